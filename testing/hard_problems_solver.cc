// A solver for the hard problems that shares nothing with the library.

#include <cmath>
#include <limits>
#include <map>
#include <numeric>

#include "testing/hard_problems.h"

namespace finsum::testing {
namespace {

using Real = long double;
#ifdef __SIZEOF_FLOAT128__
using Quad = __float128;
#else
using Quad = long double;
#endif
using Size = std::size_t;
using Square = std::vector<std::vector<Real>>;

Size Outputs(const HardProblem& problem) {
  return problem.loss == Loss::kMultinomial ? problem.classes : 1;
}

// A row's loss. `z` holds its margins and receives the derivatives.
Real RowLoss(Loss loss, Real target, std::vector<Real>& z, Square& hessian) {
  const Real margin = z[0], sign = target > 0 ? 1 : -1;
  Real& bend = hessian[0][0];
  switch (loss) {
    case Loss::kLogistic:
      z[0] = -sign / (1 + std::exp(sign * margin));
      bend = std::abs(z[0]) * (1 - std::abs(z[0]));
      return std::max(-sign * margin, 0.0L) + std::log1p(std::exp(-std::abs(margin)));
    case Loss::kSquared:
      bend = 1;
      z[0] = margin - target;
      return z[0] * z[0] / 2;
    case Loss::kSquaredHinge:
      bend = sign * margin < 1 ? 1 : 1e-8L;
      z[0] = -sign * std::max(0.0L, 1 - sign * margin);
      return z[0] * z[0] / 2;
    case Loss::kHuber:
      bend = std::abs(margin - target) <= 1 ? 1 : 1e-4L;
      z[0] = std::clamp(margin - target, -1.0L, 1.0L);
      return z[0] * (margin - target - z[0] / 2);
    case Loss::kPoisson:
      bend = std::exp(margin);
      z[0] = bend - target;
      return bend - target * margin;
    case Loss::kGamma:
      bend = target * std::exp(-margin);
      z[0] = 1 - bend;
      return bend - 1 - std::log(bend);
    // These two at their default parameters: a power of 1.5, and θ = 1.
    case Loss::kTweedie: {
      const Real root = std::exp(margin / 2);
      bend = (root + target / root) / 2;
      z[0] = root - target / root;
      return 2 * std::pow(root - std::sqrt(target), 2) / root;
    }
    case Loss::kNegativeBinomial: {
      const Real mean = std::exp(margin);
      bend = (target + 1) * mean / (mean + 1) / (mean + 1);
      z[0] = (mean - target) / (mean + 1);
      return (target > 0 ? target * (std::log1p(1 / mean) - std::log1p(1 / target)) : 0) +
             std::log1p(mean) - std::log1p(target);
    }
    case Loss::kMultinomial: {
      const auto own = static_cast<Size>(target);
      const Real top = *std::max_element(z.begin(), z.end()), shortfall = top - z[own];
      Real sum = 0;
      for (Real& value : z) sum += value = std::exp(value - top);
      for (Real& value : z) value /= sum;
      for (Size a = 0; a < z.size(); ++a) {
        for (Size b = 0; b < z.size(); ++b) hessian[a][b] = z[a] * ((a == b ? 1 : 0) - z[b]);
      }
      z[own] -= 1;
      return shortfall + std::log(sum);
    }
  }
  return 0;
}

std::vector<std::vector<Quad>> Stated(const HardProblem& problem, const StatedScaling& scaling) {
  std::vector<std::vector<Quad>> columns;
  for (Size j = 0; j < problem.columns.size(); ++j) {
    std::vector<Quad>& column =
        columns.emplace_back(problem.columns[j].begin(), problem.columns[j].end());
    for (Size i = 0; !scaling.scale.empty() && i < column.size(); ++i)
      column[i] = (column[i] - scaling.shift[j]) / scaling.scale[j];
  }
  return columns;
}

std::vector<Real> Shares(const HardProblem& problem) {
  const Real total = std::accumulate(problem.weights.begin(), problem.weights.end(), 0.0L);
  std::vector<Real> shares;
  for (const double weight : problem.weights) shares.push_back(weight / total);
  return shares;
}

// For the weight of a column as stated.
std::pair<Real, Real> BoundsOf(const HardProblem& problem, const StatedScaling& scaling, Size j) {
  if (problem.lower.empty()) return {problem.nonnegative ? 0 : -HUGE_VALL, HUGE_VALL};
  const Real unit = scaling.scale.empty() ? 1 : scaling.scale[j];
  return {problem.lower[j] * unit, problem.upper[j] * unit};
}

// By elimination, for a positive definite matrix.
std::vector<Real> Solve(Square a, std::vector<Real> b) {
  const Size size = b.size();
  for (Size k = 0; k < size; ++k) {
    for (Size i = k + 1; i < size; ++i) {
      const Real share = a[i][k] / a[k][k];
      for (Size j = k; j < size; ++j) a[i][j] -= share * a[k][j];
      b[i] -= share * b[k];
    }
  }
  for (Size k = size; k-- > 0;) {
    for (Size j = k + 1; j < size; ++j) b[k] -= a[k][j] * b[j];
    b[k] /= a[k][k];
  }
  return b;
}

class Newton {
 public:
  Newton(const HardProblem& problem, const StatedScaling& scaling)
      : problem_(problem), outputs_(Outputs(problem)), shares_(Shares(problem)) {
    std::vector<std::vector<Quad>> stated = Stated(problem, scaling), basis;
    const auto dot = [&](const std::vector<Quad>& a, const std::vector<Quad>& b) {
      Quad sum = 0;
      for (Size i = 0; i < a.size(); ++i) sum += shares_[i] * a[i] * b[i];
      return sum;
    };
    const auto clear = [&](std::vector<Quad>& column) {
      for (Size k = 0; k < 2 * basis.size(); ++k) {
        const std::vector<Quad>& other = basis[k % basis.size()];
        const Quad share = dot(column, other) / dot(other, other);
        for (Size i = 0; i < column.size(); ++i) column[i] -= share * other[i];
      }
    };
    const auto add = [&](const std::vector<Quad>& column, const Term& term) {
      columns_.emplace_back(column.begin(), column.end());
      terms_.insert(terms_.end(), outputs_, term);
    };
    if (problem.intercept) add(basis.emplace_back(shares_.size(), 1), {});
    const auto spans = [&](Size j) {
      return problem.factors[j] == 0 &&
             BoundsOf(problem, scaling, j) == std::pair(-HUGE_VALL, HUGE_VALL);
    };
    for (Size j = 0; j < stated.size(); ++j) {
      if (!spans(j)) continue;
      if (problem.sums[j]) continue;
      const Quad before = dot(stated[j], stated[j]);
      clear(stated[j]);
      // Centring leaves an indicator's rounding behind.
      if (dot(stated[j], stated[j]) > 1e-29L * before) add(basis.emplace_back(stated[j]), {});
    }
    // The free span takes over the other columns' parts in it, at no cost.
    for (Size j = 0; j < stated.size(); ++j) {
      if (spans(j)) continue;
      clear(stated[j]);
      auto [lower, upper] = BoundsOf(problem, scaling, j);
      // The gap takes such a dependence as exact, so no gain may come from its rounding.
      if (problem.sums[j] && problem.factors[j] == 0 && !problem.lower.empty())
        lower = upper = std::clamp(0.0L, lower, upper);
      const bool grouped = !problem.groups.empty() && problem.l1 > 0;
      for (Size c = 0; grouped && c < outputs_; ++c)
        groups_[problem.groups[j]].push_back(terms_.size() + c);
      add(stated[j], {problem.factors[j] * problem.l2,
                      grouped ? 0 : problem.factors[j] * problem.l1, lower, upper});
    }
  }

  // A group's norm is smoothed, less and less, in a way that can only raise the objective.
  Real Minimum() {
    std::vector<Real> w;
    for (const Term& term : terms_) w.push_back(std::clamp(0.0L, term.lower, term.upper));
    for (int digits = 2; !groups_.empty() && digits <= 14; digits += 2) {
      smoothing_ = std::pow(0.1L, digits) * std::abs(Evaluate(w, false));
      if (digits < 14) Descend(w);
    }
    return Descend(w);
  }

 private:
  struct Term {
    Real l2 = 0, l1 = 0, lower = -HUGE_VALL, upper = HUGE_VALL;
  };

  Real Descend(std::vector<Real>& w) {
    Real value = Evaluate(w, true);
    for (int step = 0; step < 150; ++step) {
      const std::vector<Real> target = ModelMinimizer(w);
      std::vector<Real> trial = target;
      for (int halvings = 0; !(Evaluate(trial, false) < value); ++halvings) {
        if (halvings == 70) return value;
        for (Size a = 0; a < w.size(); ++a) trial[a] = (trial[a] + w[a]) / 2;
      }
      w = trial;
      value = Evaluate(w, true);
    }
    return value;
  }

  Real GroupsPart(const std::vector<Real>& w, bool with_model) {
    Real value = 0;
    for (const auto& [label, members] : groups_) {
      const Real scale = static_cast<Real>(problem_.l1) * problem_.l1 * members.size();
      Real square = smoothing_ * smoothing_;
      for (const Size a : members) square += scale * w[a] * w[a];
      const Real norm = std::sqrt(square);
      value += norm;
      for (const Size a : members) {
        if (!with_model) break;
        gradient_[a] += scale * w[a] / norm;
        for (const Size b : members)
          hessian_[a][b] += scale * ((a == b ? 1 : 0) - scale * w[a] * w[b] / square) / norm;
      }
    }
    return value;
  }

  Real Evaluate(const std::vector<Real>& w, bool with_model) {
    Real value = 0;
    if (with_model) {
      gradient_.assign(w.size(), 0);
      hessian_.assign(w.size(), gradient_);
    }
    std::vector<Real> z(outputs_);
    Square bends(outputs_, z);
    for (Size i = 0; i < shares_.size(); ++i) {
      std::fill(z.begin(), z.end(), 0);
      Real sizes = 0;
      for (Size a = 0; a < w.size(); ++a) {
        const Real term = columns_[a / outputs_][i] * w[a];
        z[a % outputs_] += term;
        sizes += std::abs(term);
      }
      value += shares_[i] * RowLoss(problem_.loss, problem_.targets[i], z, bends);
      // Far along a separating direction, the margins' rounding could pass for a gain.
      for (const Real slope : z)
        value += shares_[i] * std::abs(slope) * sizes * std::numeric_limits<Real>::epsilon();
      for (Size a = 0; with_model && a < w.size(); ++a) {
        const Real entry = shares_[i] * columns_[a / outputs_][i];
        gradient_[a] += entry * z[a % outputs_];
        for (Size b = 0; b < w.size(); ++b)
          hessian_[a][b] += entry * columns_[b / outputs_][i] * bends[a % outputs_][b % outputs_];
      }
    }
    value += GroupsPart(w, with_model);
    for (Size a = 0; a < w.size(); ++a) {
      value += terms_[a].l2 * w[a] * w[a] / 2 + terms_[a].l1 * std::abs(w[a]);
      if (!with_model) continue;
      gradient_[a] += terms_[a].l2 * w[a];
      hessian_[a][a] += terms_[a].l2 + 1e-16L * hessian_[a][a] + 1e-300L;
    }
    return value;
  }

  // Coordinate descent finds the signs, and a solve on the support takes them as far as they hold.
  std::vector<Real> ModelMinimizer(const std::vector<Real>& center) const {
    std::vector<Real> w = center;
    const auto slope = [&](Size a) {
      Real sum = gradient_[a];
      for (Size b = 0; b < w.size(); ++b) sum += hessian_[a][b] * (w[b] - center[b]);
      return sum;
    };
    for (int round = 0; round < 8; ++round) {
      std::vector<Size> support;
      for (Size a = 0; a < w.size(); ++a) {
        const Real moved = w[a] - slope(a) / hessian_[a][a], cut = terms_[a].l1 / hessian_[a][a];
        w[a] = moved > cut ? moved - cut : moved < -cut ? moved + cut : 0;
        w[a] = std::clamp(w[a], terms_[a].lower, terms_[a].upper);
        if (w[a] != 0 && w[a] != terms_[a].lower && w[a] != terms_[a].upper) support.push_back(a);
      }
      Square block;
      std::vector<Real> pulls;
      for (const Size a : support) {
        pulls.push_back(-slope(a) - std::copysign(terms_[a].l1, w[a]));
        block.emplace_back();
        for (const Size b : support) block.back().push_back(hessian_[a][b]);
      }
      const std::vector<Real> step = Solve(block, pulls);
      Real share = 1;
      for (Size k = 0; k < support.size(); ++k) {
        const Term& term = terms_[support[k]];
        if (term.l1 > 0 && step[k] * w[support[k]] < 0)
          share = std::min(share, -w[support[k]] / step[k]);
        share = std::min(
            share, std::abs(((step[k] < 0 ? term.lower : term.upper) - w[support[k]]) / step[k]));
      }
      for (Size k = 0; k < support.size(); ++k) {
        Real& own = w[support[k]];
        own = std::clamp(own + share * step[k], terms_[support[k]].lower, terms_[support[k]].upper);
      }
    }
    return w;
  }

  const HardProblem& problem_;
  Size outputs_;
  std::vector<Real> shares_, gradient_;
  Square columns_, hessian_;
  std::vector<Term> terms_;
  std::map<std::int64_t, std::vector<Size>> groups_;
  Real smoothing_ = 0;
};

}  // namespace

long double ExactObjective(const HardProblem& problem, const StatedScaling& scaling,
                           const std::vector<double>& weights,
                           const std::vector<double>& intercepts) {
  const std::vector<std::vector<Quad>> columns = Stated(problem, scaling);
  const std::vector<Real> shares = Shares(problem);
  const Size outputs = Outputs(problem);
  std::vector<Real> z(outputs);
  Square unused(outputs, z);
  Real value = 0;
  for (Size i = 0; i < shares.size(); ++i) {
    for (Size c = 0; c < outputs; ++c) {
      Quad margin = intercepts[c];
      for (Size j = 0; j < columns.size(); ++j) margin += columns[j][i] * weights[j * outputs + c];
      z[c] = static_cast<Real>(margin);
    }
    value += shares[i] * RowLoss(problem.loss, problem.targets[i], z, unused);
  }
  for (Size k = 0; k < weights.size(); ++k) {
    const Real w = weights[k];
    const Size j = k / outputs;
    // The bound is on the weight as given, which is rounded once.
    const double given = scaling.scale.empty() ? weights[k] : weights[k] / scaling.scale[j];
    if (const auto [lower, upper] = BoundsOf(problem, {}, j); given < lower || given > upper)
      return HUGE_VALL;
    Real square = 0, size = 0;
    for (Size other = 0; other < weights.size(); ++other) {
      if (problem.groups.empty() ? other != k
                                 : problem.groups[other / outputs] != problem.groups[j])
        continue;
      square += static_cast<Real>(weights[other]) * weights[other];
      ++size;
    }
    value += problem.factors[j] * (problem.l2 * w * w / 2 + problem.l1 * std::sqrt(square / size));
  }
  return value;
}

long double IndependentObjective(const HardProblem& problem, const StatedScaling& scaling) {
  return Newton(problem, scaling).Minimum();
}

}  // namespace finsum::testing
