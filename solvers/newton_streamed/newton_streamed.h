#pragma once

#include "core/run/solver.h"

namespace finsum {

// Newton's method for data that is slow to read. It starts from the fit to a small part of the
// rows, and each step then reads them once, in order, for both the gradient and a sampled Hessian.
SolverSpec NewtonStreamed();

}  // namespace finsum
