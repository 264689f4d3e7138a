#pragma once

#include "core/run/minimize.h"
#include "fitting/prepare.h"

namespace finsum {

// A warning that names the free features along which the loss falls for ever, so that no minimiser
// exists; empty if there are none. That depends on those features and the targets alone, and
// `solution` may settle it without a search.
std::string SeparationWarning(const Prepared& prepared, const Solution& solution, int threads);

}  // namespace finsum
