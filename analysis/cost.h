#pragma once

#include <limits>

#include "analysis/results.h"

namespace finsum {

inline constexpr double kInfinity = std::numeric_limits<double>::infinity();
// The accuracy at which methods are tuned and compared.
inline constexpr double kTargetAccuracy = 1e-10;

enum class Counting { kEvaluations, kSamples, kSeconds, kArithmetic };

// From "evaluations", "samples", "seconds" or "arithmetic". Throws InputError for any other name.
Counting ParseCounting(const std::string& name);

std::string CountingName(Counting counting);

// Empty if the curve was not counted in that way.
const std::vector<double>& Axis(const Curve& curve, Counting counting);

// Evaluations, arithmetic if every curve has that, and seconds.
std::vector<Counting> ShownCountings(const Results& results);

// What is known of a quantity. A run that ended early gives a lower limit only.
struct Interval {
  double low = 0;
  double high = kInfinity;

  bool exact() const { return low == high && high < kInfinity; }
};

// Where `axis` stands at the first recorded point that is at `level` or below. Reported costs
// use this, since no iterate exists between two points.
std::optional<double> FirstArrival(const std::vector<double>& axis,
                                   const std::vector<double>& suboptimality, double level);
// The same, interpolated in the logarithm. It does not jump by a stage when rounding changes,
// so tuning, fitted exponents and the regression use it.
std::optional<double> FirstCrossing(const std::vector<double>& axis,
                                    const std::vector<double>& suboptimality, double level);

// By FirstArrival and by FirstCrossing. Both are infinite for a run that diverged first.
Interval CostTo(const Curve& curve, double level, Counting counting);
Interval InterpolatedPasses(const Curve& curve, double level);
// CostTo, or for a run that ended first, what it would be at the run's mean rate.
double ExtrapolatedCost(const Curve& curve, double level, Counting counting);
// The median over the seeds. Nothing is known if the method has no curves.
Interval MedianCost(const Panel& panel, const std::string& method, double level, Counting counting);

// The accuracies at which a thinned curve still gives exact costs.
inline constexpr double kKeptAccuracies[] = {1e-4, 1e-6, 1e-8, 1e-10, 1e-12};
// Keeps the first arrival at each of them, and the last point.
Curve Thinned(const Curve& curve);

double Median(std::vector<double> values);
double GeometricMean(const std::vector<double>& values);
// The least-squares slope of log y against log x.
double FittedExponent(const std::vector<double>& x, const std::vector<double>& y);

}  // namespace finsum
