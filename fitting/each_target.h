#pragma once

#include "fitting/fit.h"

namespace finsum {

struct TargetFits {
  // With an output for each target. Its status is that of the first that did not converge.
  Model model;
  // Without their weights.
  std::vector<PathPoint> points;
  double passes = 0;
  std::vector<std::string> warnings;
};

// Fits each of a table's several targets to the tolerance of its own objective, where a Fit would
// let the largest target decide. There is a penalty for each, or one for all, as `plan.path.given`.
TargetFits FitEachTarget(const std::shared_ptr<const Table>& table, FitPlan plan);

}  // namespace finsum
