#pragma once

#include <functional>
#include <string>

#include "core/driver.h"

namespace finsum {

enum class Status {
  kConverged,    // The duality gap is at most the tolerance times the objective.
  kMaxPasses,    // The budget ran out.
  kStalled,      // Rounding error prevents further progress.
  kDiverged,     // The objective grew; the best iterate is returned.
  kInterrupted,  // The caller asked to stop.
};

std::string_view StatusName(Status status);

struct Progress {
  double passes = 0;
  double seconds = 0;
  Counters counters;
  double objective = 0;
  // With an intercept or l2 = 0 this is an estimate until the end.
  double gap = 0;
  const Vector* best = nullptr;
};

struct StopRule {
  double tolerance = 1e-8;
  // Checked between steps, so a run may exceed it by one step.
  double max_passes = 10000;
  // Called after each check.
  std::function<void(const Progress&)> observer;
  // Asked after each step. True, on any process, stops the run.
  std::function<bool()> interrupted;
};

struct Solution {
  Status status = Status::kMaxPasses;
  // The best iterate seen. The intercept, if any, is last.
  Vector w;
  double objective = 0;
  // A proven bound on objective − F*.
  double gap = 0;
  double passes = 0;
  Counters counters;
  Settings used_options;
  std::string explanation;
};

// Runs a solver until a duality gap certifies its iterate.
Solution Minimize(const Problem& problem, const SolverSpec& spec, const RunSetup& setup,
                  const StopRule& rule);

}  // namespace finsum
