// The objective as the docs state it, transcribed apart from the library.

#include "core/objective/loss_function.h"
#include "testing/recipes.h"

namespace finsum::testing {
namespace {

using Real = long double;

Real Parameter(const Problem& problem, const char* name, Real usual) {
  return problem.loss_parameters.contains(name) ? problem.loss_parameters.at(name) : usual;
}

// A row's loss. `z` holds its margins, and receives the derivatives.
Real RowLoss(const Problem& problem, Real y, std::vector<Real>& z) {
  const Real margin = z[0], threshold = Parameter(problem, "huber_threshold", 1);
  switch (problem.loss) {
    case Loss::kLogistic:
      z[0] = -y / (1 + std::exp(y * margin));
      return std::log1p(std::exp(-y * margin));
    case Loss::kSquared:
      z[0] = margin - y;
      return z[0] * z[0] / 2;
    case Loss::kSquaredHinge:
      z[0] = -y * std::max(0.0L, 1 - y * margin);
      return z[0] * z[0] / 2;
    case Loss::kHuber:
      z[0] = std::clamp(margin - y, -threshold, threshold);
      return z[0] * (margin - y - z[0] / 2);
    case Loss::kPoisson:
      z[0] = std::exp(margin) - y;
      return std::exp(margin) - y * margin;
    case Loss::kGamma:
      z[0] = 1 - y / std::exp(margin);
      return y / std::exp(margin) - 1 - std::log(y) + margin;
    case Loss::kTweedie: {
      const Real p = Parameter(problem, "power", 1.5), mean = std::exp(margin);
      z[0] = (mean - y) * std::pow(mean, 1 - p);
      return std::pow(y, 2 - p) / ((1 - p) * (2 - p)) - y * std::pow(mean, 1 - p) / (1 - p) +
             std::pow(mean, 2 - p) / (2 - p);
    }
    case Loss::kNegativeBinomial: {
      const Real theta = Parameter(problem, "theta", 1), mean = std::exp(margin);
      z[0] = theta * (mean - y) / (mean + theta);
      return (y > 0 ? y * std::log(y / mean) : 0) -
             (y + theta) * std::log((y + theta) / (mean + theta));
    }
    case Loss::kMultinomial: {
      const auto own = static_cast<std::size_t>(y);
      const Real own_margin = z[own];
      Real sum = 0;
      for (Real& value : z) sum += value = std::exp(value - own_margin);
      for (Real& value : z) value /= sum;
      z[own] -= 1;
      return std::log(sum);
    }
  }
  throw std::runtime_error("testing/naive.cc lacks this loss");
}

double Factor(const Problem& problem, Index k) {
  if (k >= problem.data->penalized()) return 0;
  return problem.shape && !problem.shape->factors.empty()
             ? problem.shape->factors[k / problem.data->outputs()]
             : 1;
}

double Confined(const Problem& problem, Index k, double w) {
  if (!problem.shape || k >= problem.data->penalized()) return w;
  const PenaltyShape& shape = *problem.shape;
  const Index j = k / problem.data->outputs();
  if (shape.nonnegative) w = std::max(w, 0.0);
  return shape.lower.empty() ? w : std::clamp(w, shape.lower[j], shape.upper[j]);
}

// The length of the weight's group, and its size. A weight that has none is a group of one.
std::pair<double, double> GroupOf(const Problem& problem, Index k, const Vector& w) {
  if (!problem.shape || !problem.shape->blocks || problem.shape->blocks->With(k).empty())
    return {std::abs(w[k]), 1};
  double length = 0, size = 0;
  for (const Index member : problem.shape->blocks->With(k)) {
    length = std::hypot(length, w[member]);
    ++size;
  }
  return {length, size};
}

// The mean loss and the L2 term, and their gradient.
std::pair<Real, Vector> SmoothPart(const Problem& problem, const Matrix& x, const Vector& w) {
  const Dataset& data = *problem.data;
  const Index outputs = data.outputs();
  Real value = 0;
  std::vector<Real> sums(w.size()), z(outputs);
  for (Index i = 0; i < x.rows(); ++i) {
    std::fill(z.begin(), z.end(), data.offset(i));
    x.ForEachInRow(i, [&](Index j, Real entry) {
      for (Index c = 0; c < outputs; ++c) z[c] += entry * w[j * outputs + c];
    });
    const Real share = data.weight(i) / static_cast<Real>(x.rows());
    for (Index c = 0; data.target_width() > 1 && c < outputs; ++c)
      value += share * std::pow(z[c] -= data.targets()[i * outputs + c], 2) / 2;
    if (data.target_width() == 1) value += share * RowLoss(problem, data.targets()[i], z);
    x.ForEachInRow(i, [&](Index j, Real entry) {
      for (Index c = 0; c < outputs; ++c) sums[j * outputs + c] += share * z[c] * entry;
    });
  }
  Vector gradient(w.size());
  for (Index k = 0; k < w.size(); ++k) {
    const Real pull = static_cast<Real>(Factor(problem, k)) * problem.l2 * w[k];
    value += pull * w[k] / 2;
    gradient[k] = static_cast<double>(sums[k] + pull);
  }
  return {value, gradient};
}

}  // namespace

double NaiveObjective(const Problem& problem, const Vector& w) {
  Real sum = SmoothPart(problem, problem.data->view().Explicit(), w).first;
  for (Index k = 0; k < problem.data->penalized(); ++k) {
    if (Confined(problem, k, w[k]) != w[k]) return HUGE_VAL;
    const auto [length, size] = GroupOf(problem, k, w);
    sum += Factor(problem, k) * problem.l1 * length / std::sqrt(size);
  }
  return static_cast<double>(sum);
}

Vector NaiveGradient(const Problem& problem, const Vector& w) {
  return SmoothPart(problem, problem.data->view().Explicit(), w).second;
}

// Accelerated proximal gradient with restarts, until the iterate stands still.
Vector NaiveMinimizer(const Problem& problem) {
  const Dataset& data = *problem.data;
  const Matrix x = data.view().Explicit();
  // Near the optimum, exp's curvature is about the targets.
  const double curvature = TraitsOf(problem.loss).link == Link::kLog
                               ? *std::max_element(data.targets().begin(), data.targets().end())
                               : 1;
  double smoothness = 3 * problem.l2;
  for (Index i = 0; i < x.rows(); ++i)
    x.ForEachInRow(i, [&](Index, double value) {
      smoothness += curvature * data.weight(i) * value * value / static_cast<double>(x.rows());
    });
  Vector w(data.columns()), y = w;
  double age = 0;
  for (int iteration = 0; iteration < 100000; ++iteration) {
    const Vector gradient = SmoothPart(problem, x, y).second;
    Vector moved(w.size()), next(w.size());
    for (Index j = 0; j < w.size(); ++j) moved[j] = y[j] - gradient[j] / smoothness;
    double uphill = 0;
    for (Index j = 0; j < w.size(); ++j) {
      const auto [length, size] = GroupOf(problem, j, moved);
      const double threshold = std::sqrt(size) * Factor(problem, j) * problem.l1 / smoothness;
      next[j] = Confined(problem, j, length > threshold ? moved[j] * (1 - threshold / length) : 0);
      uphill += (y[j] - next[j]) * (next[j] - w[j]);
    }
    if (Distance(y, next) < 1e-14) return next;
    age = uphill > 0 ? 0 : age + 1;
    for (Index j = 0; j < w.size(); ++j) y[j] = next[j] + age / (age + 3) * (next[j] - w[j]);
    w = next;
  }
  throw std::runtime_error("the naive minimiser did not settle");
}

}  // namespace finsum::testing
