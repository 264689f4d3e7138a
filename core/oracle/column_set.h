#pragma once

#include "core/linalg/column_store.h"
#include "core/oracle/oracle.h"

namespace finsum {

// A sum of columns, weighted by the curvature. It starts at zero.
class ColumnMove {
 public:
  void Add(double amount, const ColumnMove& other) {
    AddScaled(amount, other.weighted_, &weighted_);
    sum_ += amount * other.sum_;
    constant_ += amount * other.constant_;
  }

 private:
  friend class ColumnSet;
  // The part of the stored values and its sum, and what the shifts take from every row.
  Vector weighted_;
  double sum_ = 0;
  double constant_ = 0;
};

// Counted access by columns, for one output on a single process. Reading a column is charged its
// share of a pass; like a pass, that covers a product with the column and an addition of it.
class ColumnSet {
 public:
  // With a `partner`, the two share their loaded columns, but each must still ask for them.
  explicit ColumnSet(Oracle& oracle, const ColumnSet* partner = nullptr);

  // Columns must be loaded before any other call names them.
  void Load(std::span<const Index> columns);
  // The stored values of a loaded column.
  Index Size(Index column) const { return Stored(column).size; }

  // --- The loss at a point that is zero outside some columns. ---

  // Makes this the current point, loading its columns, and returns the mean loss.
  double Evaluate(std::span<const Index> columns, const Vector& weights);
  // The loss gradient there on these columns.
  void Gradient(std::span<const Index> columns, Vector* out);
  // A snapshot there, without its parts by row. A zero weight's gradient is an estimate if earlier
  // gradients prove that the weight would not move, so that often no pass is needed.
  void Complete(Snapshot* out);

  // --- The loss's quadratic model. ---

  // Takes the curvature of the current point, or another.
  void SetCurvature();
  void SetCurvature(const Curvature& whole);
  // The Hessian's diagonal entry.
  double Bend(Index column);
  void Reset(ColumnMove* move);
  // The column's entry of Hessian·move, and move += amount at the column.
  double Slope(Index column, const ColumnMove& move);
  void Add(Index column, double amount, ColumnMove* move);
  // The same for many columns, which is faster.
  void Slopes(std::span<const Index> columns, const ColumnMove& move, double* out);
  void Add(std::span<const Index> columns, const double* amounts, ColumnMove* move);
  // Fills the Hessian's rows and columns from `first` on. A whole Hessian is charged as one
  // reading of its columns, as Oracle::Hessian is.
  void ExtendHessian(std::span<const Index> columns, Index first, Matrix* hessian);
  // The Hessian along weighted sums of columns. Sum a takes the places up to ends[a] that the sum
  // before it left.
  Matrix HessianOfSums(std::span<const Index> columns, const Vector& weights,
                       std::span<const Index> ends);

 private:
  friend class ClassSet;

  // What is known of a loaded column, and for which point and curvature.
  struct Facts {
    Index point = -1;
    Index curvature = -1;
    double gradient = 0;
    double overlap = 0;
    double bend = 0;
  };
  // An earlier pass: a direction among the rows, and the gradient that it gives.
  struct Pass {
    Vector direction;
    Vector gradient;
  };

  const double* curvatures() const { return curvatures_.empty() ? nullptr : curvatures_.data(); }
  const StoredColumn& Stored(Index column) const { return (*store_)[store_->slot(column)]; }
  const Facts& Weighed(Index column);
  // What the shifts and the ones add to a column's slope, and what they make of a move along it.
  double ShiftsSlope(Index column, const ColumnMove& move);
  void AddShifts(Index column, double amount, ColumnMove* move);
  void CurvatureChanged();
  double RowsDot(const Vector& a, const Vector& b) const;
  bool Screen(const Vector& unexplained, LossEvaluation* at);
  void Charge(double values, Index Counters::*counter);

  Oracle& oracle_;
  const Dataset& data_;
  const MatrixView& x_;
  std::shared_ptr<ColumnStore> store_;
  std::vector<Facts> facts_;
  std::vector<Pass> passes_;

  Index point_ = 0;
  std::vector<Index> support_;
  std::vector<double> weights_;
  Vector margins_, slopes_, point_curvatures_;
  double loss_ = 0;
  double slope_sum_ = 0;

  // A row's curvature is `unit_` times this; empty means ones.
  Index curvature_ = 0;
  Vector curvatures_;
  double unit_ = 0;
  double total_curvature_ = 0;

  Index last_read_ = -1;
  std::vector<Index> last_read_many_;
  std::vector<double> scales_;
  double row_length_;
  // Work is charged a whole row ahead; this is what is left of that.
  double prepaid_ = 0;
};

}  // namespace finsum
