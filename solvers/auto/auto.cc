#include "solvers/auto/auto.h"

#include <fmt/core.h>

#include "solvers/auto/plan.h"

namespace finsum {
namespace {

using Finder = std::function<const SolverSpec&(const std::string&)>;

// A trend means little before this much work, in passes.
constexpr double kLeastEvidence = 6;
// The gap that a run without a tolerance is taken to aim at.
constexpr double kFinestGap = 1e-14;

// Runs a plan's methods in turn. It hands over by work done and not by the clock, so a fit repeats.
class AutoLoop final : public Solver {
 public:
  AutoLoop(const SolverContext& context, Finder find)
      : Solver(context),
        find_(std::move(find)),
        tolerance_(context.tolerance),
        problems_(context.problems),
        plan_(PlanMethods(oracle_, problems_, random_)),
        start_unchecked_(SquaredNorm(w_) != 0) {
    if (!start_unchecked_) Start(0);
  }

  bool Step() override {
    if (std::exchange(start_unchecked_, false)) {
      ForgetBadIterate();
      Start(0);
    }
    if (const std::optional<std::size_t> next = Successor()) HandOver(*next);
    ++steps_;
    while (!inner_->Step()) {
      if (current_ + 1 == plan_.size()) return false;
      HandOver(current_ + 1);
    }
    w_ = inner_->iterate();
    if (const std::optional<Outlook> now = inner_->outlook()) outlooks_.push_back(*now);
    return true;
  }

  bool Resume() override {
    problems_ = std::max<Index>(1, problems_ - 1);
    if (!inner_) return true;
    if (plan_[current_].rescue) {
      Start(current_ - 1);
    } else if (!inner_->Resume()) {
      Start(current_);
    }
    steps_ = 0;
    outlooks_.clear();
    return true;
  }

  std::optional<Outlook> outlook() const override {
    return inner_ ? inner_->outlook() : std::nullopt;
  }
  Vector DualEstimate() const override { return inner_ ? inner_->DualEstimate() : Vector(); }
  std::string Explanation() const override { return Join(history_, ", then "); }

 private:
  // The work still needed at the rate of the later half of the steps so far.
  double PredictedWork() const {
    if (outlooks_.size() < 2 || outlooks_.back().work - outlooks_.front().work < kLeastEvidence)
      return 0;
    const Outlook& earlier = outlooks_[(outlooks_.size() - 1) / 2];
    const Outlook& now = outlooks_.back();
    const double left = std::log(now.relative_gap / std::max(tolerance_, kFinestGap));
    const double rate =
        std::log(earlier.relative_gap / now.relative_gap) / (now.work - earlier.work);
    // A gap can stand still for a while before it falls, so the prediction is at most a few times
    // the work done.
    constexpr double kLongestView = 6;
    const double cap = kLongestView * (now.work - outlooks_.front().work);
    return left <= 0 ? 0 : rate > 0 ? std::min(cap, left / rate) : cap;
  }

  std::optional<std::size_t> Successor() const {
    if (current_ + 1 == plan_.size()) return {};
    if (steps_ >= plan_[current_].patience) return current_ + 1;
    const auto cheapest = std::min_element(
        plan_.begin() + static_cast<Index>(current_) + 1, plan_.end(),
        [](const Choice& a, const Choice& b) { return a.expected_work < b.expected_work; });
    if (PredictedWork() > cheapest->expected_work) return cheapest - plan_.begin();
    return {};
  }

  // From a point that is worse than zero, the loss may be so flat that no method finds the way
  // back.
  void ForgetBadIterate() {
    if (!oracle_.penalty().AllowsZero()) return;
    Snapshot at;
    oracle_.Evaluate(w_, &at);
    if (!(at.objective <= oracle_.ObjectiveAtZero())) w_.Fill(0);
  }

  void HandOver(std::size_t next) {
    if (find_(plan_[current_].solver).dual) ForgetBadIterate();
    Start(next);
  }

  void Start(std::size_t place) {
    const Choice& choice = plan_[place];
    const std::string entry = fmt::format("{} ({})", choice.solver, choice.reason);
    if (std::count(history_.begin(), history_.end(), entry) == 0) history_.push_back(entry);
    current_ = place;
    const SolverSpec& spec = find_(choice.solver);
    inner_.reset();
    options_.emplace(spec.name, spec.options, choice.settings);
    // Dual steps estimate their gap only if they have a tolerance.
    inner_ = spec.make(
        {oracle_, *options_, w_, random_.Bits(), std::max(tolerance_, 1e-300), problems_});
    steps_ = 0;
    outlooks_.clear();
  }

  Finder find_;
  double tolerance_;
  Index problems_;
  std::vector<Choice> plan_;
  bool start_unchecked_;
  std::size_t current_ = 0;
  Index steps_ = 0;
  std::vector<Outlook> outlooks_;
  std::vector<std::string> history_;
  std::optional<Options> options_;
  std::unique_ptr<Solver> inner_;
};

}  // namespace

SolverSpec Auto(Finder find) {
  return {.name = "auto",
          .summary = "Picks a method by a cost model, and changes it if progress is slow",
          .make =
              [find = std::move(find)](const SolverContext& context) {
                return std::make_unique<AutoLoop>(context, find);
              },
          .supports = {.l1 = true,
                       .zero_l2 = true,
                       .intercept = true,
                       .several_processes = true,
                       .losses = LossRange::kAny,
                       .several_outputs = true,
                       .any_penalty = true,
                       .views = true,
                       .bounds = true,
                       .blocks = true,
                       .several_targets = true},
          // It may hand over to a dual method, and the others that it uses never ascend.
          .dual = true};
}

}  // namespace finsum
