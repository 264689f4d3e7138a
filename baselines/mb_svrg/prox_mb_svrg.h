#pragma once

#include "baselines/mb_svrg/loop.h"

namespace finsum {

inline SolverSpec ProxMbSvrg() { return Proximal(MbSvrgLoop::Spec()); }

}  // namespace finsum
