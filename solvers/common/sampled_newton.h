#pragma once

#include "core/run/solver.h"

namespace finsum {

// Full gradients in the metric of a sampled Hessian. On smooth problems L-BFGS updates correct
// what the sample gets wrong; with L1, a measured step length does. The first sample may take the
// time of `first_budget` passes. A new and larger one is taken once slow steps have cost as much
// time as it will.
std::unique_ptr<Solver> MakeSampledNewton(const SolverContext& context, double first_budget);

// A quadratic's metric serves to the end, so it may cost more than one that the next steps outdate.
inline double UsualFirstBudget(const Oracle& oracle) { return oracle.quadratic() ? 2 : 0.5; }

}  // namespace finsum
