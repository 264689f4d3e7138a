#pragma once

#include "fitting/model.h"

namespace finsum {

// Penalties from `ratio` times the problem's own down to them, in equal ratios.
struct PathOptions {
  Index points = 1;
  double ratio = 1e4;
  // None if below 2.
  Index folds = 0;
};

struct PathPoint {
  double l2 = 0;
  double l1 = 0;
  Solution solution;
  // The mean held-out loss, and its standard error over the folds.
  std::optional<double> validation_loss;
  double standard_error = 0;
};

// Solves a path, each point starting from the last. It ends early if a run is interrupted.
std::vector<PathPoint> SolvePath(const Problem& problem, const SolverSpec& spec, RunSetup setup,
                                 const StopRule& rule, const PathOptions& options);

// A fold for each row. Rows of like target are dealt out in turn, in a seeded order.
std::vector<Index> StratifiedFolds(const Vector& targets, Index folds, std::uint64_t seed);

struct Validation {
  // Fits that ended without reaching the tolerance.
  Index unconverged = 0;
  bool interrupted = false;
};

// Fills in the path's validation losses. Each fold is scaled by its own training rows.
Validation CrossValidate(const Table& table, const PrepareOptions& prepare, const Problem& problem,
                         const SolverSpec& spec, const RunSetup& setup, const StopRule& rule,
                         const PathOptions& options, std::vector<PathPoint>* path);

// The point of least validation loss, or else the last.
const PathPoint& Chosen(const std::vector<PathPoint>& path);

}  // namespace finsum
