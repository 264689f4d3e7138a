#pragma once

#include "analysis/results.h"
#include "render/text_table.h"

namespace finsum {

// mb-svrp-auto and newton-sampled against the best tuned method of the paper.
TextTable TuningFreeTable(const Results& results);

// Their mean ratios on the sets where mb-svrp-auto takes minibatch steps. Empty if there is none.
std::string TuningFreeFinding(const Results& results);

}  // namespace finsum
