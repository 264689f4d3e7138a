// A Metric on the feature side. With L1, coordinate descent finds the support and Newton steps
// on it remove the ill-conditioning.

#include "solvers/common/block_solver.h"
#include "solvers/common/metric.h"

namespace finsum {
namespace {

// Work is counted in entries of the matrix that are read. A multiplication in a factorisation takes
// this share of that time.
constexpr double kFactorShare = 0.2;
// No pass is charged for a step, so its work is limited: to this many factorisations and sweeps,
// and a few milliseconds.
constexpr double kMostFactorizations = 4, kMostSweeps = 200, kLeastWork = 2e7;
// Keeps the factor of collinear columns finite.
constexpr double kDamping = 1e-12;

double FactorWork(double side) { return kFactorShare * side * side * side / 6; }

class GramMetric final : public Metric {
 public:
  GramMetric(Matrix hessian, const Penalty& penalty) : Metric(penalty), corners_(penalty) {
    gram_ = std::move(hessian);
    diagonal_shift_ = Vector(penalty.size());
  }

  bool Factorize(double shift) override {
    return PrepareCornerSteps(shift) && cholesky_.Factorize(gram_, diagonal_shift_);
  }

  bool PrepareCornerSteps(double shift) override {
    // Without L2, collinear columns leave the Hessian singular, as a softmax's intercepts do.
    const bool lone_intercept =
        penalty_.uniform() && penalty_.l2() > 0 && size() - penalty_.penalized() <= 1;
    for (Index j = 0; j < size(); ++j) {
      const double damping =
          penalty_[j].l2 == 0 && !lone_intercept ? kDamping * gram_.row(j)[j] : 0;
      diagonal_shift_[j] = shift + damping + penalty_[j].l2;
    }
    factored_support_.clear();
    return true;
  }

  void Solve(const Vector& v, Vector* out) override {
    *out = v;
    cholesky_.Solve(out);
  }

  void DrawInverse(Random& random, Vector* out) override {
    out->EnsureSize(size());
    for (double& value : *out) value = random.Normal();
    cholesky_.SolveUpper(out);
  }

 private:
  Index size() const { return diagonal_shift_.size(); }
  // For a weight that is not at a corner.
  double CornerSlope(const Vector& w, Index j) const { return corners_[j].SlopeAbove(w[j]); }

  void ProxStep(const Vector& y, const Vector& v, const Penalty& corners, double tolerance,
                Vector* w) override {
    if (corners.blocks()) return BlockStep(gram_, 1, diagonal_shift_, y, v, corners, tolerance, w);
    corners_ = corners;
    *w = y;
    corners.Prox(0, w);
    slope_ = v;
    for (Index j = 0; corners.bounded() && j < size(); ++j) {
      if ((*w)[j] != y[j]) AddColumn(j, (*w)[j] - y[j], &slope_);
    }
    double decrease = 0;
    const auto side = static_cast<double>(size());
    work_left_ = kMostFactorizations * FactorWork(side) + kMostSweeps * side * side + kLeastWork;
    for (int round = 0; round < 200 && work_left_ > 0; ++round) {
      const double swept = CoordinateSweep(w);
      decrease += swept;
      // A coordinate step can understate what a joint step would gain, hence the margin.
      if (swept <= (round == 0 ? 0 : 1e-4 * tolerance * tolerance * decrease)) return;
      for (int sweep = 0; sweep < 3; ++sweep) decrease += CoordinateSweep(w);
      bool settled = false;
      for (int step = 0; step < 50 && !settled && work_left_ > 0; ++step)
        decrease += SupportStep(w, &settled);
      // By now a support that no longer changes has been solved to rounding error.
      std::sort(support_.begin(), support_.end());
      if (settled && support_ == settled_support_ && round >= 2) return;
      settled_support_ = support_;
    }
  }

  // out += scale·(column j of P)
  void AddColumn(Index j, double scale, Vector* out) {
    work_left_ -= static_cast<double>(size());
    AddRow(gram_, j, scale, out);
    (*out)[j] += scale * diagonal_shift_[j];
  }

  // Returns a lower bound on the decrease of the model.
  double CoordinateSweep(Vector* w) {
    CheckInterrupt();
    double decrease = 0;
    for (Index j = 0; j < size(); ++j) {
      const double curvature = gram_.row(j)[j] + diagonal_shift_[j];
      const double next = curvature > 0
                              ? corners_[j].Prox(1 / curvature, (*w)[j] - slope_[j] / curvature)
                              : corners_[j].Clip(0);
      const double move = next - (*w)[j];
      if (move == 0) continue;
      (*w)[j] = next;
      AddColumn(j, move, &slope_);
      decrease += 0.5 * curvature * move * move;
    }
    return decrease;
  }

  // The corner that the Newton step takes the support's k-th weight towards, and the fraction of
  // the step at which it is reached.
  double Corner(const Vector& w, Index k) const {
    return corners_[support_[k]].NextCorner(w[support_[k]], newton_[k]);
  }
  double Breakpoint(const Vector& w, Index k) const {
    return std::abs((Corner(w, k) - w[support_[k]]) / newton_[k]);
  }

  // The decrease from a fraction of the Newton step, with weights that reach a corner held there.
  double Try(const Vector& w, double fraction) {
    trial_ = w;
    trial_slope_ = slope_;
    for (Index k = 0; k < std::ssize(support_); ++k) {
      const Index j = support_[k];
      trial_[j] = Breakpoint(w, k) <= fraction ? Corner(w, k)
                                               : corners_[j].Clip(w[j] + fraction * newton_[k]);
      AddColumn(j, trial_[j] - w[j], &trial_slope_);
    }
    double decrease = 0;
    for (const Index j : support_) {
      const double mean_slope = 0.5 * (slope_[j] + trial_slope_[j]) + CornerSlope(w, j);
      decrease -= mean_slope * (trial_[j] - w[j]);
    }
    return decrease;
  }

  // Brings the factor to the support, and the support to the factor's order.
  bool FactorizeSupport() {
    std::vector<char> wanted(size());
    for (const Index j : support_) wanted[j] = 1;
    const auto kept = std::count_if(factored_support_.begin(), factored_support_.end(),
                                    [&](Index j) { return wanted[j] != 0; });
    const auto side = static_cast<double>(support_.size());
    const double update_work =
        static_cast<double>(std::ssize(factored_support_) + std::ssize(support_) - 2 * kept) *
        side * side / 2;
    const bool anew = update_work > FactorWork(side);
    work_left_ -= (anew ? FactorWork(side) : update_work) + side * side;
    if (anew) {
      factored_support_ = support_cholesky_.Factorize(gram_, diagonal_shift_, support_)
                              ? support_
                              : std::vector<Index>();
      return !factored_support_.empty();
    }
    for (Index place = std::ssize(factored_support_) - 1; place >= 0; --place) {
      if (std::exchange(wanted[factored_support_[place]], 0) != 0) continue;
      support_cholesky_.Remove(place);
      factored_support_.erase(factored_support_.begin() + place);
    }
    std::vector<double> entries;
    for (const Index j : support_) {
      if (wanted[j] == 0) continue;
      entries.clear();
      for (const Index other : factored_support_) entries.push_back(gram_.row(j)[other]);
      const double diagonal = gram_.row(j)[j] + diagonal_shift_[j];
      support_cholesky_.Append(entries.data(), diagonal, diagonal > 0 ? kDamping * diagonal : 1);
      factored_support_.push_back(j);
    }
    support_ = factored_support_;
    return true;
  }

  // A Newton step on the weights that are between corners; `settled` if it was whole.
  double SupportStep(Vector* w, bool* settled) {
    support_.clear();
    for (Index j = 0; j < size(); ++j) {
      if (!corners_[j].AtCorner((*w)[j])) support_.push_back(j);
    }
    *settled = true;
    if (support_.empty()) return 0;
    CheckInterrupt();
    // Without a factor, coordinate descent goes on alone.
    if (!FactorizeSupport()) return 0;
    newton_.EnsureSize(size());
    for (Index k = 0; k < std::ssize(support_); ++k) {
      const Index j = support_[k];
      newton_[k] = -slope_[j] - CornerSlope(*w, j);
    }
    support_cholesky_.Solve(&newton_);
    double first_break = 1;
    for (Index k = 0; k < std::ssize(support_); ++k)
      first_break = std::min(first_break, Breakpoint(*w, k));
    *settled = first_break >= 1;

    // Stopping at the first corner always descends. A longer step drops many weights at once.
    double best_fraction = first_break;
    double best = Try(*w, first_break);
    for (int halvings = 0; halvings < 12 && std::ldexp(1.0, -halvings) > first_break; ++halvings) {
      const double decrease = Try(*w, std::ldexp(1.0, -halvings));
      if (decrease > best) {
        best = decrease;
        best_fraction = std::ldexp(1.0, -halvings);
      } else if (best_fraction != first_break) {
        break;
      }
    }
    if (!*settled) Try(*w, best_fraction);
    std::swap(*w, trial_);
    std::swap(slope_, trial_slope_);
    return std::max(best, 0.0);
  }

  Penalty corners_;
  double work_left_ = 0;
  // The gradient of the model's smooth part at the current w.
  Vector slope_;
  Vector newton_;
  Vector trial_;
  Vector trial_slope_;
  std::vector<Index> support_;
  std::vector<Index> settled_support_;
  std::vector<Index> factored_support_;
  Cholesky support_cholesky_;
};

}  // namespace

std::unique_ptr<Metric> MakeGramMetric(Matrix hessian, const Penalty& penalty) {
  return std::make_unique<GramMetric>(std::move(hessian), penalty);
}

}  // namespace finsum
