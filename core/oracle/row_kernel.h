#pragma once

#include "core/oracle/oracle.h"

namespace finsum {

// The kernel matrix Rᵀ·diag(scales)·R of Oracle::HessianRoot's R, at the same charge. Sparse rows
// stay sparse, even if the view shifts them.
Matrix RowKernel(Oracle& oracle, const Curvature& curvature, const Vector& scales);

}  // namespace finsum
