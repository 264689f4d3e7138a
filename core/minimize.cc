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
    solution->objective = best_objective_;
    solution->gap = best_is_proven_ ? best_gap_ : DualityGap(evaluator_, best_);
    solution->w = best_.point;
    if (solution->gap <= tolerance_ * best_objective_) solution->status = Status::kConverged;
  }

  double ObjectiveAtZero() { return evaluator_.Objective(Vector(evaluator_.data().columns())); }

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

// A check costs a pass, so it waits for most of the passes that the gap's trend predicts.
double PassesUntilCheck(const Progress& before, const Progress& now, double tolerance) {
  const double longest = std::min(2 + now.passes / 2, 16.0);
  if (!(now.gap < before.gap)) return 0;
  const double rate = std::log(before.gap / now.gap) / (now.passes - before.passes);
  return std::fmin(longest, 0.8 * std::log(now.gap / (tolerance * now.objective)) / rate);
}

}  // namespace

std::string_view StatusName(Status status) {
  constexpr std::string_view kNames[] = {"converged", "max-passes", "stalled", "diverged",
                                         "interrupted"};
  return kNames[static_cast<int>(status)];
}

Solution Minimize(const Problem& problem, const SolverSpec& spec, const RunSetup& setup,
                  const StopRule& rule) {
  if (!(rule.tolerance >= 0)) Reject("the tolerance is {}; it must be 0 or more", rule.tolerance);
  if (!(rule.max_passes >= 0)) Reject("the pass limit is {}; it must be 0 or more", rule.max_passes);
  const Stopwatch clock;
  Driver driver(problem, spec, setup);
  Scoreboard board(problem, setup.threads, rule.tolerance);
  board.Score(driver);
  if (!std::isfinite(board.objective())) Reject("the objective overflows at the start; scale the data");
  // A warm start may be so good that a sound solver's noise exceeds it.
  DivergenceWatch watch(spec, std::max(board.objective(), setup.start.empty() ? 0 : board.ObjectiveAtZero()));

  Solution solution;
  const auto count = [&] {
    solution.counters = driver.counters();
    solution.passes = solution.counters.Passes(problem.data->total_rows());
  };
  count();
  Progress before;
  bool moving = true;
  solution.status = [&] {
    while (true) {
      const Progress now = {solution.passes,   clock.seconds(), solution.counters,
                            board.objective(), board.gap(),     &board.best()};
      if (watch.Diverged(board.objective())) return Status::kDiverged;
      const bool stop = rule.observer && !rule.observer(now);
      if (board.converged()) return Status::kConverged;
      if (problem.data->processes().MaxOf(stop ? 1 : 0) > 0) return Status::kInterrupted;
      if (!moving || board.stalled()) return Status::kStalled;
      if (solution.passes >= rule.max_passes) {
        return watch.above_start() ? Status::kDiverged : Status::kMaxPasses;
      }
      const double next_check =
          std::min(rule.max_passes, now.passes + PassesUntilCheck(before, now, rule.tolerance));
      before = now;
      do {
        const double passes = solution.passes;
        moving = driver.Step();
        count();
        // A step that asks nothing of the oracle would never use up the budget.
        moving = moving && solution.passes > passes;
      } while (moving && solution.passes < next_check && driver.known_evaluation() == nullptr);
      board.Score(driver);
    }
  }();
  board.Finish(&solution);
  solution.used_options = driver.used_options();
  solution.explanation = driver.solver().Explanation();
  return solution;
}

}  // namespace finsum
