#pragma once

#include "core/run/solver.h"

namespace finsum {

SolverSpec NewtonQr();

}  // namespace finsum
