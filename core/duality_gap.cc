#include "core/duality_gap.h"

#include <array>

namespace finsum {
namespace {

// With l2 = 0 the dual needs ‖gradient‖∞ ≤ l1: the factor that brings it there.
double FeasibleFraction(const Problem& problem, const Vector& gradient) {
  if (problem.l2 > 0) return 1;
  double largest = problem.l1;
  for (Index j = 0; j < problem.data->penalized(); ++j) {
    largest = std::max(largest, std::abs(gradient[j]));
  }
  return problem.l1 / largest;
}

// The penalty's Fenchel–Young term g(w) + g*(v) − w·v at v = −fraction·gradient.
double PenaltyGap(const Problem& problem, const Vector& w, const Vector& gradient,
                  double fraction) {
  double l1_part = 0;
  double l2_part = 0;
  for (Index j = 0; j < problem.data->penalized(); ++j) {
    const double v = -fraction * gradient[j];
    const double inside = std::min(std::max(v, -problem.l1), problem.l1);
    const double residual = problem.l2 * w[j] - (v - inside);
    l1_part += problem.l1 * std::abs(w[j]) - inside * w[j];
    l2_part += residual * residual;
  }
  return l1_part + (problem.l2 > 0 ? l2_part / (2 * problem.l2) : 0);
}

// The logistic loss's Fenchel–Young term when its derivative is scaled by `fraction` ≤ 1:
// the divergence of Bernoulli(fraction·p) from Bernoulli(p), p = σ(−signed_margin).
double LogisticGap(double signed_margin, double fraction) {
  if (fraction >= 1) return 0;
  const double q = fraction * Sigmoid(-signed_margin);
  const double gap = (q > 0 ? q * std::log(fraction) : 0) +
                     (1 - q) * Softplus(std::log1p(-fraction) - signed_margin);
  return std::max(gap, 0.0);
}

double GapAtFeasiblePoint(Evaluator& evaluator, const LossEvaluation& at) {
  const Problem& problem = evaluator.problem();
  const Dataset& data = evaluator.data();
  const Matrix& x = data.x();
  const Vector& y = data.targets();
  const auto n = static_cast<double>(data.total_rows());
  const auto side = [&](Index i) { return y[i] > 0 ? 1 : 0; };
  Vector margins(x.rows());
  evaluator.sweep().Multiply(x, AllRows(x), at.point, margins.data());

  // An intercept needs Σ αᵢ = 0: residuals are centred, or the heavier class is scaled down.
  double shift = 0;
  std::array<double, 2> balance = {1, 1};
  Vector gradient = at.gradient;
  if (data.intercept()) {
    Vector duals(x.rows());
    std::array<AccurateSum, 2> sums;
    for (Index i = 0; i < x.rows(); ++i) {
      duals[i] = LossDerivative(problem.loss, margins[i], y[i]);
      sums[side(i)].Add(data.weight(i) * duals[i]);
    }
    std::array<double, 2> mass = {sums[0].value(), sums[1].value()};
    data.processes().Sum(mass);
    if (problem.loss == Loss::kSquared) {
      shift = (mass[0] + mass[1]) / n;
    } else if (mass[0] > -mass[1]) {
      balance[0] = -mass[1] / mass[0];
    } else if (mass[1] < 0) {
      balance[1] = mass[0] / -mass[1];
    }
    for (Index i = 0; i < x.rows(); ++i) {
      duals[i] = data.weight(i) * (balance[side(i)] * duals[i] - shift) / n;
    }
    evaluator.sweep().MultiplyTransposed(x, AllRows(x), duals.data(), &gradient);
    data.processes().Sum({gradient.begin(), gradient.end()});
  }

  const double fraction = FeasibleFraction(problem, gradient);
  double loss_gap = 0;
  for (Index i = 0; i < x.rows(); ++i) {
    const double moved = (1 - fraction) * (margins[i] - y[i]) + fraction * shift;
    loss_gap +=
        data.weight(i) * (problem.loss == Loss::kSquared
                              ? 0.5 * moved * moved
                              : LogisticGap(y[i] * margins[i], fraction * balance[side(i)]));
  }
  return data.processes().SumOf(loss_gap) / n + PenaltyGap(problem, at.point, gradient, fraction);
}

}  // namespace

double QuickGap(const Problem& problem, const LossEvaluation& at) {
  const double fraction = FeasibleFraction(problem, at.gradient);
  const double slope = problem.data->intercept() ? at.gradient[problem.data->penalized()] : 0;
  return PenaltyGap(problem, at.point, at.gradient, fraction) + 0.5 * slope * slope +
         0.25 * (1 - fraction) * (1 - fraction) * at.value;
}

double DualityGap(Evaluator& evaluator, const LossEvaluation& at) {
  const Problem& problem = evaluator.problem();
  const double gap =
      GapNeedsPass(problem) ? GapAtFeasiblePoint(evaluator, at) : QuickGap(problem, at);
  // α = 0 is feasible too, and its dual value is 0.
  return std::fmin(gap, at.value + problem.Penalty(at.point));
}

}  // namespace finsum
