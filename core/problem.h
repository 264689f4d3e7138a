#pragma once

#include <memory>

#include "core/communicator.h"
#include "core/loss.h"
#include "core/matrix.h"
#include "core/vector.h"

namespace finsum {

// Rows that are ready for solving: this process's share of them, if there are several.
class Dataset {
 public:
  // `weights` may be empty. With `intercept`, a column of ones is appended and left unpenalised.
  Dataset(Matrix x, Vector targets, Vector weights = {}, bool intercept = false,
          const Communicator& processes = SingleProcess());

  const Matrix& x() const { return x_; }
  const Vector& targets() const { return targets_; }
  // Scaled to a mean of one over all processes; empty if all are equal.
  const Vector& weights() const { return weights_; }
  double weight(Index row) const { return weights_.empty() ? 1 : weights_[row]; }
  bool intercept() const { return intercept_; }
  Index columns() const { return x_.columns(); }
  // The penalty covers the columns before this one.
  Index penalized() const { return columns() - (intercept_ ? 1 : 0); }

  const Communicator& processes() const { return *processes_; }
  Index total_rows() const { return total_rows_; }
  // The number of rows on the processes of lower rank.
  Index first_row() const { return first_row_; }
  // The n of "C/n": the sum of the weights as given, so that a weight k acts as k copies.
  double total_weight() const { return total_weight_; }
  // Stored values per row, over all processes.
  double mean_row_length() const { return mean_row_length_; }

 private:
  Matrix x_;
  Vector targets_;
  Vector weights_;
  bool intercept_;
  const Communicator* processes_;
  Index total_rows_ = 0;
  Index first_row_ = 0;
  double total_weight_ = 0;
  double mean_row_length_ = 0;
};

// F(w) = (1/n) Σ weightᵢ·loss(xᵢ·w, yᵢ) + (l2/2)‖w‖² + l1‖w‖₁
struct Problem {
  std::shared_ptr<const Dataset> data;
  Loss loss = Loss::kLogistic;
  double l2 = 0;
  double l1 = 0;

  // Throws InputError unless the penalties are finite, non-negative and not both zero.
  void Validate() const;
  double Penalty(const Vector& w) const;
};

}  // namespace finsum
