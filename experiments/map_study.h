#pragma once

#include "analysis/map.h"
#include "experiments/job.h"
#include "experiments/race.h"

namespace finsum {

// Races the map's methods on its cells and its test problems, and places the paper's data sets.
// Catalogue sets that are absent are left out, and added to `missing`.
MethodMap RunMap(const JobOptions& options, const Store& store, WorkCounts& counts,
                 std::vector<std::string>* missing);

// The published map, if it is installed.
std::optional<MethodMap> PublishedMap();

}  // namespace finsum
