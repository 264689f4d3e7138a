#pragma once

#include "core/run/solver.h"

namespace finsum {

SolverSpec Fista();

}  // namespace finsum
