#include "solvers/mb_svrp_auto/mb_svrp_auto.h"

#include "solvers/common/line_search.h"
#include "solvers/common/metric.h"
#include "solvers/common/momentum.h"
#include "solvers/common/prices.h"
#include "solvers/common/sampled_newton.h"

namespace finsum {
namespace {

// Hessian rows for each effective dimension: the aim, and the least before λ̃ is raised.
constexpr double kRowsPerDimension = 48;
constexpr double kLeastRowsPerDimension = 4;
// The time that a Hessian may take, in full passes: at first, and at most. A quadratic's serves to
// the end, so it may cost more than one that the next stage outdates.
constexpr double kFirstBudget = 1;
constexpr double kFirstBudgetOfQuadratic = 3;
constexpr double kLargestBudget = 16;
// The exact Hessian solves a quadratic in one step. Sampled stages take about this many passes'
// time even where all goes well.
constexpr double kTimeOfSampledSolve = 12;
// Below this many products, a Hessian takes less time than drawing a sample for it.
constexpr double kFewProducts = 2e6;
// Rows that a sample missed stand out by orders of magnitude, so rough leverages find them.
constexpr int kLeverageDirections = 4;
// The curvature counts as changing while a stage gains this share of the objective.
constexpr double kMovingShare = 1e-3;
// A proximal step need be no more exact than the sampled metric is.
constexpr double kProxTolerance = 0.02;
// Gradient noise falls as the root of rows over dimensions, so this many rows for each dimension
// gain a factor of twenty. Beyond that, a new snapshot gains more.
constexpr double kStageRowsPerDimension = 400;
// A stage that cuts the decrease by less than this is slow, and after a few the leverages are
// renewed.
constexpr double kSlowContraction = 0.2;
constexpr int kStagesBetweenScores = 3;
// Caution doubles with each rollback and fades more slowly, so that it does not oscillate. After
// twenty rollbacks in a row, only rounding can be the cause.
constexpr double kCautionFade = 1.5;
constexpr double kMostCaution = 1e6;
// A column is rare if a part of the Hessian's sample shows under this share of its mean square.
constexpr Index kSampleOverTest = 4;
constexpr double kMissedShare = 0.1;

// Option II of Algorithm 1 with a factorised Hessian sample, rows drawn by curvature and if need
// be by leverage, and every parameter measured.
class MbSvrpAutoLoop final : public Solver {
 public:
  explicit MbSvrpAutoLoop(const SolverContext& context)
      : Solver(context),
        options_(context.options),
        all_rows_(options_.Choice("batches", ExactHessianPays() ? "all-rows" : "mini") ==
                  "all-rows"),
        budget_(oracle_.quadratic() ? kFirstBudgetOfQuadratic : kFirstBudget),
        dimension_(static_cast<double>(std::min(oracle_.columns(), oracle_.rows()))) {
    oracle_.Evaluate(w_, &snapshot_);
  }

  bool Step() override {
    if (!metric_ && !whole_batches_) Begin();
    if (whole_batches_) {
      const bool moving = whole_batches_->Step();
      w_ = whole_batches_->iterate();
      return moving;
    }
    if (scores_stale_) ScoreRows();
    if (metric_stale_) BuildMetric();
    RunStage();
    oracle_.Evaluate(w_, &trial_);
    return Review();
  }

  std::string Explanation() const override {
    return whole_batches_ ? "whole batches (minibatches would miss rare columns)" : "";
  }

 private:
  bool exact() const { return curvature_.size() >= oracle_.rows(); }

  void Begin() {
    if (all_rows_ || options_.Has("batches") || !RareColumnsDefeatMinibatches()) {
      BuildMetric();
      if (!exact() && SampleMissesRows()) DistrustSample();
      return;
    }
    options_.Choice("batches", "all-rows");
    whole_batches_ =
        MakeSampledNewton({oracle_, options_, w_, random_.Bits()}, UsualFirstBudget(oracle_));
  }

  // The few rows of a rare column must be in every batch. On a quadratic, drawing by leverage sees
  // to that if there is room for them. Elsewhere it comes too late: the first stage has by then
  // thrown the column's weight to where the loss is linear, and the way back is slow.
  bool RareColumnsDefeatMinibatches() {
    const Index room =
        std::min(oracle_.rows() / 2, Prices(oracle_).AffordableSample(kLargestBudget));
    if (oracle_.quadratic() && kRowsPerDimension * dimension_ <= static_cast<double>(room))
      return false;
    // A copy of the generator leaves the stages' draws as they would be without this test.
    Random own = random_;
    oracle_.Draw(CeilDivide(SampleSize(), kSampleOverTest), own, &batch_);
    oracle_.CurvatureAt(Snapshot(), batch_, &curvature_);
    Vector sampled;
    oracle_.HessianDiagonal(curvature_, &sampled);
    const Vector& sizes = oracle_.column_sizes();
    for (Index j = 0; j < oracle_.penalized(); ++j) {
      if (sampled[j] < kMissedShare * sizes[j] * sizes[j]) return true;
    }
    return false;
  }

  bool ExactHessianPays() {
    const auto n = static_cast<double>(oracle_.rows()), d = static_cast<double>(oracle_.columns());
    return n * d * std::min(n, d) <= kFewProducts ||
           (oracle_.quadratic() && Prices(oracle_).Metric(oracle_.rows()) <= kTimeOfSampledSolve);
  }

  // Measures the largest curvature of a second sample in the metric of the first, by three rounds
  // of the power method. Two fair samples stay within the Marchenko–Pastur edges of each other.
  bool SampleMissesRows() {
    Curvature second;
    oracle_.Draw(importance_, curvature_.size(), random_, &batch_);
    oracle_.CurvatureAt(snapshot_, batch_, &second);
    metric_->DrawInverse(random_, &y_);
    double before = 0, now = 0;
    for (int round = 0; round < 3; ++round) {
      oracle_.HessianProduct(second, y_, &gradient_);
      metric_->Solve(gradient_, &y_);
      before = std::exchange(now, Dot(y_, gradient_));
    }
    return std::sqrt(now / before) > 2 * std::pow((1 + spread_) / (1 - spread_), 2);
  }

  void EnlargeSample() {
    budget_ = std::min(2 * budget_, kLargestBudget);
    passes_on_budget_ = 0;
    metric_stale_ = true;
  }

  void DistrustSample() {
    EnlargeSample();
    scores_stale_ = !exact();
  }

  void ScoreRows() {
    ScoreLeverages(oracle_, *metric_, kLeverageDirections, random_, &scores_.emplace());
    scores_stale_ = false;
    stages_since_scores_ = 0;
  }

  Index SampleSize() {
    if (all_rows_) return oracle_.rows();
    // Rows beyond the aim still sharpen the metric while they are a small part of a pass.
    const double wanted = std::max({kRowsPerDimension * dimension_ * caution_, 64.0,
                                    static_cast<double>(oracle_.rows()) / 50});
    const Index affordable = Prices(oracle_).AffordableSample(budget_);
    const auto rows = static_cast<Index>(std::min(wanted, static_cast<double>(affordable)));
    return 2 * rows > oracle_.rows() ? affordable : rows;
  }

  void BuildMetric() {
    const Index rows = SampleSize();
    if (rows < oracle_.rows()) {
      oracle_.Weigh(snapshot_, scores_ ? &*scores_ : nullptr, &importance_);
    }
    oracle_.Draw(importance_, rows, random_, &batch_);
    oracle_.CurvatureAt(snapshot_, batch_, &curvature_);
    metric_.reset();
    metric_ = MakeMetric(oracle_, curvature_);
    const auto sample = static_cast<double>(rows);
    const double limit = exact() ? 2 * sample : sample / kLeastRowsPerDimension;
    proximal_weight_ =
        metric_->FactorizeWithin(limit, exact() ? 0 : proximal_weight_ / 4, random_, &dimension_);
    dimension_ = std::max(dimension_, 1.0);
    // The Marchenko–Pastur edges bound the spectrum of the true Hessian in this metric.
    spread_ = exact() ? 0 : std::min(0.5, std::sqrt(dimension_ / sample));
    metric_stale_ = false;
  }

  // Accelerated steps in the metric. Batches grow as the error falls, so that gradient noise
  // and optimisation error shrink together.
  void RunStage() {
    const auto n = static_cast<double>(oracle_.rows());
    const double smoothness = caution_ / std::pow(1 - spread_, 2);
    const double share =
        proximal_weight_ > 0 ? oracle_.l2() / (oracle_.l2() + proximal_weight_) : 1;
    const double convexity = std::max(share, 1e-3) / std::pow(1 + spread_, 2);
    const double root_condition = std::sqrt(smoothness / convexity);
    const double step = 1 / std::max(smoothness * 0.8, 0.5 * (smoothness + convexity));
    const double momentum = root_condition > 2 ? MomentumFor(std::sqrt(step * convexity)) : 0;
    const double growth = 1 + 1 / root_condition;
    const double budget = std::clamp(kStageRowsPerDimension * dimension_ * root_condition, n / 8,
                                     n * std::max(1.0, root_condition / 8));
    passes_on_budget_ += 1 + budget / n;

    y_ = w_;
    gradient_ = snapshot_.gradient;
    double size = 4 * (dimension_ + 2) * caution_;
    // With the exact Hessian the first step is Newton's, and minibatches would only add noise.
    const bool solved = exact();
    for (double spent = 0;; size *= growth) {
      Scale(step, &gradient_);
      metric_->Step(y_, gradient_, step * oracle_.l1(), solved ? 1e-6 : kProxTolerance, &next_);
      Extrapolate(Uphill() ? 0 : momentum, &next_, &w_, &y_);
      // The last batch takes whatever would be too little for another.
      if (spent + size * (1 + growth) > budget) size = budget - spent;
      if (solved || size < 2 * dimension_ || spent >= budget) return;
      const Index rows = std::min(oracle_.rows(), static_cast<Index>(std::ceil(size)));
      spent += static_cast<double>(rows);
      oracle_.Draw(importance_, rows, random_, &batch_);
      oracle_.VarianceReducedGradient(batch_, y_, snapshot_, &gradient_);
    }
  }

  // The gradient restart of O'Donoghue and Candès, for smooth problems.
  bool Uphill() const {
    return oracle_.penalty().smooth() && Dot(gradient_, next_) > Dot(gradient_, w_);
  }

  // Keeps or rolls back the stage, and adapts to how it went.
  bool Review() {
    ++stages_since_scores_;
    const double decrease = snapshot_.objective - trial_.objective;
    if (!NoWorse(trial_.objective, snapshot_.objective)) {
      w_ = snapshot_.point;
      caution_ *= 2;
      DistrustSample();
      return caution_ < kMostCaution;
    }
    std::swap(snapshot_, trial_);
    caution_ = std::max(1.0, caution_ / kCautionFade);
    const bool slow =
        decrease > kSlowContraction * last_decrease_ && decrease > 1e-13 * snapshot_.objective;
    const bool moving = decrease > kMovingShare * snapshot_.objective;
    metric_stale_ = !oracle_.quadratic() && (moving || exact());
    if (slow && !moving && stages_since_scores_ >= kStagesBetweenScores) {
      DistrustSample();
    } else if (proximal_weight_ > oracle_.l2() && budget_ < kLargestBudget &&
               passes_on_budget_ >= 2 * budget_) {
      // The sample is what holds λ̃ up, and the stages have taken as long as a larger one will.
      EnlargeSample();
    }
    last_decrease_ = decrease;
    return true;
  }

  Options& options_;
  bool all_rows_;
  std::unique_ptr<Solver> whole_batches_;
  double budget_;
  double passes_on_budget_ = 0;
  double dimension_;            // d_λ̃
  double proximal_weight_ = 0;  // λ̃
  double spread_ = 0;
  // Doubles with each rollback: smaller steps, larger batches, a larger Hessian sample.
  double caution_ = 1;
  double last_decrease_ = std::numeric_limits<double>::infinity();
  bool scores_stale_ = false;
  bool metric_stale_ = true;
  int stages_since_scores_ = 0;
  std::unique_ptr<Metric> metric_;
  Snapshot snapshot_, trial_;
  std::optional<RowScores> scores_;
  Importance importance_;
  Batch batch_;
  Curvature curvature_;
  Vector y_, gradient_, next_;
};

}  // namespace

SolverSpec MbSvrpAuto() {
  OptionSpec batches =
      ChoiceOption("batches", "take minibatch stages, or Newton steps", {"mini", "all-rows"});
  batches.default_text = "as the data needs";
  return {.name = "mb-svrp-auto",
          .summary = "MB-SVRP with a factorised, leverage-sampled Hessian and nothing to tune",
          .make = Make<MbSvrpAutoLoop>,
          .options = {batches},
          .supports = {.l1 = true,
                       .zero_l2 = true,
                       .intercept = true,
                       .several_processes = true,
                       .losses = LossRange::kBoundedOnData,
                       .views = true}};
}

}  // namespace finsum
