#pragma once

#include "analysis/estimate.h"
#include "render/text_table.h"

namespace finsum {

// "12.3", "> 300", "diverged", or "–" if nothing is known.
std::string FormatCost(Interval cost);
// The value, and after it the interval over the seeds unless that says no more.
std::string FormatEstimate(const Estimate& estimate);

// Median cost to each accuracy, for one figure's methods and problems.
TextTable CostTable(const Results& results, const FigureLayout& figure, Counting counting);
// How near the ratio of two methods' counts is to the ratio of their seconds.
TextTable SecondsForecastTable(const Results& results);
// The step and batch size that each method ran with.
TextTable OptionsTable(const Results& results);
TextTable OptimaTable(const Results& results);

}  // namespace finsum
