#pragma once

#include "core/linalg/view_sweep.h"
#include "core/objective/problem.h"

namespace finsum {

// The Hessian of the listed rows' losses, for the outputs of `data`. `curvatures` are as
// LossFunction::Evaluate writes them, one row after another.

// Replaces margins by their product with each row's own second derivatives.
void ApplyCurvatures(const double* curvatures, Index count, const Dataset& data, double* margins);

void LossHessianDiagonal(ViewSweep& sweep, RowList rows, const double* curvatures,
                         const Dataset& data, Vector* out);

// On the rising `coordinates` (all if empty), padded to a square.
Matrix LossHessian(ViewSweep& sweep, RowList rows, const double* curvatures, const Dataset& data,
                   std::span<const Index> coordinates = {});

// Σ sharesᵢ·(xᵢ·w − targetsᵢ)²/2 over the sweep's rows.
QuadraticForm FormSquaredLoss(ViewSweep& sweep, const Vector& shares, const Vector& targets);

}  // namespace finsum
