#pragma once

#include <atomic>
#include <mutex>

#include "experiments/store.h"
#include "experiments/study.h"

namespace finsum {

struct RaceOptions {
  // Stored values, used where the data and the method's definition match.
  const TuningBook* stored_tuning = nullptr;
  // Without it, a method that has no stored values runs with its defaults.
  bool tune = true;
  std::vector<std::uint64_t> seeds;
  double max_passes = 0;
  // Whether nothing else runs while a run is timed.
  bool alone = false;
  // Whether a stored value must first show that it is still steady.
  bool recheck = false;
};

struct WorkCounts {
  std::atomic<Index> run = 0;
  std::atomic<Index> reused = 0;
  std::atomic<Index> tuned = 0;
};

// The methods of a study on one problem. Each result is a function of the problem, the method
// and the seed alone, so it does not matter which thread or process asks for it.
class Race {
 public:
  Race(const Study& study, const RaceOptions& options, const Store& store, WorkCounts& counts,
       Problem problem, Panel panel, std::string exact_fingerprint);

  // Tunes the method if need be. This and Run are thread-safe.
  Settings SettingsFor(const std::string& id);
  // A curve for each of the first `seeds`, to the given relative suboptimality or to the floor.
  std::vector<Curve> Run(const std::string& id, double accuracy, Index seeds);
  // One of those runs again, on data that differs by rounding alone. It is not stored.
  Curve Rerun(const Curve& curve, std::shared_ptr<const Dataset> data, double accuracy);

  const Problem& problem() const { return problem_; }
  // With the certified optimum, and without curves.
  Panel panel();
  const TuningBook& tuning() const { return tuning_; }

 private:
  const Reference& reference();
  // Keeps `stored`, unless that is null or no longer steady.
  Tuning TuneAround(const std::string& id, const Settings& fixed, const Tuning* stored);
  RunKey KeyFor(const std::string& id, const Settings& settings, std::uint64_t seed,
                double max_passes) const;
  Curve Trace(const Problem& problem, const RunKey& key, const TraceLimits& limits);

  const Study& study_;
  const RaceOptions& options_;
  const Store& store_;
  WorkCounts& counts_;
  Problem problem_;
  Panel panel_;
  std::string exact_fingerprint_;
  std::mutex mutex_;
  std::optional<Reference> reference_;
  std::map<std::string, std::mutex> method_mutexes_;
  TuningBook tuning_;
};

}  // namespace finsum
