#pragma once

#include "analysis/cost.h"

namespace finsum {

// A cost or a ratio of costs, over the seeds. Seeds are paired by their place in the study's list.
struct Estimate {
  // From the median costs.
  Interval value;
  std::vector<Interval> by_seed;

  // A distribution-free interval for the median, at 93% or more from five seeds on. With five to
  // eight seeds it runs from the least to the largest. It always holds `value`.
  Interval Spread() const;
};

// It has no seeds if the method was not run, or not counted in that way.
Estimate EstimateCost(const Panel& panel, const std::string& method, double level,
                      Counting counting);

Estimate Ratio(const Estimate& top, const Estimate& bottom);
Estimate Least(const Estimate& a, const Estimate& b);
Estimate Largest(const Estimate& a, const Estimate& b);
Estimate GeometricMean(const std::vector<Estimate>& estimates);

}  // namespace finsum
