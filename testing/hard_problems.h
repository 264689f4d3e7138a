#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "core/objective/loss.h"

namespace finsum::testing {

// A small problem as a careless user poses it: with columns that are nearly or exactly dependent,
// wild scales and wild weights.
struct HardProblem {
  std::string description;
  Loss loss = Loss::kSquared;
  std::vector<std::vector<double>> columns;
  // Classes are 0, 1, …
  std::vector<double> targets;
  std::vector<double> weights;
  std::vector<double> factors;
  // Whether a column is the sum or the difference of others, but for its rounding. Under bounds, a
  // factor's last level counts as one.
  std::vector<bool> sums;
  double l2 = 0;
  double l1 = 0;
  int classes = 0;
  bool intercept = false;
  bool nonnegative = false;
  // Both empty, or with a bound for each column, in its own units.
  std::vector<double> lower, upper;
  // Empty, or a label for each column. Only penalised columns share one.
  std::vector<std::int64_t> groups;
};

HardProblem MakeHardProblem(std::uint64_t seed);

// A feature as stated is (raw − shift)/scale. Empty vectors are zeros and ones.
struct StatedScaling {
  std::vector<double> shift, scale;
};

// F with margins of 33 digits. With K outputs, feature j has the weights j·K … j·K + K − 1.
long double ExactObjective(const HardProblem& problem, const StatedScaling& scaling,
                           const std::vector<double>& weights,
                           const std::vector<double>& intercepts);
// F at a point that is found with no code of the library: by Newton's method in long double, after
// Gram–Schmidt on the free columns with 33 digits.
long double IndependentObjective(const HardProblem& problem, const StatedScaling& scaling);

}  // namespace finsum::testing
