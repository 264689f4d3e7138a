#pragma once

#include "core/solver.h"

namespace finsum {

SolverSpec Lbfgs();

}  // namespace finsum
