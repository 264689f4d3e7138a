#pragma once

#include "analysis/results.h"
#include "core/base/json_format.h"
#include "core/objective/problem.h"

namespace finsum {

// The spectrum with its "advice", as `spectrum --json` prints it. If it was measured at the default
// λ̃ and the map is installed, it also has the problem's "place" and the map's "forecasts".
Json DescribeSpectrum(const Problem& problem, const Vector& w, const Spectrum& spectrum,
                      bool default_shifts);

}  // namespace finsum
