#pragma once

#include "solvers/mb_svrp/loop.h"

namespace finsum {

inline SolverSpec MbSvrp() { return MbSvrpLoop::Spec(); }

}  // namespace finsum
