#pragma once

#include "core/base/wide.h"
#include "core/objective/problem.h"

namespace finsum {

// The loss gradient that the rows' unweighted `duals` give, with 32 digits until the end. It takes
// the time of this many passes.
inline constexpr double kWideGradientPasses = 20;
Vector WideGradient(const Dataset& data, std::vector<Wide> duals);

}  // namespace finsum
