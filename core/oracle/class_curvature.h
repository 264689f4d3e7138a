#pragma once

#include "core/oracle/compressed_model.h"

namespace finsum {

// Counted access to the parts of a softmax loss's Hessian that lie within a class. Class c has
// Σ bendᵢc·xᵢxᵢᵀ/n, and B is the mean of xᵢxᵢᵀ with the rows weighted by Σc bendᵢc. A row that
// enters any call is charged as one Hessian row for each K products.
class ClassCurvature {
 public:
  ClassCurvature(Oracle& oracle, const Snapshot& at);

  // The intercepts that are best while all other weights are zero. They take no row's features.
  static Vector NullIntercepts(Oracle& oracle);

  // Each class's mean bend.
  const Vector& levels() const { return levels_; }
  // Each class's mean row, weighted by its bends, and laid out as the weights are. It reads the
  // compressed rows if there are any.
  Vector Means(CompressedModel* compressed);

  // The calls below estimate B from about this many rows, which are drawn by their bends.
  void Sample(Index rows, Random& random);
  bool sampled_all() const { return sampled_all_; }
  Vector Diagonal();
  // Padded to a square.
  Matrix Gram();
  // `count` random vectors, side by side, whose covariance is B.
  Vector Draw(Index count, Random& random);
  Vector Product(Index count, const Vector& vectors);

 private:
  void Collect(Index products, std::span<double> sums);

  Oracle& oracle_;
  const MatrixView& x_;
  Vector bends_, row_totals_, levels_;
  std::vector<Index> rows_;
  std::vector<double> shares_;
  bool sampled_all_ = false;
};

}  // namespace finsum
