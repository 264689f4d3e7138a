#pragma once

#include "core/solver.h"

namespace finsum {

SolverSpec SketchySvrg();

}  // namespace finsum
