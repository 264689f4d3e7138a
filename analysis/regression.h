#pragma once

#include "analysis/results.h"

namespace finsum {

struct Comparison {
  Index compared = 0;
  // Curves with nothing to compare with: other data, or another method or seed.
  Index unmatched = 0;
  // One line for each curve that drifted.
  std::vector<std::string> drifts;
  // Those of the compared that were held against a rounding range.
  Index by_range = 0;

  std::string Summary() const;
};

// A run that is made only to be compared may end at this accuracy.
inline constexpr double kComparedTo = 0.5 * *std::rbegin(kComparedAccuracies);

// Why `run` is not `published`, or nothing if it is. At each accuracy from 1e-2 to 1e-10, the
// passes must agree within `tolerance`, after allowing a factor of 2 in the accuracy: where a
// curve is flat or wavy, rounding can move its first crossing far.
std::optional<std::string> Drift(const Curve& published, const Curve& run, double tolerance);

// Whether a rerun under other rounding is visibly another curve, however close its cost.
bool RoundingChanges(const Curve& curve, const Curve& rerun);
// Takes one more run into the range.
void Widen(const Curve& run, RoundingRange* range);

// Seed by seed, on panels whose data has the same fingerprint. A curve that rounding can change is
// held against its method's rounding range instead. Since that is a sample, such a curve drifts
// only if most of the method's seeds on the problem disagree.
Comparison CompareWithPublished(const Results& published, const Results& run);

// Curves that a user has read off a printed figure, by panel id. The CSV has the columns data,
// l2, l1, method, passes and suboptimality, which is absolute: F − F*.
using Overlay = std::map<std::string, std::vector<Curve>>;
Overlay ReadOverlay(const Path& path, const Results& results);
// A printed curve agrees if any of our seeds does.
Comparison CompareWithOverlay(const Overlay& overlay, const Results& run);

}  // namespace finsum
