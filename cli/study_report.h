#pragma once

#include "experiments/job.h"
#include "paper/page.h"

namespace finsum {

// What a finished study prints. `out` is its output folder.
std::string StudyJson(const Results& results, const JobOutcome& outcome, const RunRemarks& remarks,
                      const Path& out);
// Leads with the verdicts on the paper's claims, or else with each figure's costs.
std::string StudyText(const Results& results, const JobOutcome& outcome, const RunRemarks& remarks,
                      const Path& out, bool verdicts);

}  // namespace finsum
