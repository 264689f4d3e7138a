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

Vector RootStep(const Matrix& root, const Penalty& penalty, const Vector& w, const Vector& gradient,
                Vector* corners) {
  const Index size = w.size();
  // Each weight is between two corners, which are the same while it is held at one.
  Vector below(size), above(size), move(size), lengths(size);
  for (Index j = 0; j < size; ++j) {
    below[j] = penalty[j].AtCorner(w[j]) ? w[j] : penalty[j].NextCorner(w[j], -1);
    above[j] = penalty[j].AtCorner(w[j]) ? w[j] : penalty[j].NextCorner(w[j], 1);
    lengths[j] = ColumnLength(root, j);
  }
  // Of classes whose other weights move freely, the last one's slope is only their rounding.
  constexpr double kRounding = 1e-13;
  double least_excess = 0;
  for (Index j = 0; j < size; ++j)
    least_excess = std::max(least_excess, kRounding * std::abs(gradient[j]) / lengths[j]);
  const auto cube = static_cast<double>(size * size * size);
  Index entered = -1;
  for (int round = 0; round < kMostFactorizations + kLeastWork / (cube + 1e4); ++round) {
    CheckInterrupt();
    std::vector<Index> support;
    for (Index j = 0; j < size; ++j) {
      if (below[j] < above[j]) support.push_back(j);
    }
    Vector slopes = SlopesAfter(root, move, gradient), step(std::ssize(support));
    for (Index a = 0; a < step.size(); ++a)
      step[a] = -slopes[support[a]] - penalty[support[a]].SlopeAbove(below[support[a]]);
    SolveOn(root, support, &step);
    double share = 1, corner = 0;
    Index blocking = -1;
    for (Index a = 0; a < step.size(); ++a) {
      const Index j = support[a];
      const double ahead = step[a] < 0 ? below[j] : above[j];
      const double room = std::max(0.0, std::copysign(1, step[a]) * (ahead - w[j] - move[j]));
      if (room >= share * std::abs(step[a])) continue;
      share = room / std::abs(step[a]);
      blocking = j;
      corner = ahead;
    }
    // A weight that enters and turns back at once was let in by rounding.
    if (share == 0 && blocking == entered) break;
    for (Index a = 0; a < step.size(); ++a) move[support[a]] += share * step[a];
    if (blocking >= 0) {
      move[blocking] = corner - w[blocking];
      below[blocking] = above[blocking] = corner;
      continue;
    }
    slopes = SlopesAfter(root, move, gradient);
    double hardest = least_excess;
    for (Index j = 0; j < size; ++j) {
      if (below[j] < above[j]) continue;
      const double excess = std::abs(penalty[j].Violation(below[j], slopes[j])) / lengths[j];
      if (excess <= hardest) continue;
      hardest = excess;
      entered = j;
    }
    if (hardest == least_excess) break;
    const double way = -penalty[entered].Violation(below[entered], slopes[entered]);
    (way > 0 ? above : below)[entered] = penalty[entered].NextCorner(below[entered], way);
  }
  corners->EnsureSize(size);
  for (Index j = 0; j < size; ++j) (*corners)[j] = below[j] == above[j] ? below[j] : std::nan("");
  return move;
}

}  // namespace finsum
