#include "solvers/newton_qr/root_step.h"

#include "core/base/threads.h"
#include "core/linalg/lapack.h"
#include "core/linalg/row_kernels.h"

namespace finsum {
namespace {

// Each change of the support takes a factorisation. A step may have this many of full size, and a
// few milliseconds' multiplications.
constexpr double kMostFactorizations = 8, kLeastWork = 5e7;

// (RᵀR)⁻¹·v for the support's columns of the root.
void SolveOn(const Matrix& root, const std::vector<Index>& support, Vector* v) {
  const Index size = std::ssize(support);
  Matrix columns = Matrix::Dense(root.rows(), size);
  for (Index i = 0; i < root.rows(); ++i) {
    for (Index a = 0; a < size; ++a) columns.row(i)[a] = root.row(i)[support[a]];
  }
  const Matrix own = size == root.rows() ? std::move(columns) : TriangularRoot(std::move(columns));
  for (Index k = 0; k < size; ++k)
    AddScaled(-((*v)[k] /= own.row(k)[k]), own.row(k) + k + 1, v->data() + k + 1, size - k - 1);
  for (Index k = size - 1; k >= 0; --k)
    (*v)[k] = ((*v)[k] - Dot(own.row(k) + k + 1, v->data() + k + 1, size - k - 1)) / own.row(k)[k];
}

Vector SlopesAfter(const Matrix& root, const Vector& move, Vector gradient) {
  for (Index i = 0; i < root.rows(); ++i) AddRow(root, i, RowDot(root, i, move), &gradient);
  return gradient;
}

}  // namespace

double ColumnLength(const Matrix& root, Index column) {
  double length = 0;
  for (Index i = 0; i <= column; ++i) length = std::hypot(length, root.row(i)[column]);
  return length;
}

Vector RootStep(const Matrix& root, const Penalty& penalty, const Vector& w,
                const Vector& gradient) {
  const Index size = w.size();
  // The side of zero that each weight is on; 0 while it is held there.
  Vector signs(size), move(size), lengths(size);
  for (Index j = 0; j < size; ++j) {
    signs[j] = w[j] < 0 ? -1 : w[j] > 0 || !penalty[j].kinked() ? 1 : 0;
    lengths[j] = ColumnLength(root, j);
  }
  const auto cube = static_cast<double>(size * size * size);
  Index entered = -1;
  for (int round = 0; round < kMostFactorizations + kLeastWork / (cube + 1e4); ++round) {
    CheckInterrupt();
    std::vector<Index> support;
    for (Index j = 0; j < size; ++j) {
      if (signs[j] != 0) support.push_back(j);
    }
    Vector slopes = SlopesAfter(root, move, gradient), step(std::ssize(support));
    for (Index a = 0; a < step.size(); ++a)
      step[a] = -slopes[support[a]] - signs[support[a]] * penalty[support[a]].l1;
    SolveOn(root, support, &step);
    double share = 1;
    Index blocking = -1;
    for (Index a = 0; a < step.size(); ++a) {
      const Index j = support[a];
      const double room = std::max(0.0, signs[j] * (w[j] + move[j]));
      if (!penalty[j].kinked() || room >= -share * signs[j] * step[a]) continue;
      share = room / std::abs(step[a]);
      blocking = j;
    }
    // A weight that enters and turns back at once was let in by rounding.
    if (share == 0 && blocking == entered) break;
    for (Index a = 0; a < step.size(); ++a) move[support[a]] += share * step[a];
    if (blocking >= 0) {
      move[blocking] = -w[blocking];
      signs[blocking] = 0;
      continue;
    }
    slopes = SlopesAfter(root, move, gradient);
    double hardest = 0;
    for (Index j = 0; j < size; ++j) {
      const double excess = (penalty[j].Pull(slopes[j]) - penalty[j].l1) / lengths[j];
      if (signs[j] != 0 || excess <= hardest) continue;
      hardest = excess;
      entered = j;
    }
    if (hardest == 0) break;
    signs[entered] = slopes[entered] < 0 ? 1 : -1;
  }
  return move;
}

}  // namespace finsum
