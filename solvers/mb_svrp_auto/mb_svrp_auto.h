#pragma once

#include "core/solver.h"

namespace finsum {

SolverSpec MbSvrpAuto();

}  // namespace finsum
