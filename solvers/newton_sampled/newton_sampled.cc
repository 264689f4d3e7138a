#include "solvers/newton_sampled/newton_sampled.h"

#include "core/line_search.h"
#include "core/metric.h"
#include "core/secant_memory.h"

namespace finsum {
namespace {

// Full gradients in the metric of a sampled Hessian. On smooth problems L-BFGS updates correct
// what the sample gets wrong; with L1, a measured step length does. A new and larger sample is
// taken once slow steps have cost as much time as it will.
class NewtonSampledLoop final : public Solver {
 public:
  explicit NewtonSampledLoop(const SolverContext& context) : Solver(context), memory_(10) {
    oracle_.Evaluate(w_, &current_);
  }

  bool Step() override {
    const bool fresh = !metric_ || credit_ >= cost_;
    if (fresh) BuildMetric();
    oracle_.l1() > 0 ? ProximalTarget() : QuasiNewtonTarget();
    const double promised = -PredictedChange(oracle_, current_, target_);
    const double step = Backtrack(oracle_, target_, &current_, &previous_);
    if (step == 0) {
      credit_ = cost_;
      memory_.Clear();
      oracle_.Evaluate(w_, &current_);
      return !fresh;
    }
    w_ = current_.point;
    if (oracle_.l1() == 0) {
      memory_.Remember(previous_, current_);
    } else {
      RescaleFromLastStep(step);
    }
    // The share of this step's time that a better metric would have saved.
    constexpr double kGoodContraction = 1e-3;
    const double contraction = std::clamp(promised / last_promised_, kGoodContraction, 1.0);
    credit_ += 1 - std::log(contraction) / std::log(kGoodContraction) + (step < 1 ? 1 : 0);
    // Far from the optimum the curvature itself is still changing.
    moving_ = oracle_.loss() != Loss::kSquared && promised > 1e-3 * current_.objective;
    if (moving_) credit_ += 1;
    last_promised_ = promised;
    return true;
  }

 private:
  void BuildMetric() {
    const bool exact = curvature_.size() >= oracle_.rows();
    credit_ = 0;
    if (exact && oracle_.loss() == Loss::kSquared) return;
    if (!metric_) {
      budget_ = oracle_.loss() == Loss::kSquared ? 2 : 0.5;
    } else {
      budget_ *= moving_ ? 1.3 : 2;
    }
    const Index rows = AffordableSample(oracle_, budget_);
    cost_ = std::max(MetricCost(oracle_, AffordableSample(oracle_, 2 * budget_)), 1e-3);
    if (rows >= oracle_.rows()) {
      oracle_.CurvatureAt(current_, &curvature_);
    } else {
      oracle_.Weigh(current_, nullptr, &importance_);
      oracle_.Draw(importance_, rows, random_, &batch_);
      oracle_.CurvatureAt(current_, batch_, &curvature_);
    }
    metric_.reset();
    metric_ = MakeMetric(oracle_, curvature_);
    double dimension = 0;
    const double limit = static_cast<double>(rows) * (rows >= oracle_.rows() ? 2 : 0.3);
    shift_ = metric_->FactorizeWithin(limit, shift_ / 4, random_, &dimension);
    // Pairs from a region of other curvature would mislead.
    if (moving_ || rows >= oracle_.rows()) memory_.Clear();
    scale_ = 1;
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
    metric_->Step(w_, direction_, scale_ * oracle_.l1(), 0.01, &target_);
  }

  // The Barzilai–Borwein step in the metric: the model's curvature along the last step over
  // the true one.
  void RescaleFromLastStep(double step) {
    Combine(1, current_.point, -1, previous_.point, &direction_);
    const double modelled = -scale_ * step * PredictedChange(oracle_, previous_, current_.point);
    const double measured =
        Dot(current_.gradient, direction_) - Dot(previous_.gradient, direction_);
    if (measured > 0 && modelled > 0) scale_ = std::clamp(modelled / measured, 0.05, 2.0);
  }

  // In units of the time of a full pass.
  double budget_ = 0;
  double cost_ = 0;
  double credit_ = 0;
  double shift_ = 0;
  double scale_ = 1;
  double last_promised_ = std::numeric_limits<double>::infinity();
  bool moving_ = false;
  std::unique_ptr<Metric> metric_;
  SecantMemory memory_;
  Snapshot current_, previous_;
  Importance importance_;
  Batch batch_;
  Curvature curvature_;
  Vector direction_, target_;
};

}  // namespace

SolverSpec NewtonSampled() {
  return {.name = "newton-sampled",
          .summary = "Quasi-Newton steps on a sampled Hessian whose size follows its pay-off",
          .make = Make<NewtonSampledLoop>,
          .supports = {.l1 = true, .zero_l2 = true, .intercept = true, .several_processes = true}};
}

}  // namespace finsum
