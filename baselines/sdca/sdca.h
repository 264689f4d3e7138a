#pragma once

#include "baselines/sdca/loop.h"

namespace finsum {

inline SolverSpec Sdca() { return SdcaLoop::Spec(); }

}  // namespace finsum
