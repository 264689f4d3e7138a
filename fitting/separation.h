#pragma once

#include "fitting/prepare.h"

namespace finsum {

// A warning that names the free features along which the loss falls for ever, so that no minimiser
// exists; empty if there are none. That depends on those features and the targets alone.
std::string SeparationWarning(const Prepared& prepared, int threads);

}  // namespace finsum
