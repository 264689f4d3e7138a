#include "analysis/estimate.h"

#include <cmath>

namespace finsum {
namespace {

// The least and the largest of five values miss the median with a probability of 1/16.
constexpr double kMissedShare = 0.07;

// How many values can be dropped from each end: the binomial tails must stay below kMissedShare.
std::size_t Droppable(std::size_t count) {
  double term = std::pow(0.5, count), tail = term;
  for (std::size_t dropped = 0;; ++dropped) {
    term *= static_cast<double>(count - dropped) / static_cast<double>(dropped + 1);
    tail += term;
    if (2 * tail > kMissedShare || 2 * (dropped + 1) >= count) return dropped;
  }
}

Estimate Pairwise(const Estimate& a, const Estimate& b, Interval (*combine)(Interval, Interval)) {
  Estimate result = {combine(a.value, b.value)};
  for (std::size_t k = 0; k < std::min(a.by_seed.size(), b.by_seed.size()); ++k)
    result.by_seed.push_back(combine(a.by_seed[k], b.by_seed[k]));
  return result;
}

}  // namespace

Interval Estimate::Spread() const {
  if (by_seed.empty()) return value;
  std::vector<double> lows, highs;
  for (const Interval& seed : by_seed) {
    lows.push_back(seed.low);
    highs.push_back(seed.high);
  }
  std::sort(lows.begin(), lows.end());
  std::sort(highs.rbegin(), highs.rend());
  const std::size_t dropped = Droppable(by_seed.size());
  return {std::min(value.low, lows[dropped]), std::max(value.high, highs[dropped])};
}

Estimate EstimateCost(const Panel& panel, const std::string& method, double level,
                      Counting counting) {
  Estimate cost = {MedianCost(panel, method, level, counting)};
  for (const Curve* curve : panel.CurvesOf(method)) {
    if (!Axis(*curve, counting).empty()) cost.by_seed.push_back(CostTo(*curve, level, counting));
  }
  return cost;
}

Estimate Ratio(const Estimate& top, const Estimate& bottom) {
  return Pairwise(top, bottom, [](Interval a, Interval b) {
    const auto divide = [](double x, double y, double unknown) {
      return std::isnan(x / y) ? unknown : x / y;
    };
    return Interval{divide(a.low, b.high, 0), divide(a.high, b.low, kInfinity)};
  });
}

Estimate Least(const Estimate& a, const Estimate& b) {
  return Pairwise(a, b, [](Interval x, Interval y) {
    return Interval{std::min(x.low, y.low), std::min(x.high, y.high)};
  });
}

Estimate GeometricMean(const std::vector<Estimate>& estimates) {
  Estimate mean = estimates.at(0);
  for (std::size_t k = 1; k < estimates.size(); ++k) {
    mean = Pairwise(mean, estimates[k], [](Interval x, Interval y) {
      return Interval{x.low * y.low, x.high * y.high};
    });
  }
  const auto take_root = [&](Interval* product) {
    const double power = 1 / static_cast<double>(estimates.size());
    *product = {std::pow(product->low, power), std::pow(product->high, power)};
  };
  take_root(&mean.value);
  for (Interval& seed : mean.by_seed) take_root(&seed);
  return mean;
}

Estimate Largest(const Estimate& a, const Estimate& b) {
  return Pairwise(a, b, [](Interval x, Interval y) {
    return Interval{std::max(x.low, y.low), std::max(x.high, y.high)};
  });
}

}  // namespace finsum
