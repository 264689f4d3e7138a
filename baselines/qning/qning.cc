#include "baselines/qning/qning.h"

#include "core/base/arithmetic.h"
#include "solvers/common/line_search.h"
#include "solvers/common/secant_memory.h"

namespace finsum {
namespace {

// The shares of the L-BFGS step that are tried. The rest is the proximal point step.
constexpr double kShares[] = {1, 0.5, 0.25, 0.125, 0};
// A failed trial still improves the lower bounds, unless it rises by more than this. The value is
// the one that the authors' own program uses.
constexpr double kRiseOfABadTrial = 1.05;

// An estimate of the Moreau envelope min_z F(z) + (κ/2)‖z − point‖², and of its gradient.
struct Envelope {
  Vector point;
  Vector gradient;
  Vector minimizer;
  double value = 0;
};

// Lin, Mairal and Harchaoui (2019): L-BFGS on the envelope, which one pass of MISO-Prox estimates.
class QningLoop final : public Solver {
 public:
  explicit QningLoop(const SolverContext& context)
      : Solver(context),
        kappa_(context.options.Real("kappa") * oracle_.smoothness() / n()),
        memory_(context.options.Integer("memory")),
        slopes_(oracle_.rows()),
        sum_(oracle_.columns()),
        center_(oracle_.columns()),
        rule_{.threshold = oracle_.l1() / convexity(), .intercept_gain = convexity() / kappa_} {
    if (SquaredNorm(w_) > 0) TakeSlopesFromStart();
  }

  bool Step() override {
    if (current_.point.empty()) {
      current_.point = w_;
      Estimate(&current_);
    } else {
      Search();
    }
    w_ = current_.minimizer;
    return true;
  }

 private:
  double n() const { return static_cast<double>(oracle_.rows()); }
  double convexity() const { return oracle_.l2() + kappa_; }

  void Search() {
    direction_ = current_.gradient;
    const double scale = memory_.empty() ? 1 / kappa_ : memory_.InverseCurvature();
    memory_.Apply(&direction_, [&](Vector* v) { Scale(scale, v); });
    const Vector slopes = slopes_, sum = sum_, center = center_;
    for (const double share : kShares) {
      Combine(1, current_.point, -share, direction_, -(1 - share) / kappa_, current_.gradient,
              &trial_.point);
      Estimate(&trial_);
      if (share == 0 || Descends()) break;
      if (trial_.value <= kRiseOfABadTrial * current_.value) continue;
      // Bounds from a point far uphill would mislead the next estimate.
      slopes_ = slopes;
      sum_ = sum;
      center_ = center;
    }
    memory_.Remember(current_, trial_);
    std::swap(current_, trial_);
  }

  bool Descends() const {
    const double size = SquaredNorm(current_.gradient);
    const double wanted = current_.value - size / (4 * kappa_);
    // Once the decrease is lost in the rounding of the value, the gradient has to show it.
    return NoWorse(current_.value, wanted) ? SquaredNorm(trial_.gradient) <= size
                                           : trial_.value <= wanted;
  }

  // MISO keeps a quadratic lower bound for each row. `sum_` minimises their mean, before the
  // threshold, so a new centre only shifts it.
  void Estimate(Envelope* envelope) {
    CountOperations(3 * sum_.size());
    for (Index j = 0; j < sum_.size(); ++j) {
      sum_[j] +=
          (j < oracle_.penalized() ? kappa_ / convexity() : 1) * (envelope->point[j] - center_[j]);
    }
    center_ = envelope->point;
    const double bound = CurvatureBound(oracle_.loss_function());
    const auto renew_bound = [&](const RowVisit& row) {
      // Each row's own smoothness sets how far its bound may move.
      const double share = 1 / (1 + bound * row.weight * row.leverage / (n() * convexity()));
      const double change =
          share * (oracle_.loss_function().Derivative(row.margin, row.target) - slopes_[row.row]);
      slopes_[row.row] += change;
      return -row.weight * change / (n() * convexity());
    };
    oracle_.Draw(oracle_.rows(), random_, &batch_);
    oracle_.RowUpdates(batch_, rule_, renew_bound, &sum_);

    envelope->minimizer = sum_;
    oracle_.Prox(1 / convexity(), &envelope->minimizer);
    oracle_.Evaluate(envelope->minimizer, &snapshot_);
    Combine(kappa_, envelope->point, -kappa_, envelope->minimizer, &envelope->gradient);
    envelope->value = snapshot_.objective + SquaredNorm(envelope->gradient) / (2 * kappa_);
  }

  void TakeSlopesFromStart() {
    oracle_.DrawPermutation(random_, &batch_);
    const auto differentiate = [&](const RowVisit& row) {
      slopes_[row.row] = oracle_.loss_function().Derivative(row.margin, row.target);
      return -row.weight * slopes_[row.row] / (n() * convexity());
    };
    for (Index k = 0; k < batch_.size(); ++k)
      oracle_.Add(1, oracle_.Visit(batch_, k, w_, differentiate), &sum_);
    for (Index j = oracle_.penalized(); j < sum_.size(); ++j) sum_[j] *= rule_.intercept_gain;
  }

  double kappa_;
  SecantMemory memory_;
  Vector slopes_, sum_, center_;
  SumRule rule_;
  Envelope current_, trial_;
  Vector direction_;
  Snapshot snapshot_;
  Batch batch_;
};

}  // namespace

SolverSpec Qning() {
  return {.name = "qning",
          .summary = "L-BFGS on the Moreau envelope, over MISO (Lin, Mairal and Harchaoui 2019)",
          .make = Make<QningLoop>,
          .options = {{.name = "kappa",
                       .help = "the weight κ of the proximal term, as a multiple of L/n",
                       .default_text = "1",
                       .grid_ratio = 2},
                      CountOption("memory", "stored pairs", "20")},
          .supports = {.l1 = true, .intercept = true, .losses = LossRange::kBoundedOnData}};
}

}  // namespace finsum
