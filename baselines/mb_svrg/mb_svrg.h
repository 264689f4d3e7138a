#pragma once

#include "baselines/mb_svrg/loop.h"

namespace finsum {

inline SolverSpec MbSvrg() { return MbSvrgLoop::Spec(); }

}  // namespace finsum
