#include "solvers/newton_streamed/newton_streamed.h"

#include "core/base/error.h"
#include "core/oracle/streamed_model.h"
#include "solvers/common/line_search.h"
#include "solvers/common/metric.h"
#include "solvers/common/prices.h"

namespace finsum {
namespace {

// With this many rows a weight, a sample's Hessian is within about a fifth of the true one.
constexpr double kRowsPerWeight = 30;
// The start is fitted to this share of the rows, or more if they are few, in at most so many steps.
// That takes under half a reading, unless the share grows to its limit.
constexpr double kUsualPart = 1.0 / 32, kLargestPart = 1.0 / 8;
constexpr int kMostStepsOnPart = 12;
// The curvature counts as changing while a step promises the first share of the objective. Below
// the second, a new exact Hessian would save no step.
constexpr double kMovingShare = 1e-3, kSettledShare = 1e-6;
// The sample grows while a step leaves more than this share of what the last one promised.
constexpr double kGoodContraction = 3e-3;
constexpr double kSampleGrowth = 2, kGrowthAfterFailure = 4;
// A column that has less than this share of its expected curvature was missed by the sample.
constexpr double kMissedShare = 0.01;
// A curvature changes about e-fold for each unit of margin, so a weight is kept from moving any
// margin by much more than the first of these, once it has under the second's share of the
// curvature that this takes.
constexpr double kLongestMove = 3, kFlatShare = 0.5;
constexpr double kInnerTolerance = 1e-4;
constexpr Index kLargestHessianSide = 8192;

class NewtonStreamedLoop final : public Solver {
 public:
  explicit NewtonStreamedLoop(const SolverContext& context) : Solver(context), model_(oracle_) {
    // The runner's own check lets wide data through, for methods that can work on the rows' side.
    if (model_.side() > kLargestHessianSide)
      Reject("newton-streamed would factorise a matrix of side {}, and its limit is {}; use auto",
             model_.side(), kLargestHessianSide);
    const double affordable = price::kReadingPasses / Prices(oracle_).Hessian();
    first_share_ = context.options.Real("hessian_share", std::min(1.0, affordable));
    if (SquaredNorm(w_) != 0) Begin();
  }

  bool Step() override {
    if (current_.point.empty()) {
      Start();
    } else if (!NewtonStep()) {
      if (coverage_ >= 1 && (fresh_ || oracle_.quadratic())) return false;
      share_ = 1;
      Begin();
    }
    return true;
  }

  // The loss's gradient and Hessian do not depend on the penalty.
  bool Resume() override {
    if (current_.point.empty()) return true;
    ApplyNewPenalty(oracle_, &current_);
    promised_ = kUnbounded;
    return true;
  }

 private:
  double LeastShare(Index rows) const {
    return kRowsPerWeight * static_cast<double>(model_.side()) / static_cast<double>(rows);
  }

  void Begin() {
    share_ = std::max({share_, first_share_, LeastShare(model_.rows())});
    hessian_ = model_.Read(w_, share_, random_, &current_);
    coverage_ = share_;
    fresh_ = true;
    promised_ = kUnbounded;
  }

  // The steps that are far from the optimum need not see all the rows. They end where the part's
  // optimum stops saying anything of the whole's.
  void Start() {
    const double part = std::max(kUsualPart, LeastShare(oracle_.rows()));
    if (oracle_.quadratic() || part > kLargestPart) return Begin();
    model_.Confine(part);
    Begin();
    const double noise = current_.objective * static_cast<double>(model_.side()) /
                         static_cast<double>(model_.rows());
    for (int step = 0; step < kMostStepsOnPart && promised_ > noise && NewtonStep(); ++step) {
    }
    model_.Confine(1);
    share_ = 0;
    Begin();
    if (current_.objective < oracle_.ObjectiveAtZero()) return;
    w_.Fill(0);
    Begin();
  }

  // A rare feature has next to no curvature if the sample missed its rows, or if they lie where the
  // loss is flat. A step would throw its weight far away, and a search would then spend readings on
  // shortening the step for all weights.
  void StiffenFlatColumns(Matrix* hessian) {
    const Index outputs = oracle_.outputs() / SharingOutputs(oracle_);
    const Vector& reaches = model_.column_reaches();
    for (Index j = 0; j < model_.side(); ++j) {
      double& own = hessian->row(j)[j];
      const double usual =
          model_.mean_curvature() * std::pow(oracle_.column_sizes()[j / outputs], 2);
      if (coverage_ < 1 && own < kMissedShare * usual) own = usual;
      if (oracle_.quadratic() || reaches.empty()) continue;
      const double pull = std::abs(oracle_.penalty()[j].Violation(w_[j], current_.gradient[j]));
      const double needed = std::min(usual, pull * reaches[j / outputs] / kLongestMove);
      if (own < kFlatShare * needed) own = needed;
    }
  }

  bool FindTarget() {
    Matrix hessian = hessian_;
    StiffenFlatColumns(&hessian);
    const Penalty& penalty = oracle_.penalty();
    const Index shared = SharingOutputs(oracle_);
    const std::unique_ptr<Metric> metric =
        shared > 1 ? MakeSharedMetric(std::move(hessian), penalty, shared)
                   : MakeGramMetric(std::move(hessian), penalty);
    if (!(penalty.smooth() ? metric->Factorize(0) : metric->PrepareCornerSteps(0))) return false;
    metric->Step(w_, current_.gradient, oracle_.l1(), kInnerTolerance, &target_);
    DropCommonMoves(oracle_, w_, &target_);
    return true;
  }

  // Samples from near one point add up to a larger one.
  void TakeHessian(Matrix sample, bool moving) {
    const double kept = moving || share_ >= 1 ? 0 : coverage_ / (coverage_ + share_);
    for (Index k = 0; kept > 0 && k < sample.stored(); ++k)
      sample.row(0)[k] += kept * (hessian_.row(0)[k] - sample.row(0)[k]);
    hessian_ = std::move(sample);
    // Only a reading of all rows makes it exact.
    coverage_ = kept > 0 ? std::min(coverage_ + share_, std::nextafter(1.0, 0.0)) : share_;
  }

  bool NewtonStep() {
    if (!FindTarget()) return false;
    const double earlier = std::exchange(promised_, -PredictedChange(oracle_, current_, target_));
    const bool moving = !oracle_.quadratic() && promised_ > kMovingShare * current_.objective;
    const bool quick = promised_ <= kGoodContraction * earlier;
    const bool settled = quick && promised_ <= kSettledShare * current_.objective;
    const bool keep_hessian = coverage_ >= 1 && (oracle_.quadratic() || settled);
    if (!moving && !quick) share_ *= kSampleGrowth;
    Matrix sample;
    bool retrying = false;
    const auto read = [&](const Vector& w, Snapshot* out) {
      if (std::exchange(retrying, true)) share_ *= kGrowthAfterFailure;
      // A sample of more than half saves too little.
      if (share_ > 0.5) share_ = 1;
      sample = {};
      sample = model_.Read(w, keep_hessian ? 0 : share_, random_, out);
    };
    if (Backtrack(oracle_, read, target_, &current_, &trial_) == 0) return false;
    w_ = current_.point;
    fresh_ = !keep_hessian;
    if (fresh_) TakeHessian(std::move(sample), moving);
    return true;
  }

  StreamedModel model_;
  // Of the rows: those that enter the first Hessian, the next one, and the one at hand.
  double first_share_ = 0, share_ = 0, coverage_ = 0;
  Matrix hessian_;
  // Whether it is from the current point.
  bool fresh_ = false;
  // The decrease that the linear model predicted for the last step.
  double promised_ = kUnbounded;
  Snapshot current_, trial_;
  Vector target_;
};

}  // namespace

SolverSpec NewtonStreamed() {
  return {.name = "newton-streamed",
          .summary =
              "Newton steps that each read the rows once, in order, for a gradient and a "
              "sampled Hessian",
          .make = Make<NewtonStreamedLoop>,
          .options = {{.name = "hessian_share",
                       .help = "the share of the rows that the first Hessian takes",
                       .default_text = "as many as take the time of a reading from disk",
                       .maximum = 1}},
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
          .largest_side = kLargestHessianSide};
}

}  // namespace finsum
