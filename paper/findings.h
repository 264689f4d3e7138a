#pragma once

#include "analysis/map.h"

namespace finsum {

// For the paper's study: what it claims, what was found, and when to use its method. Empty without
// the map, or without runs that judge the claim.
std::vector<std::string> Summary(const Results& results, const std::optional<MethodMap>& map);

// What a study found, in a few plain sentences. Each item is a short paragraph.
std::vector<std::string> Findings(const Results& results);

}  // namespace finsum
