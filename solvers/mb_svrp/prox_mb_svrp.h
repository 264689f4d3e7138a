#pragma once

#include "solvers/mb_svrp/loop.h"

namespace finsum {

inline SolverSpec ProxMbSvrp() { return Proximal(MbSvrpLoop::Spec()); }

}  // namespace finsum
