#pragma once

#include "core/oracle/oracle.h"

namespace finsum {

// The cost model, which every choice of method or purchase of a matrix reads. These times are
// relative to that of one dense value in a full pass, which is bound by memory. They are rounded
// from //benchmarks:micro, and need only be right to a factor of two.
namespace price {

inline constexpr double kSparseValue = 4;
// A value that is in the cache, as those of a Hessian or of gathered columns mostly are.
inline constexpr double kCachedValue = 0.5, kCachedSparseValue = 2;
// A multiplication in a matrix product.
inline constexpr double kProduct = 0.15, kSparseProduct = 2;
// A row's loss, and one class's part of it where a vector of classes is taken at once.
inline constexpr double kRow = 12, kClass = 3;

// A reading of the rows from a solid-state disk takes about this many passes over them in memory.
inline constexpr double kReadingPasses = 10;

// With corners, Newton's method takes all the columns of wide data only up to the first many, and
// never more than the second.
inline constexpr Index kLeastNewtonSet = 128, kLargestNewtonSet = 2048;

double Factorization(Index side);
// No pass is charged for work on a formed Hessian, so one solve may do only this much of it.
double Allowance(Index side, double sweep);

}  // namespace price

// What work on a problem's data is expected to take, in units of the time of a full pass. It
// follows from the shape alone, so a choice that rests on it repeats.
class Prices {
 public:
  // A sampled Hessian is renewed several times, so it is kept to 34 MB.
  static constexpr double kLargestSampledSide = 2048;

  explicit Prices(const Oracle& oracle);

  // Of a time in the units above.
  double InPasses(double time) const { return time / (rows_ * RowTime(outputs_)); }

  // Whether CompressedModel's rows are worth making, the time of that, and of a pass on them.
  bool CompressionPays() const;
  double Compressing() const;
  double CompressedPass() const;
  // Forming the Hessian of all rows, and factorising it. Several targets share one.
  double Hessian() const;
  double Factor() const { return InPasses(price::Factorization(static_cast<Index>(side()))); }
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
  double side() const { return coupled_ ? weights_ : weights_ / outputs_; }

  double rows_, weights_, outputs_, length_;
  bool dense_;
  // Whether there are several outputs that meet in the Hessian.
  bool coupled_;
};

}  // namespace finsum
