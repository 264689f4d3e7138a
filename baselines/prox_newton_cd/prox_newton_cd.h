#pragma once

#include "core/solver.h"

namespace finsum {

SolverSpec ProxNewtonCd();

}  // namespace finsum
