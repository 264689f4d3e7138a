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
  // Those on the first seed that led the search for a time, and the finalists' means over all
  // seeds.
  std::vector<TuningTrial> trials;
  std::vector<TuningTrial> confirmations;
  double seconds = 0;
  // Finalists that would have won, but were not steady.
  std::vector<TuningTrial> lucky;
};

// Runs the method with the given options, within the given limits.
using TrialRunner = std::function<Curve(const Settings&, const TraceLimits&)>;

// Values are steady if, on each of this many fresh seeds, they can be a tenth off without the
// method failing or taking twice the passes. Others sit on the edge of stability.
inline constexpr std::size_t kSteadinessRuns = 4;

// The same search for every method. It covers the whole range on a coarse grid, refines the best
// places to factors of √2 on the first seed, and takes the finalist that is best over all `seeds`
// and steady on the `fresh` ones. There must be two seeds at least.
Tuning Tune(const std::vector<OptionSpec>& options, const Settings& center, double max_passes,
            const std::vector<TrialRunner>& seeds, const std::vector<TrialRunner>& fresh);

// A short search for large problems, from values that were tuned on a smaller one. It climbs by
// whole grid ratios on runs of a third of the budget, and checks steadiness on one fresh seed.
Tuning TuneNear(const std::vector<OptionSpec>& options, const Settings& start, double max_passes,
                const TrialRunner& seed, const TrialRunner& fresh);

// For the outcome of an earlier search, perhaps with other code.
bool StillSteady(const std::vector<OptionSpec>& options, const Tuning& tuning, double max_passes,
                 const std::vector<TrialRunner>& fresh);

// Format "finsum-tuning", version 1: chosen values by panel, data fingerprint and method.
using TuningBook = std::map<std::string, Tuning>;
std::string SerializeTuning(const TuningBook& book);
TuningBook LoadTuning(const Path& path);

}  // namespace finsum
