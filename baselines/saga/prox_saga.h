#pragma once

#include "baselines/saga/loop.h"

namespace finsum {

inline SolverSpec ProxSaga() { return Proximal(SagaLoop::Spec()); }

}  // namespace finsum
