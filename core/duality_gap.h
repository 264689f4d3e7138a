#pragma once

#include "core/evaluator.h"

namespace finsum {

// The gap is taken at the dual point αᵢ = −loss′(xᵢ·w), and is summed from non-negative terms,
// so it stays accurate far below the rounding error of the objective.

// The duality gap, if GapNeedsPass is false; otherwise a cheap stand-in that proves nothing.
double QuickGap(const Problem& problem, const LossEvaluation& at);

// With an intercept or with l2 = 0, α must first be moved into the dual's feasible set.
inline bool GapNeedsPass(const Problem& problem) {
  return problem.data->intercept() || problem.l2 == 0;
}

// An upper bound on F(w) − F*.
double DualityGap(Evaluator& evaluator, const LossEvaluation& at);

}  // namespace finsum
