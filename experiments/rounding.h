#pragma once

#include "experiments/race.h"

namespace finsum {

// One method's finished curves on one race.
struct FinishedRuns {
  Race* race;
  const std::vector<Curve>* curves;
  bool deterministic;
};

// Finds the curves that rounding can change, and the range of their costs. It reruns them with
// every value of the matrix moved by up to a unit in its last place, and at other vector widths.
// The width is the whole process's, so nothing else may be computing. All races share their data.
std::vector<RoundingRange> MeasureRounding(const std::vector<FinishedRuns>& finished, int jobs);

}  // namespace finsum
