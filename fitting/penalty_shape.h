#pragma once

#include "fitting/prepare.h"

namespace finsum {

// The factors, bounds and groups that the options ask for, for the features as stated; null if they
// ask for none. It reads the options, the layout and the scaling, and may add notes.
std::shared_ptr<const PenaltyShape> ShapeOf(Index outputs, Prepared* prepared);

// Those without a penalty.
std::vector<Index> FreeFeaturesOf(const Prepared& prepared);

}  // namespace finsum
