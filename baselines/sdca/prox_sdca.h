#pragma once

#include "baselines/sdca/loop.h"

namespace finsum {

inline SolverSpec ProxSdca() { return Proximal(SdcaLoop::Spec()); }

}  // namespace finsum
