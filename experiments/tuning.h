#pragma once

#include <functional>

#include "analysis/trace.h"

namespace finsum {

struct TuningTrial {
  Settings values;
  // Passes to the target accuracy. If `reached` is false they are extrapolated from the whole
  // budget, or 0 for a trial that diverged or was dropped.
  double passes = 0;
  bool reached = false;
};

struct Tuning {
  Settings chosen;
  std::vector<TuningTrial> trials;
};

// Runs the method with the given options, within the given limits.
using TrialRunner = std::function<Curve(const Settings&, const TraceLimits&)>;

// Searches a geometric grid around `center`, the same way for every method: three points each
// way for one option, two for several. The grid grows until its best point is that far inside it,
// or at the end of the option's range.
Tuning Tune(const std::vector<OptionSpec>& options, const Settings& center, double max_passes,
            const TrialRunner& run);

// Format "finsum-tuning", version 1: chosen values by panel, data fingerprint and method.
using TuningBook = std::map<std::string, Tuning>;
std::string SerializeTuning(const TuningBook& book);
TuningBook LoadTuning(const Path& path);

}  // namespace finsum
