#pragma once

#include "analysis/claims.h"
#include "render/text_table.h"

namespace finsum {

// Each claim on each data set, in one reading.
TextTable VerdictTable(const Results& results, const Reading& reading);
TextTable RulesTable();
// For each claim and reading, how many data sets reproduce it.
TextTable SensitivityTable(const Results& results);
// "2 of 8": the data sets on which a claim is reproduced, among those judged.
std::string Tally(const Results& results, const Claim& claim, const Reading& reading);

TextTable ComplexityTable();
TextTable DataTable(const Results& results);
TextTable TheoryTable(const std::vector<TheoryReport>& reports);
// For each statement, on how many data sets a check found no counterexample.
TextTable TheorySummaryTable(const Results& results);
TextTable InstancesTable(const Results& results);
TextTable ScalingTable(const Results& results);

}  // namespace finsum
