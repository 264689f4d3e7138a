#pragma once

#include "core/solver.h"

namespace finsum {

SolverSpec MbSvrpGeneral();

}  // namespace finsum
