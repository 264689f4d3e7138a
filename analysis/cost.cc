#include "analysis/cost.h"

#include <cmath>

#include "core/base/error.h"

namespace finsum {

namespace {

constexpr const char* kCountingNames[] = {"evaluations", "samples", "seconds", "arithmetic"};

Interval OrLimit(const std::optional<double>& cost, const Curve& curve, Counting counting) {
  if (cost) return {*cost, *cost};
  if (Axis(curve, counting).empty()) return {};
  return {curve.status == "diverged" ? kInfinity : Axis(curve, counting).back(), kInfinity};
}

}  // namespace

std::optional<double> FirstArrival(const std::vector<double>& axis,
                                   const std::vector<double>& suboptimality, double level) {
  for (std::size_t k = 0; k < axis.size(); ++k) {
    if (suboptimality[k] <= level) return axis[k];
  }
  return {};
}

Counting ParseCounting(const std::string& name) {
  const auto* found = std::ranges::find(kCountingNames, name);
  if (found == std::end(kCountingNames))
    Reject("counting is '{}'; it must be evaluations, samples, arithmetic or seconds", name);
  return static_cast<Counting>(found - std::begin(kCountingNames));
}

std::string CountingName(Counting counting) { return kCountingNames[static_cast<int>(counting)]; }

const std::vector<double>& Axis(const Curve& curve, Counting counting) {
  if (counting == Counting::kEvaluations) return curve.passes;
  if (counting == Counting::kArithmetic) return curve.arithmetic;
  return counting == Counting::kSamples ? curve.samples : curve.seconds;
}

std::vector<Counting> ShownCountings(const Results& results) {
  for (const Panel& panel : results.panels) {
    for (const Curve& curve : panel.curves) {
      if (curve.arithmetic.empty()) return {Counting::kEvaluations, Counting::kSeconds};
    }
  }
  return {Counting::kEvaluations, Counting::kArithmetic, Counting::kSeconds};
}

std::optional<double> FirstCrossing(const std::vector<double>& axis,
                                    const std::vector<double>& suboptimality, double level) {
  for (std::size_t k = 0; k < axis.size(); ++k) {
    if (suboptimality[k] > level) continue;
    if (k == 0) return axis[0];
    const double fraction =
        std::log(suboptimality[k - 1] / level) / std::log(suboptimality[k - 1] / suboptimality[k]);
    return axis[k - 1] + fraction * (axis[k] - axis[k - 1]);
  }
  return {};
}

Interval CostTo(const Curve& curve, double level, Counting counting) {
  return OrLimit(FirstArrival(Axis(curve, counting), curve.suboptimality, level), curve, counting);
}

Interval InterpolatedPasses(const Curve& curve, double level) {
  return OrLimit(FirstCrossing(curve.passes, curve.suboptimality, level), curve,
                 Counting::kEvaluations);
}

double ExtrapolatedCost(const Curve& curve, double level, Counting counting) {
  const Interval cost = CostTo(curve, level, counting);
  if (cost.low == cost.high) return cost.low;
  const double left = curve.suboptimality.back();
  return left < 1 ? cost.low * std::log(level) / std::log(left) : kInfinity;
}

Curve Thinned(const Curve& curve) {
  Curve thin = {curve.method, curve.seed, curve.status, curve.options};
  const double* level = std::begin(kKeptAccuracies);
  for (std::size_t k = 0; k < curve.passes.size(); ++k) {
    bool kept = k + 1 == curve.passes.size();
    for (; level != std::end(kKeptAccuracies) && curve.suboptimality[k] <= *level; ++level)
      kept = true;
    if (!kept) continue;
    for (const auto column : {&Curve::passes, &Curve::samples, &Curve::seconds,
                              &Curve::suboptimality, &Curve::hessian_passes})
      (thin.*column).push_back((curve.*column)[k]);
    if (!curve.arithmetic.empty()) thin.arithmetic.push_back(curve.arithmetic[k]);
  }
  return thin;
}

Interval MedianCost(const Panel& panel, const std::string& method, double level,
                    Counting counting) {
  std::vector<double> lows;
  std::vector<double> highs;
  for (const Curve* curve : panel.CurvesOf(method)) {
    const Interval cost = CostTo(*curve, level, counting);
    lows.push_back(cost.low);
    highs.push_back(cost.high);
  }
  return lows.empty() ? Interval{} : Interval{Median(lows), Median(highs)};
}

double Median(std::vector<double> values) {
  std::sort(values.begin(), values.end());
  return 0.5 * values[(values.size() - 1) / 2] + 0.5 * values[values.size() / 2];
}

double GeometricMean(const std::vector<double>& values) {
  double sum = 0;
  for (const double value : values) sum += std::log(value);
  return std::exp(sum / static_cast<double>(values.size()));
}

double FittedExponent(const std::vector<double>& x, const std::vector<double>& y) {
  const double center = GeometricMean(x);
  double covariance = 0;
  double variance = 0;
  for (std::size_t k = 0; k < x.size(); ++k) {
    const double offset = std::log(x[k] / center);
    covariance += offset * std::log(y[k]);
    variance += offset * offset;
  }
  return covariance / variance;
}

}  // namespace finsum
