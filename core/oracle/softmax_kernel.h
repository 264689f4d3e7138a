#pragma once

#include "core/linalg/product_kernels.h"
#include "core/objective/loss_function.h"

namespace finsum {

// The softmax loss on margins that have a row for each class, and a column for each row of `rows`,
// whose own margins are not read. It writes weight·loss′ in that form and returns Σ weight·loss,
// with an error of about 1e-16 for each row, however small its loss.
double SoftmaxByClasses(const LossBlock& rows, Index classes, Grid<const double> margins,
                        Grid<double> slopes);

}  // namespace finsum
