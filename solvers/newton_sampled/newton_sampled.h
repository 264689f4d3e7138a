#pragma once

#include "core/solver.h"

namespace finsum {

SolverSpec NewtonSampled();

}  // namespace finsum
