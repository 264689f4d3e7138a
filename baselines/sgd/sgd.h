#pragma once

#include "core/run/solver.h"

namespace finsum {

SolverSpec Sgd();

}  // namespace finsum
