#pragma once

#include "core/run/solver.h"

namespace finsum::testing {

// What every solver must do, apart from any test framework so that Python can ask too.
std::vector<std::string> CheckNames();

// A message for each problem on which the solver fails the named check. The budget is for each
// attempt to reach the optimum.
std::vector<std::string> RunCheck(const std::string& name, const SolverSpec& spec,
                                  std::optional<double> max_passes = {});

}  // namespace finsum::testing
