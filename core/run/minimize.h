#pragma once

#include <functional>
#include <string>

#include "core/run/scoreboard.h"

namespace finsum {

enum class Status {
  kConverged,    // The duality gap is at most the tolerance times the objective.
  kMaxPasses,    // The budget ran out.
  kStalled,      // Rounding error prevents further progress.
  kDiverged,     // The objective grew; the best iterate is returned.
  kInterrupted,  // The caller asked to stop.
  kMaxSeconds,   // The time ran out.
  kUnproven,     // Double precision cannot hold weights that meet the tolerance.
  kUncertified,  // Without a penalty, the problem is too large for a proof. Progress has ended.
  kSeparated,    // Without a penalty, the iterate separates the classes, so no minimiser exists.
};

// Whether it ends all that is left of a path and its folds.
inline bool EndsAllWork(Status status) {
  return status == Status::kInterrupted || status == Status::kMaxSeconds;
}

std::string_view StatusName(Status status);

struct Progress {
  double passes = 0;
  double seconds = 0;
  Counters counters;
  double objective = 0;
  // An estimate until the end.
  double relative_gap = 0;
  const Vector* best = nullptr;
};

struct StopRule {
  double tolerance = 1e-8;
  // Checked between steps, so a run may exceed it by one step.
  double max_passes = 10000;
  // Called after each check.
  std::function<void(const Progress&)> observer;
  // Called after each step with the iterate, which has not been scored, and the passes so far.
  std::function<void(const Vector&, double)> on_step;
  // Asked after each step, and within a long one. True, on any process, stops the run.
  std::function<bool()> interrupted;
  // A smaller gap to go on towards. Reaching the tolerance alone still counts as converged.
  std::optional<double> aim;
  // Counted from when `clock` was made, so that several runs can share the time.
  double max_seconds = kUnbounded;
  Stopwatch clock;
  // A limit that, unlike one on passes, a solver's set-up cannot use up.
  double max_steps = kUnbounded;

  double goal() const { return std::min(tolerance, aim.value_or(tolerance)); }
};

// Runs `work`, and abandons it if the rule's time runs out or its caller interrupts. Returns which.
// Several processes must stay in step, so there it is never abandoned.
std::optional<Status> RunUnlessStopped(const StopRule& rule, const Communicator& processes,
                                       FunctionRef<void()> work);

struct Solution {
  Status status = Status::kMaxPasses;
  // The best iterate seen. The intercept, if any, is last.
  Vector w;
  double objective = 0;
  // A proven bound on objective − F*.
  double gap = 0;
  // What the tolerance is relative to: the objective less the least mean loss that any margins
  // give.
  double scale = 0;
  double passes = 0;
  Counters counters;
  Settings used_options;
  std::string explanation;
  // Whether the proof also shows that a minimiser exists, however many weights are free.
  bool attained = false;
};

// Runs a solver until a duality gap certifies its iterate, and then perhaps for other penalties.
class Minimizer {
 public:
  Minimizer(const Problem& problem, const SolverSpec& spec, const RunSetup& setup, StopRule rule);

  Solution Solve();
  // Goes on from the last solution. Each problem has the whole budget, and its own counts.
  Solution Solve(double l2, double l1);
  // Makes the objective, the gap and the status those of `rounded`, a point close to the solution's
  // own that the user will be given in its place. `doubt` is the size of errors in the margins that
  // the gap must also allow for.
  void AllowFor(const Vector& rounded, double doubt, Solution* solution);

 private:
  // `begin` makes the solver ready.
  Solution Run(FunctionRef<void()> begin);
  Status Iterate(Scoreboard& board, Solution* solution);
  void Count(Solution* solution, std::span<double> more = {}) const;
  double SeparatingObjective() const;
  bool Converged(const Solution& solution) const;

  Stopwatch clock_;
  const SolverSpec& spec_;
  StopRule rule_;
  RunSetup setup_;
  Evaluator evaluator_;
  double objective_at_zero_;
  double least_loss_;
  // Empty until the solver's set-up has ended.
  std::optional<Driver> driver_;
  Counters earlier_;
  Vector last_;
};

inline Solution Minimize(const Problem& problem, const SolverSpec& spec, const RunSetup& setup,
                         const StopRule& rule) {
  return Minimizer(problem, spec, setup, rule).Solve();
}

}  // namespace finsum
