#pragma once

#include "fitting/prepare.h"

namespace finsum {

// The factors and the sign constraint that the options ask for; null if they ask for none. A named
// factor covers a feature, or all the levels of a category.
std::shared_ptr<const PenaltyShape> ShapeOf(const PrepareOptions& options, const Layout& layout);

// Those whose factor is 0. `shape` may be null.
std::vector<Index> FreeFeaturesOf(const PenaltyShape* shape);

}  // namespace finsum
