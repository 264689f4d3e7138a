#pragma once

#include "baselines/saga/loop.h"

namespace finsum {

inline SolverSpec Saga() { return SagaLoop::Spec(); }

}  // namespace finsum
