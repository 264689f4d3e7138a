#pragma once

#include <limits>

#include "analysis/results.h"

namespace finsum {

inline constexpr double kInfinity = std::numeric_limits<double>::infinity();
// The accuracy at which methods are tuned and compared.
inline constexpr double kTargetAccuracy = 1e-10;

enum class Counting { kEvaluations, kSamples, kSeconds };

const std::vector<double>& Axis(const Curve& curve, Counting counting);

// What is known of a quantity. A run that ended early gives a lower limit only.
struct Interval {
  double low = 0;
  double high = kInfinity;

  bool exact() const { return low == high && high < kInfinity; }
};

// Where `axis` stands when the suboptimality first falls to `level`, interpolated in its logarithm.
std::optional<double> FirstCrossing(const std::vector<double>& axis,
                                    const std::vector<double>& suboptimality, double level);

// Infinite for a run that diverged first.
Interval CostTo(const Curve& curve, double level, Counting counting);
// The median over the seeds. Nothing is known if the method has no curves.
Interval MedianCost(const Panel& panel, const std::string& method, double level, Counting counting);

double Median(std::vector<double> values);
double GeometricMean(const std::vector<double>& values);
// The least-squares slope of log y against log x.
double FittedExponent(const std::vector<double>& x, const std::vector<double>& y);

}  // namespace finsum
