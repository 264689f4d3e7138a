#include "solvers/nested_mb_svrp/nested_mb_svrp.h"

#include "solvers/common/momentum.h"
#include "solvers/common/subproblem.h"
#include "solvers/common/svrp_parameters.h"

namespace finsum {
namespace {

// A stage runs for this many times the momentum's memory.
constexpr double kMemoriesInAStage = 2;

// One level of Algorithm 1. The first works on the problem, and each other on the subproblem of
// the level before it.
struct Level {
  Index batch_size = 1;        // b
  double proximal_weight = 0;  // λ̃, with those of the levels before
  double factor = 0;           // η
  double rate = 0;             // √(η × the preconditioned convexity)
  Batch fixed_batch;           // B̄
  Batch batch;
  Vector y, next, gradient, at_anchor;
};

// Remark 5. A subproblem on b rows gets one stage of √b steps with batches of √b, and the innermost
// one gets Algorithm 4's single pass. Each level's λ̃ is the least at which the levels inside it
// still solve its subproblem. For a bounded ρ²d that is L/b, L/b^(3/2) and L/b^(7/4) with one, two
// and three levels, which makes the work grow as κ^(2/3), κ^(4/7) and κ^(8/15).
class NestedLoop final : public Solver {
 public:
  explicit NestedLoop(const SolverContext& context)
      : Solver(context),
        step_(context.options.Real("step")),
        coherence_(oracle_, w_, random_),
        levels_(context.options.Integer("levels")),
        innermost_(oracle_, random_) {
    Options& options = context.options;
    SetLevels(options.Integer("batch_size", options.Has("batch_size") ? 0 : LeastQuietBatch()));
    Level& outer = levels_[0];
    const double steps = std::max(kMemoriesInAStage / outer.rate, StepsInAPass());
    stage_length_ =
        options.Integer("stage_length", static_cast<Index>(std::min(std::ceil(steps), 1e12)));
    oracle_.Draw(outer.batch_size, random_, &outer.fixed_batch);
    for (std::size_t k = 1; k < levels_.size(); ++k) {
      oracle_.Redraw(levels_[k - 1].fixed_batch, levels_[k].batch_size, random_,
                     &levels_[k].fixed_batch);
    }
  }

  // A stage may be long, so it is taken in parts of a few passes.
  bool Step() override {
    Level& outer = levels_[0];
    if (steps_left_ == 0) {
      oracle_.FullGradient(w_, &snapshot_);
      outer.y = w_;
      steps_left_ = stage_length_;
    }
    const Index part = std::min(steps_left_, CeilDivide(oracle_.rows(), 2 * outer.batch_size));
    for (Index t = 0; t < part; ++t) {
      oracle_.Draw(outer.batch_size, random_, &outer.batch);
      oracle_.VarianceReducedGradient(outer.batch, outer.y, snapshot_, &outer.gradient);
      Advance(0, &w_);
    }
    steps_left_ -= part;
    return true;
  }

 private:
  // A step costs b gradients, and 2b more for each level.
  double StepsInAPass() const {
    return static_cast<double>(oracle_.rows()) /
           static_cast<double>((1 + 2 * std::ssize(levels_)) * levels_[0].batch_size);
  }

  // Sets every level from the outer b. True if gradient noise does not hold the outer η down.
  bool SetLevels(Index batch_size) {
    for (Level& level : levels_) {
      level.batch_size = batch_size;
      batch_size = static_cast<Index>(std::ceil(std::sqrt(batch_size)));
    }
    double weight = oracle_.smoothness() / static_cast<double>(levels_.back().batch_size);
    for (Index k = std::ssize(levels_) - 1;; --k) {
      Level& level = levels_[k];
      level.proximal_weight = weight;
      const double coherence = coherence_.At(oracle_.l2() + weight);
      level.factor = std::min(1.0, step_ / coherence);
      if (k == 0) return SetOuterRate(coherence);
      const auto steps = static_cast<double>(InnerSteps(k));
      const double share = std::min(1.0, std::pow(kMemoriesInAStage / steps, 2) / level.factor);
      level.rate = std::sqrt(level.factor * share);
      weight *= share;
    }
  }

  // Theorem 13's two limits on η, in the preconditioned space.
  bool SetOuterRate(double coherence) {
    Level& outer = levels_[0];
    const double convexity = oracle_.l2() / (oracle_.l2() + outer.proximal_weight);
    const double quiet =
        step_ * convexity * std::pow(static_cast<double>(outer.batch_size) / coherence, 2);
    const bool unhindered = quiet >= outer.factor;
    outer.factor = std::min(outer.factor, quiet);
    outer.rate = std::sqrt(outer.factor * convexity);
    return unhindered;
  }

  Index LeastQuietBatch() {
    Index size = 8;
    while (size < oracle_.rows() && !SetLevels(size)) size += CeilDivide(size, 8);
    return size;
  }

  Index InnerSteps(Index k) const {
    return CeilDivide(levels_[k - 1].batch_size, levels_[k].batch_size);
  }

  // One step of level k, from its y and the gradient there.
  void Advance(Index k, Vector* w) {
    Level& level = levels_[k];
    Scale(level.factor, &level.gradient);
    if (k + 1 < std::ssize(levels_)) {
      RunInnerStage(k + 1, &level.next);
    } else {
      innermost_.Pose({.proximal_weight = level.proximal_weight}, level.fixed_batch, level.y,
                      level.gradient);
      innermost_.SolveInOnePass(1 / (oracle_.smoothness() + level.proximal_weight), &level.next);
    }
    Extrapolate(MomentumFor(level.rate), &level.next, w, &level.y);
  }

  // The anchor is the subproblem's centre, where its gradient is known without a pass over B̄.
  void RunInnerStage(Index k, Vector* w) {
    const Level& above = levels_[k - 1];
    Level& level = levels_[k];
    *w = level.y = above.y;
    level.gradient = above.gradient;
    Advance(k, w);
    for (Index t = 1; t < InnerSteps(k); ++t) {
      oracle_.Redraw(above.fixed_batch, level.batch_size, random_, &level.batch);
      oracle_.BatchGradient(level.batch, level.y, &level.gradient);
      oracle_.BatchGradient(level.batch, above.y, &level.at_anchor);
      Combine(1, level.gradient, -1, level.at_anchor, 1, above.gradient, &level.gradient);
      Combine(1, level.gradient, above.proximal_weight, level.y, -above.proximal_weight, above.y,
              &level.gradient);
      Advance(k, w);
    }
  }

  double step_;
  CoherenceEstimate coherence_;
  std::vector<Level> levels_;
  Subproblem innermost_;
  Snapshot snapshot_;
  Index stage_length_ = 1;
  Index steps_left_ = 0;
};

}  // namespace

SolverSpec NestedMbSvrp() {
  OptionSpec levels = CountOption("levels", "how deep it nests; 1 is not at all", "2");
  levels.maximum = 4;
  OptionSpec step = StepOption("1");
  step.help = "the factor η on each level's gradient, as a multiple of 1/(ρ²d)";
  return {
      .name = "nested-mb-svrp",
      .summary = "MB-SVRP whose subproblems are solved by MB-SVRP (Remark 5)",
      .make = Make<NestedLoop>,
      .options = {levels, BatchSizeOption("the least that Theorem 13 allows the whole step"), step,
                  CountOption("stage_length", "steps between full gradients, m",
                              "twice the momentum's memory")},
      .supports = {.losses = LossRange::kBoundedOnData}};
}

}  // namespace finsum
