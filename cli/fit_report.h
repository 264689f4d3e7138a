#pragma once

#include "fitting/fit.h"

namespace finsum {

struct FitOutcome {
  FitResult result;
  Criterion criterion = Criterion::kLoss;
  double load_seconds = 0;
  double solve_seconds = 0;
  // The largest over the processes.
  // Of the solve on several processes: their exchanges, and the most processor time that any spent
  // outside those.
  std::optional<Traffic> traffic;
  double computing_seconds = 0;
  double peak_bytes = 0;
};

std::string FitJson(const FitOutcome& outcome, const Dataset& data);
std::string FitSummary(const FitOutcome& outcome, const Dataset& data);
// Why a fit stopped short and what might help, and warnings about its path.
std::vector<std::string> Remarks(const FitResult& result, const Dataset& data);

}  // namespace finsum
