#pragma once

#include "core/oracle/oracle.h"

namespace finsum {

// What work on a problem's data is expected to take, in units of the time of a full pass. It
// follows from the shape alone, so a choice that rests on it repeats.
class Prices {
 public:
  explicit Prices(const Oracle& oracle);

  // A pass on CompressedModel's rows.
  double CompressedPass() const;
  // Forming the Hessian of all rows.
  double Hessian() const;
  // Forming a Metric from `sample` rows, and factorising it.
  double Metric(Index sample) const;
  // The largest sample, at most n, whose Metric stays within this time and a bound on memory.
  Index AffordableSample(double passes) const;
  // For several outputs: a sketch of the features' Gram matrix, and one solve with it for them all.
  double Sketch(Index sample, Index rank) const;
  double SketchSolve(Index rank) const;

 private:
  double RowTime(double outputs) const;
  double FormingTime(double side, bool several) const;
  double InPasses(double time) const { return time / (rows_ * RowTime(outputs_)); }

  double rows_, weights_, outputs_, length_;
  bool dense_;
};

}  // namespace finsum
