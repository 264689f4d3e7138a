#include "solvers/anchored_lbfgs/anchored_lbfgs.h"

#include "core/base/arithmetic.h"
#include "core/objective/duality_gap.h"
#include "core/oracle/compressed_model.h"
#include "solvers/anchored_lbfgs/class_metric.h"
#include "solvers/common/line_search.h"
#include "solvers/common/prices.h"
#include "solvers/common/secant_memory.h"

namespace finsum {
namespace {

// The compressed model is right to about 1e-5 of the gradient at its anchor, and a gradient that
// is only ever updated drifts by rounding. These are the squared reductions that each allows.
constexpr double kCompressedRange = 1e-8;
constexpr double kUpdatedRange = 1e-20;
// A step takes at least this many compressed passes, or half of all the work before it, so that
// anchors stay a small part.
constexpr double kLeastStepPasses = 20;
// The curvature of sparse rows is first measured after this much work.
constexpr double kFirstStretch = 5;
// The curvature is measured again whenever the work has grown by this factor.
constexpr double kStretchGrowth = 2.5;
// Among wide dense rows, only a column with this many times the mean eigenvalue is scaled down.
constexpr double kWidestFloor = 8;

// L-BFGS in a diagonal metric. On a quadratic the line search is exact and free, which makes it
// conjugate gradients. On dense data it iterates on a compressed copy of the rows, and takes an
// exact gradient now and then.
class AnchoredLbfgsLoop final : public Solver {
 public:
  explicit AnchoredLbfgsLoop(const SolverContext& context)
      : Solver(context),
        tolerance_(context.tolerance),
        compressed_pass_(Prices(oracle_).CompressedPass()),
        softmax_(oracle_.outputs() > 1 && !oracle_.quadratic()),
        memory_(context.options.Integer("memory", AffordablePairs())) {
    const Prices prices(oracle_);
    const bool factorise = context.options.Choice("metric") == "hessian" && oracle_.quadratic() &&
                           oracle_.outputs() == 1;
    const std::string compress =
        context.options.Choice("compress", prices.CompressionPays() || factorise ? "yes" : "no");
    if (compress == "yes" && oracle_.dense() && oracle_.processes() == 1) {
      model_.emplace(oracle_);
      work_ += prices.Compressing();
      factored_ = factorise && model_->Factorize();
    }
    if (softmax_) StartClasses();
    Anchor();
  }

  bool Step() override {
    if (!exact_ && Finished()) Anchor();
    const Vector start = w_;
    const double start_objective = current_.objective;
    const double limit = work_ + std::max(kLeastStepPasses * compressed_pass_, 0.5 * work_);
    const bool had_memory = !memory_.empty();
    bool moved = false;
    while (Iterate()) {
      moved = true;
      if (exact_ || Finished() || work_ >= limit) break;
    }
    if (!moved) {
      // Each failure gives up one aid: first the pairs, then the compressed rows.
      memory_.Clear();
      const bool aided = had_memory || model_ || !exact_;
      if (!had_memory) model_.reset();
      Anchor();
      return aided;
    }
    w_ = current_.point;
    if (!model_) return true;
    Anchor();
    if (current_.objective <= start_objective * (1 + 1e-13)) return true;
    // The problem is too ill-conditioned for sixteen bits.
    model_.reset();
    memory_.Clear();
    w_ = start;
    Anchor();
    return true;
  }

  bool Resume() override {
    memory_.Clear();
    ApplyNewPenalty(oracle_, &current_);
    metric_loss_ = 0;
    measured_ = false;
    next_measurement_ = work_ + (softmax_ ? 0 : kFirstStretch);
    iterations_ = 0;
    Measure();
    size_at_anchor_ = size_;
    return true;
  }

  std::optional<Outlook> outlook() const override {
    return Outlook{gap_ / current_.objective, work_};
  }

 private:
  // The pairs take four passes over the weights each. They may take a quarter of the time, and are
  // of no use to conjugate gradients except across anchors. ClassMetric leaves little for them.
  Index AffordablePairs() const {
    const double pass = oracle_.mean_row_length() * static_cast<double>(oracle_.rows()) *
                        (oracle_.dense() ? compressed_pass_ : price::kSparseValue);
    const auto affordable = static_cast<Index>(pass * std::sqrt(oracle_.outputs()) /
                                               (16 * static_cast<double>(oracle_.columns())));
    return std::clamp<Index>(affordable, oracle_.quadratic() ? 1 : 6, softmax_ ? 10 : 40);
  }

  void StartClasses() {
    if (oracle_.penalized() < w_.size() && SquaredNorm(w_) == 0)
      std::ranges::copy(ClassCurvature::NullIntercepts(oracle_), w_.data() + oracle_.penalized());
    // A start that is centred but for rounding is kept as it is.
    Vector centred = w_;
    CentreClasses(oracle_.outputs(), &centred);
    if (SquaredNorm(centred) < (1 - 1e-14) * SquaredNorm(w_)) w_ = centred;
  }

  void Anchor() {
    model_ ? model_->Anchor(w_, &current_) : oracle_.Evaluate(w_, &current_);
    ++work_;
    exact_ = true;
    Measure();
    size_at_anchor_ = size_;
  }

  void Measure() {
    const Penalty& penalty = oracle_.penalty();
    // The runner's proof without a penalty needs an estimate well below the tolerance.
    constexpr double kFreeCurvature = 0.002;
    gap_ = penalty.none()
               ? QuickFreeGap(penalty, current_.point, current_.loss_gradient,
                              oracle_.column_sizes(), kFreeCurvature)
               : QuickGap(penalty, current_.point, current_.loss_gradient, current_.loss);
    size_ = SquaredNorm(current_.gradient);
  }

  // Compressed passes are cheap, so they go a little further than the certificate should need.
  bool Finished() const {
    return gap_ <= (model_ ? 0.2 : 0.8) * tolerance_ * current_.objective ||
           size_ <= (model_ ? kCompressedRange : kUpdatedRange) * size_at_anchor_;
  }

  // The Hessian's diagonal, roughly. On wide data the small entries are all raised to the mean
  // non-zero eigenvalue: unequal ones would lead the steps out of the span of the rows, into
  // directions that have the penalty's curvature alone.
  void SetMetric() {
    metric_loss_ = current_.loss;
    const Vector& sizes = oracle_.column_sizes();
    // The curvature of a loss that is not quadratic is seldom above its value.
    const double curvature =
        oracle_.quadratic()
            ? 1
            : std::clamp(current_.loss, 1e-6, CurvatureBound(oracle_.loss_function()));
    const auto rows = static_cast<double>(oracle_.rows());
    const double width = static_cast<double>(sizes.size()) / rows;
    const double margin = oracle_.dense() ? std::clamp(4 * width, 1.0, kWidestFloor) : 1;
    const double floor = margin * SquaredNorm(sizes) / rows;
    inverse_diagonal_.EnsureSize(w_.size());
    const Index outputs = oracle_.outputs();
    for (Index j = 0; j < sizes.size(); ++j) {
      const double square = sizes[j] * sizes[j], l2 = oracle_.penalty()[j * outputs].l2;
      const double diagonal = l2 + curvature * (l2 > 0 ? std::max(square, floor) : square);
      std::fill_n(inverse_diagonal_.data() + j * outputs, outputs, diagonal > 0 ? 1 / diagonal : 0);
    }
  }

  // A rare feature's curvature is that of its few rows, which no estimate from the mean loss gives.
  // Measuring it takes a pass, so that is done after ever longer stretches of work.
  void MeasureDiagonal() {
    Curvature curvature;
    Vector diagonal;
    oracle_.CurvatureAt(current_, &curvature);
    oracle_.HessianDiagonal(curvature, &diagonal);
    next_measurement_ = kStretchGrowth * ++work_;
    const double floor =
        Sum(diagonal.data(), diagonal.size()) / static_cast<double>(oracle_.rows());
    for (Index j = 0; j < w_.size(); ++j)
      inverse_diagonal_[j] = diagonal[j] > 0 ? 1 / std::max(diagonal[j], floor) : 0;
    measured_ = true;
  }

  // Each sketch may take a share of the work so far, so a slow fit gets ever better ones.
  void MeasureClasses() {
    constexpr double kSketchShare = 0.25;
    const double pass = model_ ? compressed_pass_ : 1, budget = pass + kSketchShare * work_;
    if (!class_metric_) class_metric_.emplace(oracle_);
    const bool sketched =
        class_metric_->Measure(current_, model_ ? &*model_ : nullptr, budget, random_);
    work_ += 0.5 * (pass + (sketched ? budget : 0));
    next_measurement_ = work_ + pass * (kStretchGrowth - 1) * static_cast<double>(iterations_ + 1);
  }

  void FindClassDirection() {
    if (!class_metric_ || work_ >= next_measurement_) MeasureClasses();
    const auto solve = [&](Vector* v) { class_metric_->Solve(v); };
    const double scale = memory_.empty() ? 1 : memory_.InverseCurvature(solve, &trial_point_);
    memory_.Apply(&direction_, [&](Vector* v) {
      solve(v);
      Scale(scale, v);
    });
  }

  void FindDirection() {
    if (work_ >= next_measurement_ && !oracle_.dense() && !oracle_.quadratic() &&
        !inverse_diagonal_.empty())
      MeasureDiagonal();
    if (inverse_diagonal_.empty() || metric_loss_ == 0 ||
        (!oracle_.quadratic() && !measured_ && current_.loss < 0.5 * metric_loss_))
      SetMetric();
    const bool by_factor = factored_ && model_;
    const double scale =
        memory_.empty() || by_factor ? 1 : memory_.InverseCurvature(inverse_diagonal_);
    memory_.Apply(&direction_, [&](Vector* v) {
      if (by_factor) return model_->Precondition(v);
      CountOperations(2 * v->size());
      for (Index j = 0; j < v->size(); ++j) (*v)[j] *= scale * inverse_diagonal_[j];
    });
  }

  bool Iterate() {
    Combine(-1, current_.gradient, 0, w_, &direction_);
    softmax_ ? FindClassDirection() : FindDirection();
    ++iterations_;
    const double slope = Dot(current_.gradient, direction_);
    if (!(slope < 0)) return false;
    // No step can gain more than the whole objective.
    const double step = std::min(1.0, 2 * current_.objective / -slope);
    const auto evaluate = [&](const Vector& w, Snapshot* out) {
      model_ ? model_->Evaluate(w, out) : oracle_.Evaluate(w, out);
      work_ += model_ ? compressed_pass_ : 1;
    };
    if (oracle_.quadratic() ? !ExactSearch(evaluate, step, slope)
                            : StrongWolfe(evaluate, direction_, step, &current_, &previous_) == 0)
      return false;
    exact_ = !model_ && !oracle_.quadratic();
    memory_.Remember(previous_, current_);
    Measure();
    return true;
  }

  // One trial fixes a parabola, and the gradient is linear along it.
  bool ExactSearch(FunctionRef<void(const Vector&, Snapshot*)> evaluate, double step,
                   double slope) {
    Combine(1, current_.point, step, direction_, &trial_point_);
    Snapshot& next = previous_;
    evaluate(trial_point_, &next);
    const double share = slope / (slope - Dot(next.gradient, direction_));
    if (!(share > 0 && share < 1e8)) return false;
    Combine(1, current_.point, share * step, direction_, &next.point);
    Combine(1 - share, current_.gradient, share, next.gradient, &next.gradient);
    Combine(1 - share, current_.loss_gradient, share, next.loss_gradient, &next.loss_gradient);
    next.objective =
        std::max(current_.objective + 0.5 * share * step * slope, 1e-16 * current_.objective);
    next.loss = std::max(0.0, next.objective - oracle_.penalty().Value(next.point));
    std::swap(current_, next);
    return true;
  }

  double tolerance_;
  double compressed_pass_;
  bool softmax_;
  SecantMemory memory_;
  std::optional<CompressedModel> model_;
  std::optional<ClassMetric> class_metric_;
  Snapshot current_, previous_;
  // Whether `current_` comes straight from a full pass.
  bool exact_ = true;
  double gap_ = 0;
  double size_ = 0;
  double size_at_anchor_ = 0;
  double work_ = 0;
  Index iterations_ = 0;
  double metric_loss_ = 0;
  double next_measurement_ = kFirstStretch;
  bool measured_ = false;
  bool factored_ = false;
  Vector inverse_diagonal_, direction_, trial_point_;
};

}  // namespace

SolverSpec AnchoredLbfgs() {
  OptionSpec compress =
      ChoiceOption("compress", "iterate on a sixteen-bit copy of dense rows", {"yes", "no"});
  compress.default_text = "for long rows";
  return {
      .name = "anchored-lbfgs",
      .summary =
          "Preconditioned L-BFGS or conjugate gradients, on compressed rows between exact "
          "gradients",
      .make = Make<AnchoredLbfgsLoop>,
      .options = {CountOption("memory", "stored pairs", "as many as are cheap, up to 40"), compress,
                  ChoiceOption(
                      "metric",
                      "with the squared loss, hessian factorises that copy in single precision",
                      {"diagonal", "hessian"})},
      .supports = {.zero_l2 = true,
                   .intercept = true,
                   .several_processes = true,
                   .losses = LossRange::kAny,
                   .several_outputs = true,
                   .any_penalty = true,
                   .views = true,
                   .several_targets = true}};
}

}  // namespace finsum
