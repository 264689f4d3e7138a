#pragma once

#include "baselines/newton/loop.h"

namespace finsum {

inline SolverSpec Newton() { return NewtonLoop::Spec(); }

}  // namespace finsum
