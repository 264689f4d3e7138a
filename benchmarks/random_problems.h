#pragma once

#include "fitting/fit.h"

namespace finsum {

// It varies in shape, density, spectrum, loss, outputs, penalty and intercept, and may be a path.
struct RandomProblem {
  std::string description;
  std::shared_ptr<const Table> table;
  FitPlan plan;
};

RandomProblem DrawProblem(std::uint64_t seed);
// The same problem on the first rows and columns alone.
RandomProblem Cut(const RandomProblem& problem, Index rows, Index columns);

// The best of a few runs. It is infinite if the solver declines, or has not converged by the limit.
double Seconds(const RandomProblem& problem, const std::string& solver, double limit,
               std::string* method);

}  // namespace finsum
