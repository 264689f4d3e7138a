#pragma once

#include "core/oracle/oracle.h"

namespace finsum {

// Counted access for data that is slow to read: one reading, in order, gives the gradient and the
// Hessian.
class StreamedModel {
 public:
  // If each pass reads the rows from a file: the bytes of memory that a process has. Else empty.
  static std::optional<double> StreamingMemory(const Oracle& oracle);
  // The memory that Read takes for a Hessian of this side.
  static double WorkingBytes(Index side, int threads);

  explicit StreamedModel(Oracle& oracle);

  // From now on, the problem is that of this share of the rows, in long runs that are spread
  // evenly. A share of 1 brings back the whole problem.
  void Confine(double share);
  Index rows() const { return source().data().total_rows(); }
  // The Hessian's. Several targets share one.
  Index side() const { return side_; }

  // Oracle::Evaluate. It also returns the loss's Hessian as about `hessian_share` of the rows give
  // it, at one Hessian row each. Rows that curve more are more likely to be among them.
  Matrix Read(const Vector& w, double hessian_share, Random& random, Snapshot* out);
  // The mean over the rows and their outputs, at the last Read that gave a Hessian.
  double mean_curvature() const { return mean_curvature_; }
  // A constant of the problem: each column's largest magnitude. Empty if it is not known.
  const Vector& column_reaches() const { return oracle_.data().extras().column_reaches; }

 private:
  class Gatherer;

  const Evaluator& source() const { return part_ ? *part_ : oracle_.evaluator_; }
  Matrix Combined(std::vector<Gatherer>& gatherers);

  Oracle& oracle_;
  std::optional<Evaluator> part_;
  // Of the Hessian; empty if it has all.
  std::vector<Index> coordinates_;
  Index side_;
  double mean_curvature_ = 0;
};

}  // namespace finsum
