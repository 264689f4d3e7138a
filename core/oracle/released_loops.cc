// Calls that are kept for released solvers. The built-in ones use RowUpdates, ColumnSet and
// Project.

#include "core/base/arithmetic.h"
#include "core/oracle/oracle.h"

namespace finsum {

void Oracle::Score(std::span<const Vector> directions, RowScores* out) {
  const Index before = counters_.hessian_rows;
  Project(directions, out);
  counters_.hessian_rows = before + data().rows();
}

void Oracle::DualSteps(const Batch& batch, DualPoint* dual, Vector* w) {
  dual->duals_.EnsureSize(data().rows());
  dual->sum_.EnsureSize(columns());
  const double per_dual = 1 / (problem().l2 * static_cast<double>(rows()));
  const SumRule rule = {.threshold = l1() / problem().l2};
  const auto ascend = [&](const RowVisit& at) {
    double& own = dual->duals_[at.row];
    const double scale = at.weight * per_dual;
    const double old = std::exchange(
        own, loss_function().DualStep(at.margin, at.target, own, scale * at.leverage));
    return scale * (own - old);
  };
  RowUpdates(batch, rule, ascend, &dual->sum_);
  *w = dual->sum_;
  SoftThreshold(rule.threshold, w);
}

double Oracle::CoordinateSweep(const Snapshot& at, const Curvature& curvature,
                               const Vector& diagonal, std::span<const Index> coordinates,
                               CoordinateState* state, Vector* w) {
  if (!by_column_)
    by_column_ = data().view().Explicit().Transposed({}, std::vector<double>(data().rows(), 1.0));
  const Matrix& transposed = *by_column_;
  Vector& margins = state->weighted_margins_;
  margins.EnsureSize(data().rows());
  const double* weights = curvature.weights_.data();
  // An intercept is kept at its optimum, which centres the columns without making them dense.
  // Taken as one more coordinate, it would zigzag with every frequent feature.
  const Index free = penalized();
  const bool centred = free < columns() && diagonal[free] > 0;
  Vector& overlaps = state->intercept_overlaps_;
  if (centred && overlaps.empty()) {
    Vector unit(columns());
    unit[free] = 1;
    HessianProduct(curvature, unit, &overlaps);
    (*w)[free] -= at.gradient[free] / diagonal[free];
  }
  double progress = 0;
  Index read = 0;
  for (const Index j : coordinates) {
    if (j >= free) continue;
    read += transposed.dense() ? transposed.stride()
                               : transposed.offsets()[j + 1] - transposed.offsets()[j];
    if (!(diagonal[j] > 0)) continue;
    const double old = (*w)[j];
    double slope =
        at.gradient[j] + penalty_[j].l2 * (old - at.point[j]) + RowDot(transposed, j, margins);
    double bend = diagonal[j];
    const double mean = centred ? overlaps[j] / diagonal[free] : 0;
    if (centred) {
      slope += overlaps[j] * ((*w)[free] - at.point[free]);
      bend = std::max(bend - mean * overlaps[j], 1e-12 * bend);
    }
    (*w)[j] = penalty_[j].Prox(1 / bend, old - slope / bend);
    const double move = (*w)[j] - old;
    if (move == 0) continue;
    if (centred) (*w)[free] -= mean * move;
    progress += bend * move * move;
    transposed.ForEachInRow(
        j, [&](Index i, double value) { margins[i] += move * value * weights[i]; });
  }
  CountOperations(3 * read);
  const double share =
      static_cast<double>(read) / static_cast<double>(std::max<Index>(1, transposed.stored()));
  counters_.hessian_rows += static_cast<Index>(std::ceil(share * static_cast<double>(rows())));
  if (!penalty_.smooth()) ++counters_.prox_calls;
  return progress;
}

}  // namespace finsum
