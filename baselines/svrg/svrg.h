#pragma once

#include "baselines/svrg/loop.h"

namespace finsum {

inline SolverSpec Svrg() { return SvrgLoop::Spec(); }

}  // namespace finsum
