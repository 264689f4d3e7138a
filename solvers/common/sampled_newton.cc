#include "solvers/common/sampled_newton.h"

#include "solvers/common/line_search.h"
#include "solvers/common/metric.h"
#include "solvers/common/prices.h"
#include "solvers/common/secant_memory.h"

namespace finsum {
namespace {

// Rows that a sample missed stand out by orders of magnitude, so rough leverages find them.
constexpr int kLeverageDirections = 4;
// The time of scoring the rows and weighing them, in full passes.
constexpr double kScoringCost = 4;
// Doubling keeps the time of all metrics within twice the last. While the curvature is changing, a
// new metric is needed for that reason and not for its size, so it grows only a little.
constexpr double kBudgetGrowth = 2;
constexpr double kBudgetGrowthWhileMoving = 1.3;
// Four times the rows halve a sample's error.
constexpr double kRepairGrowth = 4;
constexpr int kMostRepairs = 2;
// The curvature counts as changing while a step promises this share of the objective.
constexpr double kMovingShare = 1e-3;
// Below this share, a failed step shows rounding and not a poor sample.
constexpr double kRoundingShare = 1e-12;
// At this effective dimension for each sampled row, the Marchenko–Pastur law still puts the
// preconditioned condition number near 12.
constexpr double kDimensionsPerRow = 0.3;
// The usual choice for L-BFGS.
constexpr Index kSecantPairs = 10;
// A proximal step need be no more exact than the sampled metric is.
constexpr double kProxTolerance = 0.01;
// The measured step length is trusted between these multiples of the metric's own.
constexpr double kLeastScale = 0.05;
constexpr double kLargestScale = 2;

class NewtonSampledLoop final : public Solver {
 public:
  NewtonSampledLoop(const SolverContext& context, double first_budget)
      : Solver(context),
        budget_(first_budget),
        moving_(!oracle_.quadratic()),
        memory_(kSecantPairs) {
    oracle_.Evaluate(w_, &current_);
  }

  bool Step() override {
    const bool fresh = !metric_ || credit_ >= cost_;
    if (metric_ && fresh) budget_ *= moving_ ? kBudgetGrowthWhileMoving : kBudgetGrowth;
    if (fresh) BuildMetric();
    const double step = Search();
    if (step == 0) {
      credit_ = cost_;
      memory_.Clear();
      oracle_.Evaluate(w_, &current_);
      return !fresh;
    }
    w_ = current_.point;
    if (oracle_.penalty().smooth()) {
      memory_.Remember(previous_, current_);
    } else {
      RescaleFromLastStep(step);
    }
    // The share of this step's time that a better metric would have saved.
    constexpr double kGoodContraction = 1e-3;
    const double contraction = std::clamp(promised_ / last_promised_, kGoodContraction, 1.0);
    credit_ += 1 - std::log(contraction) / std::log(kGoodContraction) + (step < 1 ? 1 : 0);
    moving_ = !oracle_.quadratic() && promised_ > kMovingShare * current_.objective;
    if (moving_) credit_ += 1;
    last_promised_ = promised_;
    return true;
  }

 private:
  bool exact() const { return curvature_.size() >= oracle_.rows(); }

  // A step that overshoots shows that the sample missed rows which matter, such as those of a
  // rare feature. Shortening it would keep the wrong direction, so the sample is mended first.
  double Search() {
    for (int repairs = 0;; ++repairs) {
      !oracle_.penalty().smooth() ? ProximalTarget() : QuasiNewtonTarget();
      promised_ = -PredictedChange(oracle_, current_, target_);
      const bool can_grow =
          Prices(oracle_).AffordableSample(kRepairGrowth * budget_) > curvature_.size();
      const bool repairable = repairs < kMostRepairs && !exact() && (can_grow || !scores_) &&
                              promised_ > kRoundingShare * current_.objective;
      if (!repairable) return Backtrack(oracle_, target_, &current_, &previous_);
      if (Backtrack(oracle_, target_, &current_, &previous_, 1) > 0) return 1;
      budget_ *= kRepairGrowth;
      if (Prices(oracle_).AffordableSample(budget_ + kScoringCost) >= oracle_.rows()) {
        budget_ += kScoringCost;
      } else {
        ScoreLeverages(oracle_, *metric_, kLeverageDirections, random_, &scores_.emplace());
      }
      BuildMetric();
      memory_.Clear();
    }
  }

  void BuildMetric() {
    credit_ = 0;
    if (exact() && oracle_.quadratic()) return;
    const Index rows = Prices(oracle_).AffordableSample(budget_);
    cost_ = std::max(
        Prices(oracle_).Metric(Prices(oracle_).AffordableSample(kBudgetGrowth * budget_)), 1e-3);
    if (rows >= oracle_.rows()) {
      oracle_.CurvatureAt(current_, &curvature_);
    } else {
      oracle_.Weigh(current_, scores_ ? &*scores_ : nullptr, &importance_);
      oracle_.Draw(importance_, rows, random_, &batch_);
      oracle_.CurvatureAt(current_, batch_, &curvature_);
    }
    metric_.reset();
    metric_ = MakeMetric(oracle_, curvature_);
    double dimension = 0;
    const double limit = exact() ? kUnbounded : kDimensionsPerRow * static_cast<double>(rows);
    const double damping = RareFeatureDamping();
    shift_ = metric_->FactorizeWithin(limit, std::max(damping, shift_ / 4), random_, &dimension);
    if (shift_ <= damping) shift_ = 0;
    // Pairs from a region of other curvature would mislead.
    if (moving_ || exact()) memory_.Clear();
    scale_ = 1;
  }

  // The curvature of two more sampled rows for each sparse feature. Without it, early steps throw
  // the weight of a feature that the sample missed to where the loss is flat, and the way back is
  // slow.
  double RareFeatureDamping() const {
    const double length = oracle_.mean_row_length();
    if (!moving_ || exact() || oracle_.dense()) return 0;
    return 2 * metric_->Trace() / (static_cast<double>(curvature_.size()) * std::max(length, 1.0));
  }

  void QuasiNewtonTarget() {
    direction_ = current_.gradient;
    memory_.Apply(&direction_, [&](Vector* v) {
      metric_->Solve(*v, &target_);
      std::swap(*v, target_);
    });
    Combine(1, w_, -1, direction_, &target_);
  }

  void ProximalTarget() {
    direction_ = current_.gradient;
    Scale(scale_, &direction_);
    metric_->Step(w_, direction_, scale_ * oracle_.l1(), kProxTolerance, &target_);
  }

  // The Barzilai–Borwein step in the metric: the model's curvature along the last step over
  // the true one.
  void RescaleFromLastStep(double step) {
    Combine(1, current_.point, -1, previous_.point, &direction_);
    const double modelled = -scale_ * step * PredictedChange(oracle_, previous_, current_.point);
    const double measured =
        Dot(current_.gradient, direction_) - Dot(previous_.gradient, direction_);
    if (measured > 0 && modelled > 0)
      scale_ = std::clamp(modelled / measured, kLeastScale, kLargestScale);
  }

  // In units of the time of a full pass.
  double budget_;
  double cost_ = 0;
  double credit_ = 0;
  double shift_ = 0;
  double scale_ = 1;
  // The decrease that the linear model predicts for this step and for the last.
  double promised_ = 0;
  double last_promised_ = std::numeric_limits<double>::infinity();
  // Far from the optimum the curvature itself is still changing.
  bool moving_;
  std::unique_ptr<Metric> metric_;
  SecantMemory memory_;
  Snapshot current_, previous_;
  std::optional<RowScores> scores_;
  Importance importance_;
  Batch batch_;
  Curvature curvature_;
  Vector direction_, target_;
};

}  // namespace

std::unique_ptr<Solver> MakeSampledNewton(const SolverContext& context, double first_budget) {
  return std::make_unique<NewtonSampledLoop>(context, first_budget);
}

}  // namespace finsum
