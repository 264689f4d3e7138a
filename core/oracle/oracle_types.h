#pragma once

#include <vector>

#include "core/linalg/row_kernels.h"
#include "core/linalg/vector.h"

namespace finsum {

// What the oracle hands to solvers. The per-row parts are private: only the oracle, which
// counts, can turn them into gradients or Hessians.

class Curvature;
class Oracle;

// The result of a full pass at `point`.
class Snapshot {
 public:
  Vector point;
  // Of the smooth part of F, and of the same without its L2 term.
  Vector gradient;
  Vector loss_gradient;
  // F(point), less the constant that keeps it from being negative, and the losses' part of that.
  // Only Oracle::Evaluate sets them.
  double objective = 0;
  double loss = 0;

 private:
  friend class Oracle;
  friend class ClassCurvature;
  friend class CompressedModel;
  Vector derivatives_;
  // Empty if the loss is quadratic.
  Vector curvatures_;
};

// Sampled rows. Each has a scale that makes sums over the batch unbiased for means over the data.
class Batch {
 public:
  Index size() const { return size_; }
  // The `count` rows at places first, first + step and so on, which must exist. They were counted
  // when they were drawn. Single process only.
  Batch Slice(Index first, Index count, Index step = 1) const;

 private:
  friend class Oracle;
  friend Matrix RowKernel(Oracle& oracle, const Curvature& curvature, const Vector& scales);
  double Scale(Index k) const {
    return scales_.empty() ? 1 / static_cast<double>(size_) : scales_[k];
  }
  RowList list() const { return {whole_ ? nullptr : rows_.data(), held_}; }

  std::vector<Index> rows_;
  std::vector<double> scales_;
  Index size_ = 0;
  // The rows that this process holds.
  Index held_ = 0;
  // All rows in order, without a list.
  bool whole_ = false;
  // Each process has its own batch, and sums over it are not reduced.
  bool local_ = false;
};

// The Hessian of a batch's losses at one point, not yet formed.
class Curvature {
 public:
  Index size() const { return batch_.size(); }

 private:
  friend class ColumnSet;
  friend class Oracle;
  friend Matrix RowKernel(Oracle& oracle, const Curvature& curvature, const Vector& scales);
  Batch batch_;
  Vector weights_;
};

// One non-negative number for each row.
class RowScores {
 private:
  friend class Oracle;
  Vector values_;
};

// A distribution over the rows.
class Importance {
 public:
  // The mean of curvature times score.
  double mean() const { return mean_; }

 private:
  friend class Oracle;
  Vector cumulative_;
  double before_ = 0;
  double after_ = 0;
  double total_ = 0;
  double mean_ = 0;
};

// A row's gradient minus its gradient at a snapshot: a scalar times the row.
class RowCorrection {
 private:
  friend class Oracle;
  const Matrix* rows_ = nullptr;
  Index row_ = 0;
  double scale_ = 0;
};

// The state of dual coordinate ascent.
class DualPoint {
 private:
  friend class Oracle;
  Vector duals_;
  Vector sum_;
};

// The state of coordinate descent on a quadratic model of the loss.
class CoordinateState {
 private:
  friend class Oracle;
  // Without the intercept's part.
  Vector weighted_margins_;
  // The intercept's column of the Hessian.
  Vector intercept_overlaps_;
};

// One row, as Oracle::RowUpdates shows it.
struct RowVisit {
  // Counted from 0 on this process.
  Index row;
  double margin;
  double target;
  double weight;
  // The change in the margin for each unit of the row that is added to the sum.
  double leverage;
};

// How Oracle::RowUpdates turns a sum of rows into weights: each is thresholded, and the
// intercept moves `intercept_gain` times as far as a weight would.
struct SumRule {
  double threshold = 0;
  double intercept_gain = 1;
};

// Statistics of weightᵢ·‖xᵢ‖².
struct RowNorms {
  double largest = 0;
  double mean = 0;
  // The mean when rows are weighted by this same quantity: what governs gradient noise.
  double typical = 0;
};

}  // namespace finsum
