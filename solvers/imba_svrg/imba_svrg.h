#pragma once

#include "core/solver.h"

namespace finsum {

SolverSpec ImbaSvrg();

}  // namespace finsum
