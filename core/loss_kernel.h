#pragma once

#include "core/loss.h"
#include "core/row_block.h"

namespace finsum {

// derivatives[k] = weights[k]·loss′(margins[k], targets[k]). Returns the weighted sum of the
// losses if `with_value`. All arrays are padded and aligned; null weights are ones.
double LossDerivatives(Loss loss, const double* margins, const double* targets,
                       const double* weights, Index count, bool with_value, double* derivatives);

}  // namespace finsum
