#pragma once

#include "core/objective/evaluator.h"

namespace finsum {

// The gap is taken at the dual point of the loss derivatives, moved into the dual's feasible set.
// It is summed from non-negative terms, so it stays accurate far below the objective's rounding.

// A cheap stand-in, which proves nothing.
double QuickGap(const Penalty& penalty, const Vector& w, const Vector& loss_gradient, double loss);
// The same without a penalty, from the columns' sizes and a typical row's curvature.
double QuickFreeGap(const Penalty& penalty, const Vector& w, const Vector& loss_gradient,
                    const Vector& column_sizes, double curvature);

// Without a penalty, a gap takes a factorisation with a side for each weight that several targets
// do not share. Beyond this side it is not tried, and only the objective itself bounds the gap.
inline constexpr Index kMostCertifiedWeights = 8192;
bool Certifiable(const Evaluator& evaluator, const LossEvaluation& at);

// An upper bound on F(w) − F*. It may save a pass by settling for any bound up to `good_enough`.
double DualityGap(Evaluator& evaluator, const LossEvaluation& at, double good_enough = 0);

// Another upper bound, from a Newton step in the dual. It is close to F(w) − F* itself, and does
// not grow with the scale of the columns, as the first does. It may be infinite.
double SharpGap(Evaluator& evaluator, const LossEvaluation& at);
// Its time, in passes.
double SharpGapCost(Evaluator& evaluator, const LossEvaluation& at);

}  // namespace finsum
