#pragma once

#include "core/run/solver.h"

namespace finsum {

SolverSpec Adam();

}  // namespace finsum
