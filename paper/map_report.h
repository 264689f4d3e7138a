#pragma once

#include "analysis/map.h"
#include "render/plot.h"
#include "render/text_table.h"

namespace finsum {

// MB-SVRP's lead at one size, then at every size, and then the winners among all methods.
std::vector<Plot> MapPlots(const MethodMap& map);

// The wins by method, the theory's boundary, the forecasts' scores, and every problem.
std::vector<TextTable> MapTables(const MethodMap& map);

}  // namespace finsum
