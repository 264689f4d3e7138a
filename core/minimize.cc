#include "core/minimize.h"

#include "core/duality_gap.h"
#include "core/error.h"

namespace finsum {
namespace {

// Objectives closer than this, relatively, differ by rounding alone.
constexpr double kRounding = 2e-15;

// Scores iterates and remembers the best.
class Scoreboard {
 public:
  Scoreboard(const Problem& problem, int threads, double tolerance)
      : evaluator_(problem, threads), tolerance_(tolerance) {}

  void Score(const Driver& driver) {
    const Problem& problem = evaluator_.problem();
    const LossEvaluation* at = driver.known_evaluation();
    if (at == nullptr) {
      evaluator_.Evaluate(driver.iterate(), true, &scratch_, nullptr);
      at = &scratch_;
    }
    objective_ = at->value + problem.Penalty(at->point);
    gap_ = QuickGap(problem, *at);
    const bool promising = std::fmin(gap_, objective_) <= tolerance_ * objective_;
    if (promising) gap_ = DualityGap(evaluator_, *at);
    converged_ = promising && std::isfinite(objective_) && gap_ <= tolerance_ * objective_;

    ++checks_;
    const double noise = kRounding * objective_;
    const bool lower = checks_ == 1 || objective_ < best_objective_ - noise;
    const bool tied = std::isfinite(objective_) && objective_ <= best_objective_ + noise;
    if (lower || (tied && gap_ < 0.9 * best_gap_)) last_improvement_ = checks_;
    if (lower || converged_ || (tied && gap_ < best_gap_)) {
      best_ = *at;
      best_objective_ = objective_;
      best_gap_ = gap_;
      best_is_proven_ = promising;
    }
  }

  // F(0) needs no pass over the rows; the gradient there is only computed if zero stays the best.
  void ScoreZero() {
    best_objective_ = objective_ = evaluator_.ObjectiveAtZero();
    best_gap_ = gap_ = objective_;
    best_.point = Vector(evaluator_.data().columns());
    checks_ = last_improvement_ = 1;
  }

  double objective() const { return objective_; }
  double gap() const { return gap_; }
  bool converged() const { return converged_; }
  const Vector& best() const { return best_.point; }

  // Neither objective nor gap has improved for long, and the iterate is as good as the best.
  bool stalled() const {
    return checks_ - last_improvement_ >= std::max<Index>(20, checks_ / 4) &&
           objective_ <= best_objective_ * (1 + 100 * kRounding);
  }

  void Finish(Solution* solution) {
    if (best_.gradient.empty()) evaluator_.Evaluate(Vector(best_.point), true, &best_, nullptr);
    solution->objective = best_objective_;
    solution->gap = best_is_proven_ ? best_gap_ : DualityGap(evaluator_, best_);
    solution->w = best_.point;
    if (solution->gap <= tolerance_ * best_objective_) solution->status = Status::kConverged;
  }

  double ObjectiveAtZero() { return evaluator_.ObjectiveAtZero(); }

 private:
  Evaluator evaluator_;
  double tolerance_;
  LossEvaluation scratch_;
  LossEvaluation best_;
  double objective_ = 0;
  double gap_ = 0;
  double best_objective_ = 0;
  double best_gap_ = 0;
  bool best_is_proven_ = false;
  bool converged_ = false;
  Index checks_ = 0;
  Index last_improvement_ = 0;
};

// A check costs a pass, so it is put off while it seems sure to fail. This only times the
// checks; it never decides convergence.
class CheckTimer {
 public:
  CheckTimer(double l2, double tolerance, const Vector& start)
      : l2_(l2), tolerance_(tolerance), last_(start) {}

  void Checked(double passes, double objective, double gap) {
    goal_ = tolerance_ * objective;
    // Waits for most of the passes that the gap's trend predicts.
    const double rate = std::log(gap_ / gap) / (passes - passes_);
    earliest_ = passes + (rate > 0 && passes_ > 0 ? 0.8 * std::log(gap / goal_) / rate : 0);
    passes_ = passes;
    gap_ = gap;
  }

  // Call it after every step.
  bool Due(double passes, const Vector& w) {
    AddScaled(-1, w, &last_);
    const double move = SquaredNorm(last_);
    last_ = w;
    // The next move, extrapolated, is about ‖w − w*‖², and F − F* is at least l2/2 times that.
    const double shrinkage = std::fmin(1, move / std::exchange(last_move_, move));
    const bool moving = 0.5 * l2_ * move * shrinkage > goal_ && std::isfinite(move);
    constexpr double kLongestWait = 16;
    return passes >= passes_ + kLongestWait || (!moving && passes >= earliest_);
  }

 private:
  double l2_;
  double tolerance_;
  Vector last_;
  double last_move_ = 0;
  double goal_ = 0;
  double passes_ = 0;
  double gap_ = 0;
  double earliest_ = 0;
};

}  // namespace

std::string_view StatusName(Status status) {
  constexpr std::string_view kNames[] = {"converged", "max-passes", "stalled", "diverged",
                                         "interrupted"};
  return kNames[static_cast<int>(status)];
}

Solution Minimize(const Problem& problem, const SolverSpec& spec, const RunSetup& setup,
                  const StopRule& rule) {
  if (!(rule.tolerance >= 0)) Reject("the tolerance is {}; it must be 0 or more", rule.tolerance);
  if (!(rule.max_passes >= 0))
    Reject("the pass limit is {}; it must be 0 or more", rule.max_passes);
  const Stopwatch clock;
  Driver driver(problem, spec, setup);
  Scoreboard board(problem, setup.threads, rule.tolerance);
  setup.start.empty() && driver.known_evaluation() == nullptr ? board.ScoreZero()
                                                              : board.Score(driver);
  if (!std::isfinite(board.objective()))
    Reject("the objective overflows at the start; scale the data");
  // A warm start may be so good that a sound solver's noise exceeds it.
  DivergenceWatch watch(spec, setup.start.empty()
                                  ? board.objective()
                                  : std::max(board.objective(), board.ObjectiveAtZero()));

  Solution solution;
  const auto count = [&] {
    solution.counters = driver.counters();
    solution.passes = solution.counters.Passes(problem.data->total_rows());
  };
  count();
  CheckTimer timer(problem.l2, rule.tolerance, driver.iterate());
  bool moving = true;
  bool interrupted = false;
  solution.status = [&] {
    while (true) {
      const Progress now = {solution.passes,   clock.seconds(), solution.counters,
                            board.objective(), board.gap(),     &board.best()};
      if (watch.Diverged(board.objective())) return Status::kDiverged;
      if (rule.observer) rule.observer(now);
      if (board.converged()) return Status::kConverged;
      if (interrupted) return Status::kInterrupted;
      if (!moving || board.stalled()) return Status::kStalled;
      if (solution.passes >= rule.max_passes) {
        return watch.above_start() ? Status::kDiverged : Status::kMaxPasses;
      }
      timer.Checked(now.passes, now.objective, now.gap);
      do {
        const double passes = solution.passes;
        moving = driver.Step();
        count();
        // A step that asks nothing of the oracle would never use up the budget.
        moving = moving && solution.passes > passes;
        interrupted =
            rule.interrupted && problem.data->processes().MaxOf(rule.interrupted() ? 1 : 0) > 0;
      } while (moving && !interrupted && driver.known_evaluation() == nullptr &&
               solution.passes < rule.max_passes && !timer.Due(solution.passes, driver.iterate()));
      board.Score(driver);
    }
  }();
  board.Finish(&solution);
  solution.used_options = driver.used_options();
  solution.explanation = driver.solver().Explanation();
  return solution;
}

}  // namespace finsum
