#include "core/run/minimize.h"

#include "core/base/error.h"
#include "core/base/scratch_file.h"

namespace finsum {
namespace {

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
  bool Due(double passes, const Solver& solver) {
    constexpr double kLongestWait = 16;
    if (const std::optional<Outlook> outlook = solver.outlook())
      return outlook->relative_gap <= tolerance_ ||
             passes >= passes_ + std::max(kLongestWait, passes_ / 16);
    const Vector& w = solver.iterate();
    AddScaled(-1, w, &last_);
    const double move = SquaredNorm(last_);
    last_ = w;
    // The next move, extrapolated, is about ‖w − w*‖², and F − F* is at least l2/2 times that.
    const double shrinkage = std::fmin(1, move / std::exchange(last_move_, move));
    const bool moving = 0.5 * l2_ * move * shrinkage > goal_ && std::isfinite(move);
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

RunSetup Checked(RunSetup setup, const StopRule& rule) {
  if (!(rule.tolerance >= 0)) Reject("the tolerance is {}; it must be 0 or more", rule.tolerance);
  if (!(rule.max_passes >= 0))
    Reject("the pass limit is {}; it must be 0 or more", rule.max_passes);
  if (!(rule.max_seconds >= 0))
    Reject("the time limit is {}; it must be 0 or more", rule.max_seconds);
  setup.tolerance = rule.goal();
  return setup;
}

// A process's own reasons to stop. They may be summed over the processes.
class Votes {
 public:
  explicit Votes(const StopRule& rule)
      : votes_{rule.interrupted && rule.interrupted() ? 1.0 : 0.0,
               rule.max_seconds < kUnbounded && rule.clock.seconds() >= rule.max_seconds ? 1.0
                                                                                         : 0.0} {}

  std::span<double> numbers() { return votes_; }
  std::optional<Status> reason() const {
    if (votes_[0] > 0) return Status::kInterrupted;
    if (votes_[1] > 0) return Status::kMaxSeconds;
    return {};
  }

 private:
  double votes_[2];
};

struct Stopped {
  Status status;
};

}  // namespace

std::string_view StatusName(Status status) {
  constexpr std::string_view kNames[] = {"converged", "max-passes",  "stalled",
                                         "diverged",  "interrupted", "max-seconds",
                                         "unproven",  "uncertified", "separated"};
  return kNames[static_cast<int>(status)];
}

std::optional<Status> RunUnlessStopped(const StopRule& rule, const Communicator& processes,
                                       FunctionRef<void()> work) {
  constexpr double kSecondsBetweenChecks = 0.05;
  std::optional<InterruptScope> scope;
  if (processes.size() == 1 && (rule.interrupted || rule.max_seconds < kUnbounded)) {
    scope.emplace([&, since = Stopwatch()]() mutable {
      if (since.seconds() < kSecondsBetweenChecks) return;
      since = {};
      if (const std::optional<Status> status = Votes(rule).reason()) throw Stopped{*status};
    });
  }
  try {
    work();
  } catch (const Stopped& stopped) {
    return stopped.status;
  }
  return {};
}

Minimizer::Minimizer(const Problem& problem, const SolverSpec& spec, const RunSetup& setup,
                     StopRule rule)
    : spec_(spec),
      rule_(std::move(rule)),
      setup_(Checked(setup, rule_)),
      evaluator_(problem, std::clamp(setup.threads, 1, 1024)),
      objective_at_zero_(evaluator_.ObjectiveAtZero()),
      least_loss_(evaluator_.LeastLoss()) {}

void Minimizer::Count(Solution* solution, std::span<double> more) const {
  solution->counters = driver_->counters(more).Since(earlier_);
  solution->passes = solution->counters.Passes(evaluator_.data().total_rows());
}

// Below this, each row's own loss is under log 2, so its class is the most likely one. Any multiple
// of such weights does better still.
double Minimizer::SeparatingObjective() const {
  const Dataset& data = evaluator_.data();
  if (!evaluator_.penalty().none() || evaluator_.penalty().bounded() ||
      !evaluator_.loss().traits().probabilities() || !data.extras().offsets.empty())
    return 0;
  double least = 1;
  for (const double weight : data.weights()) least = weight > 0 ? std::min(least, weight) : least;
  return -data.processes().MaxOf(-least) * 0.5 / static_cast<double>(data.total_rows());
}

Status Minimizer::Iterate(Scoreboard& board, Solution* solution) {
  Driver& driver = *driver_;
  // A warm start may be so good that a sound solver's noise exceeds it.
  DivergenceWatch watch(spec_, std::max(board.objective(), objective_at_zero_));
  CheckTimer timer(evaluator_.penalty().l2(), rule_.goal(), driver.iterate());
  const double separating = SeparatingObjective();
  bool moving = true;
  double steps = 0;
  const auto spent = [&] {
    return solution->passes >= rule_.max_passes || steps >= rule_.max_steps;
  };
  std::optional<Status> stop;
  while (true) {
    if (watch.Diverged(board.objective())) return Status::kDiverged;
    if (rule_.observer) {
      rule_.observer({solution->passes, clock_.seconds(), solution->counters,
                      board.objective() + least_loss_, board.gap() / board.objective(),
                      &board.best()});
    }
    if (board.objective() < separating) return Status::kSeparated;
    if (board.converged()) return Status::kConverged;
    if (stop) return *stop;
    if (board.uncertifiable()) return Status::kUncertified;
    if (!moving || board.stalled()) return Status::kStalled;
    if (spent()) return watch.above_start() ? Status::kDiverged : Status::kMaxPasses;
    timer.Checked(solution->passes, board.objective(), board.gap());
    do {
      const double passes = solution->passes;
      CheckInterrupt();
      moving = driver.Step();
      ++steps;
      // Those of several processes travel with the counts, which saves an exchange.
      std::optional<Votes> votes;
      if (evaluator_.data().processes().size() > 1) votes.emplace(rule_);
      Count(solution, votes ? votes->numbers() : std::span<double>());
      // A step that asks nothing of the oracle would never use up the budget.
      moving = moving && solution->passes > passes;
      if (rule_.on_step) rule_.on_step(driver.iterate(), solution->passes);
      stop = (votes ? *votes : Votes(rule_)).reason();
    } while (moving && !stop && driver.known_evaluation() == nullptr && !spent() &&
             !timer.Due(solution->passes, driver.solver()));
    board.Score(driver, stop ? -kUnbounded : solution->passes);
  }
}

bool Minimizer::Converged(const Solution& solution) const {
  const Dataset& data = evaluator_.data();
  // When the fit is all but perfect, the rounding of the targets moves the objective by more than
  // any usual tolerance. Only then is a gap within that rounding enough.
  constexpr double kPerfectShare = 1e-8, kRoundings = 4;
  const bool perfect =
      rule_.tolerance > 0 && solution.scale <= kPerfectShare * objective_at_zero_ &&
      solution.gap <= kRoundings * std::sqrt(solution.scale * data.extras().negligible_objective);
  // Classes that are far apart leave an objective below the rounding of F(0), and margins whose
  // last bits decide which rows count.
  const bool apart =
      evaluator_.loss().traits().classifies() && rule_.tolerance > 0 &&
      (solution.status == Status::kStalled || solution.status == Status::kConverged) &&
      solution.scale <= kPerfectShare * objective_at_zero_ &&
      solution.gap <= std::numeric_limits<double>::epsilon() * objective_at_zero_;
  return perfect || apart || Certifies(data, rule_.tolerance, solution.gap, solution.scale);
}

Solution Minimizer::Run(FunctionRef<void()> begin) {
  if (!std::isfinite(objective_at_zero_))
    Reject("the objective overflows at the start; scale the data");
  // Row steps would jump about in a spilled copy of the rows, so for them memory must suffice.
  const auto spilling =
      SpillIf(evaluator_.data().extras().streaming_memory && spec_.supports.views);
  Scoreboard board(evaluator_, rule_.goal(), least_loss_);
  Solution solution;
  const bool from_zero = !driver_ && setup_.start.empty() && evaluator_.penalty().AllowsZero();
  if (!driver_) last_ = setup_.start;
  bool ready = false;
  const auto work = [&] {
    begin();
    ready = true;
    Count(&solution);
    const bool at_zero = from_zero && driver_->known_evaluation() == nullptr;
    if (!at_zero) board.Score(*driver_, solution.passes);
    if (at_zero || !std::isfinite(board.objective())) board.ScoreZero();
    solution.status = Iterate(board, &solution);
  };
  const std::optional<Status> stopped =
      RunUnlessStopped(rule_, evaluator_.data().processes(), work);
  if (stopped) {
    solution.status = *stopped;
    if (board.empty()) board.ScoreZero();
    if (const Vector& w = ready ? driver_->iterate() : last_; !w.empty()) board.Score(w);
  }
  const bool separated = solution.status == Status::kSeparated;
  separated ? board.FinishWithoutProof()
            : board.Finish(solution.status == Status::kStalled ? kUnbounded
                           : EndsAllWork(solution.status)      ? 0
                                                               : solution.passes);
  evaluator_.data().view().stored().RequireIntact();
  if (solution.status == Status::kStalled && board.uncertifiable())
    solution.status = Status::kUncertified;
  solution.attained = evaluator_.attained();
  solution.w = last_ = board.best();
  solution.scale = board.best_objective();
  solution.objective = solution.scale + least_loss_;
  solution.gap = board.best_gap();
  if (!separated && Converged(solution)) solution.status = Status::kConverged;
  if (ready) {
    Count(&solution);
    solution.used_options = driver_->used_options();
    solution.explanation = driver_->solver().Explanation();
  }
  // A solver that was stopped within a step cannot go on.
  if (stopped) driver_.reset();
  return solution;
}

Solution Minimizer::Solve() {
  return Run([&] {
    if (!driver_) driver_.emplace(evaluator_.problem(), spec_, setup_);
  });
}

Solution Minimizer::Solve(double l2, double l1) {
  evaluator_.SetPenalties(l2, l1);
  if (!driver_) {
    setup_.start = last_;
    earlier_ = {};
    return Solve();
  }
  earlier_ = driver_->counters();
  return Run([&] { driver_->SetPenalties(l2, l1, last_); });
}

void Minimizer::AllowFor(const Vector& rounded, double doubt, Solution* solution) {
  const Vector& sizes = evaluator_.column_sizes();
  double shift = 0;
  for (Index j = 0; j < rounded.size(); ++j) {
    if (rounded[j] != solution->w[j])
      shift += std::abs(rounded[j] - solution->w[j]) * sizes[j / evaluator_.data().outputs()];
  }
  // Only free weights differ, and along those the gap bounds the slope.
  const double bend = 0.5 * evaluator_.Stiffness(solution->scale) * shift * shift;
  const double ordinary = kOrdinaryRounding * solution->scale, gap = solution->gap;
  if (bend + 2 * std::sqrt(bend * solution->gap) > ordinary) {
    const double scale = evaluator_.Objective(rounded);
    solution->gap += std::max(scale - solution->scale, 0.0);
    solution->scale = scale;
    solution->objective = scale + least_loss_;
  }
  if (const double effect = evaluator_.NoiseEffect(doubt, solution->scale); effect > ordinary)
    solution->gap = std::fmin(solution->gap + effect, solution->scale);
  if (solution->status == Status::kConverged && solution->gap > gap && !Converged(*solution))
    solution->status = Status::kUnproven;
}

}  // namespace finsum
