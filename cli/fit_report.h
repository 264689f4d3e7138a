#pragma once

#include "cli/input.h"

namespace finsum {

struct FitOutcome {
  Model model;
  std::vector<PathPoint> path;
  // Of the whole path.
  double passes = 0;
  double load_seconds = 0;
  double solve_seconds = 0;
  // The largest over the processes.
  double peak_bytes = 0;
};

std::string FitJson(const FitOutcome& outcome, const Dataset& data);
std::string FitSummary(const FitOutcome& outcome, const Dataset& data);
// The weights along the path and, after cross-validation, the held-out loss.
std::string DrawPath(const FitOutcome& outcome, const std::string& name, const std::string& format);
// Why a fit stopped short, and what might help. Every process must call it.
std::string ExplainShortfall(const FitOutcome& outcome, const Dataset& data);

}  // namespace finsum
