#pragma once

#include <functional>

#include "analysis/map.h"
#include "experiments/plan.h"
#include "experiments/tuning.h"

namespace finsum {

struct JobOptions {
  Selection selection;
  Path data_dir;
  // Where runs are stored, and other such folders to take runs from.
  Path store;
  std::vector<Path> merge;
  const TuningBook* stored_tuning = nullptr;
  // Runs at a time, each on one thread.
  int jobs = 1;
  // Stored values are checked again, the runs that are reported have the machine alone, and the
  // curves that rounding can change are found.
  bool publishing = false;
  // This job takes every `shards`-th (problem, method) pair, from number `shard`, counted from 0.
  Index shard = 0;
  Index shards = 1;
  // The share of the work done, and what has just finished.
  std::function<void(double, const std::string&)> on_progress;
};

struct JobOutcome {
  Results results;
  TuningBook tuning;
  std::optional<MethodMap> map;
  // Catalogue sets that were not found.
  std::vector<std::string> missing;
  std::vector<std::string> notes;
  Index runs = 0;
  Index reused = 0;
  Index tuned = 0;
};

// Holds one data set in memory at a time. A shard's results are partial; its store is its product.
JobOutcome RunStudy(const Study& study, const JobOptions& options);

}  // namespace finsum
