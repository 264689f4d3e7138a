#pragma once

#include "baselines/katyusha/loop.h"

namespace finsum {

inline SolverSpec ProxKatyusha() { return Proximal(KatyushaLoop::Spec()); }

}  // namespace finsum
