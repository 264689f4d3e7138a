#pragma once

#include <memory>
#include <optional>

#include "core/base/communicator.h"
#include "core/linalg/matrix_view.h"
#include "core/objective/loss_function.h"
#include "core/objective/penalty.h"

namespace finsum {

// The mean squared loss as ½·wᵀ·gram·w − moments·w + constant.
struct QuadraticForm {
  Matrix gram;
  Vector moments;
  double constant = 0;
};

// What most problems do without.
struct DatasetExtras {
  // Added to each row's margin.
  Vector offsets;
  Index outputs = 1;
  // Targets a row, side by side. If there are several, each has an output and a loss of its own.
  Index target_width = 1;
  // Each column's weighted root mean square, if it has been measured already.
  Vector column_sizes;
  // Each column's largest magnitude, likewise.
  Vector column_reaches;
  // An objective this small is zero but for the rounding of the targets.
  double negligible_objective = 0;
  // So is this one, where free columns can drive the loss to zero without ever reaching it.
  double vanishing_objective = 0;
  // Known to folds, which share most of the work of forming it.
  std::shared_ptr<const QuadraticForm> quadratic;
  // For least squares, if the search for a basis has formed it: nearly the part of the Hessian that
  // SampleOfRows gives.
  std::shared_ptr<const Matrix> sample_hessian;
  // If each pass must read the rows from a file: the least memory that any process has.
  std::optional<double> streaming_memory;
};

// Rows that are ready for solving: this process's share of them, if there are several.
class Dataset {
 public:
  // `weights` may be empty. With `intercept`, a column of ones is appended and left unpenalised.
  Dataset(Matrix x, Vector targets, Vector weights = {}, bool intercept = false,
          const Communicator& processes = SingleProcess());
  // Here that column must already be the view's last.
  Dataset(MatrixView x, bool intercept, Vector targets, Vector weights, DatasetExtras extras,
          const Communicator& processes = SingleProcess());

  friend std::shared_ptr<const Dataset> WithPlainRows(std::shared_ptr<const Dataset> data);

  const MatrixView& view() const { return x_; }
  // The view's storage, for a view that is plain. Any other is an error.
  const Matrix& x() const;
  const Vector& targets() const { return targets_; }
  Index target_width() const { return extras_.target_width; }
  const double* targets_of(Index row) const { return targets_.data() + row * target_width(); }
  // Scaled to a mean of one over all processes; empty if all are equal.
  const Vector& weights() const { return weights_; }
  double weight(Index row) const { return weights_.empty() ? 1 : weights_[row]; }
  const DatasetExtras& extras() const { return extras_; }
  void SetForm(std::shared_ptr<const QuadraticForm> form) { extras_.quadratic = std::move(form); }
  double offset(Index row) const { return extras_.offsets.empty() ? 0 : extras_.offsets[row]; }
  bool intercept() const { return intercept_; }
  Index outputs() const { return extras_.outputs; }
  // Whether a row's outputs share one loss, which a constant added to them all does not change.
  bool coupled() const { return outputs() > target_width(); }
  Index features() const { return x_.columns() - (intercept_ ? 1 : 0); }
  // The number of weights, and of those that are no intercept.
  Index columns() const { return x_.columns() * outputs(); }
  Index penalized() const { return features() * outputs(); }

  const Communicator& processes() const { return *processes_; }
  // This process's.
  Index rows() const { return rows_; }
  Index total_rows() const { return total_rows_; }
  // The number of rows on the processes of lower rank.
  Index first_row() const { return first_row_; }
  // The n of "C/n": the sum of the weights as given, so that a weight k acts as k copies.
  double total_weight() const { return total_weight_; }
  // Over all processes.
  double largest_target() const { return largest_target_; }
  // Stored values per row, over all processes.
  double mean_row_length() const { return mean_row_length_; }

 private:
  MatrixView x_;
  Vector targets_;
  Vector weights_;
  DatasetExtras extras_;
  bool intercept_;
  const Communicator* processes_;
  Index rows_;
  Index total_rows_ = 0;
  Index first_row_ = 0;
  double total_weight_ = 0;
  double mean_row_length_ = 0;
  double largest_target_ = 0;
};

// The same rows with their scaling and centring written out, for work that needs Dataset::x.
std::shared_ptr<const Dataset> WithPlainRows(std::shared_ptr<const Dataset> data);

// F(w) = (1/n) Σ weightᵢ·loss(xᵢ·w, yᵢ) + Σⱼ factorⱼ·((l2/2)·wⱼ² + l1·|wⱼ|), within the
// shape's bounds, and with a norm in place of |wⱼ| on each of its blocks.
struct Problem {
  std::shared_ptr<const Dataset> data;
  Loss loss = Loss::kLogistic;
  double l2 = 0;
  double l1 = 0;
  // Null if uniform.
  std::shared_ptr<const PenaltyShape> shape = nullptr;
  LossParameters loss_parameters = {};

  // Throws InputError unless the penalties are finite and non-negative.
  void Validate() const;
  Penalty penalty() const {
    return {l2, l1, data->columns(), data->penalized(), shape, data->outputs()};
  }
  std::unique_ptr<LossFunction> MakeLossFunction() const {
    return MakeLoss(loss, {loss_parameters, data->outputs(), data->largest_target()});
  }
};

}  // namespace finsum
