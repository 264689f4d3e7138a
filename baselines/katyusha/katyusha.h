#pragma once

#include "baselines/katyusha/loop.h"

namespace finsum {

inline SolverSpec Katyusha() { return KatyushaLoop::Spec(); }

}  // namespace finsum
