#pragma once

#include "core/solver.h"

namespace finsum {

SolverSpec NewtonCg();

}  // namespace finsum
