#pragma once

#include <memory>

#include "core/base/stopwatch.h"
#include "core/run/solver.h"

namespace finsum {

struct RunSetup {
  Settings settings;
  std::uint64_t seed = 1;
  int threads = 1;
  // Zero if empty.
  Vector start;
  // As in SolverContext.
  double tolerance = 0;
  Index problems = 1;
};

// One solver on one problem, with the clock and the counts out of the solver's reach.
class Driver {
 public:
  // Throws InputError if the solver declines the problem or the settings.
  Driver(const Problem& problem, const SolverSpec& spec, const RunSetup& setup);

  bool Step();
  // Goes on to other penalties, from `start` unless the solver can resume. The counts run on.
  void SetPenalties(double l2, double l1, const Vector& start);

  const Solver& solver() const { return *solver_; }
  const Vector& iterate() const { return solver_->iterate(); }
  const Settings& used_options() const { return options_.used(); }
  // Time inside the solver, its set-up included.
  double seconds() const { return seconds_; }
  // Summed over the processes. So are any `more` numbers, which then need no exchange of their own.
  Counters counters(std::span<double> more = {}) const;
  // The floating-point operations inside the solver, likewise.
  double operations() const;
  // The loss and gradient at the iterate, if the solver has just computed both; else null.
  const LossEvaluation* known_evaluation() const;

 private:
  // Runs some of the solver's work, on the clock and on the count of operations.
  void Meter(FunctionRef<void()> work);
  void MakeSolver(const Vector& start);

  SolverSpec spec_;
  RunSetup setup_;
  Oracle oracle_;
  Options options_;
  std::unique_ptr<Solver> solver_;
  double seconds_ = 0;
  Index operations_ = 0;
};

// Tells divergence from slow progress, given the objective after each of a run's checks.
class DivergenceWatch {
 public:
  DivergenceWatch(const SolverSpec& spec, double start_objective)
      : dual_(spec.dual), start_(start_objective) {}

  bool Diverged(double objective);
  // Whether the last check was above the start, for a method that should descend.
  bool above_start() const { return checks_above_ > 0; }

 private:
  bool dual_;
  double start_;
  int checks_above_ = 0;
};

}  // namespace finsum
