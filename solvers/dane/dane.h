#pragma once

#include "core/solver.h"

namespace finsum {

SolverSpec Dane();

}  // namespace finsum
