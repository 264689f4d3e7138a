#pragma once

#include "baselines/svrg/loop.h"

namespace finsum {

inline SolverSpec ProxSvrg() { return Proximal(SvrgLoop::Spec()); }

}  // namespace finsum
