#include "core/objective/coordinate_block.h"

#include "core/base/accurate_sum.h"
#include "core/linalg/product_kernels.h"
#include "core/objective/loss_hessian.h"

namespace finsum {
namespace {

// Sparse columns stay sparse.
MatrixView Copied(const MatrixView& x, const std::vector<Index>& columns) {
  if (std::ssize(columns) == x.columns()) return x;
  const RowList all = {.size = x.rows()};
  if (x.dense()) return MatrixView(x.Gather(all, columns));
  Vector shifts(std::ssize(columns));
  for (Index c = 0; c < shifts.size(); ++c)
    shifts[c] = columns[c] < x.features() ? x.shift(columns[c]) : 0;
  return MatrixView(x.Unshifted().Gather(all, columns)).Transformed({}, std::move(shifts));
}

}  // namespace

CoordinateBlock::CoordinateBlock(const Dataset& data, ViewSweep& whole,
                                 std::span<const Index> coordinates, bool free)
    : data_(data) {
  const Index outputs = data.outputs();
  std::vector<Index> columns;
  for (const Index j : coordinates) {
    if (columns.empty() || columns.back() != j / outputs) columns.push_back(j / outputs);
    places_.push_back((std::ssize(columns) - 1) * outputs + j % outputs);
  }
  if (free && !data.coupled() && std::ssize(places_) == std::ssize(columns) * outputs)
    shared_ = outputs;
  if (data.coupled() && std::ssize(coordinates) == outputs && coordinates[0] == data.penalized())
    return;
  sweep_.emplace(Copied(whole.gatherable(), columns), whole.threads(), outputs);
}

Vector CoordinateBlock::Mean(const Vector& coefficients) {
  std::vector<AccurateSum> sums(places_.size());
  std::vector<Index> some;
  Vector part, mean(std::ssize(places_));
  for (Index first = 0; first < data_.rows(); first += kMaxBlockRows) {
    const Index count = std::min(kMaxBlockRows, data_.rows() - first), outputs = data_.outputs();
    const double* own = coefficients.data() + first * outputs;
    if (sweep_) {
      sweep_->MultiplyTransposed(Part(sweep_->all(), first, count, &some), own, &part);
    } else {
      part = Vector(outputs);
      for (Index k = 0; k < count; ++k)
        std::transform(part.begin(), part.end(), own + k * outputs, part.begin(), std::plus());
    }
    for (Index a = 0; a < mean.size(); ++a) sums[a].Add(part[places_[a]]);
  }
  for (Index a = 0; a < mean.size(); ++a)
    mean[a] = sums[a].value() / static_cast<double>(data_.total_rows());
  data_.processes().Sum({mean.begin(), mean.end()});
  return mean;
}

std::vector<Index> CoordinateBlock::CurvedRows(const Vector& curvatures) const {
  std::vector<Index> rows;
  const Index outputs = data_.outputs();
  for (Index k = 0; k < curvatures.size() && 2 * std::ssize(rows) <= data_.rows(); ++k) {
    if (curvatures[k] != 0 && (rows.empty() || rows.back() != k / outputs))
      rows.push_back(k / outputs);
  }
  if (2 * std::ssize(rows) > data_.rows()) rows.clear();
  return rows;
}

Vector CoordinateBlock::Margins(const Vector& step, const Vector& curvatures) {
  const Index outputs = data_.outputs();
  Vector margins(data_.rows() * outputs);
  if (!sweep_) {
    for (Index k = 0; k < margins.size(); k += outputs) std::ranges::copy(step, &margins[k]);
    return margins;
  }
  Vector spread(sweep_->x().columns() * outputs);
  for (Index a = 0; a < step.size(); ++a) spread[places_[a]] = step[a];
  const std::vector<Index> some = CurvedRows(curvatures);
  const RowList rows = some.empty() ? sweep_->all() : ListOf(some);
  const auto keep = [&](const Turn& turn) -> const double* {
    for (Index k = 0; k < turn.count; ++k)
      std::copy_n(turn.margins + k * outputs, outputs,
                  margins.data() + rows[turn.first + k] * outputs);
    return nullptr;
  };
  sweep_->Pass(rows, &spread, keep, nullptr);
  return margins;
}

// Each row of it sums to zero, which gives the diagonal in a form that does not cancel.
Matrix CoordinateBlock::HessianOfIntercepts(const Vector& curvatures) const {
  constexpr Index kRun = 96;
  const Index classes = data_.outputs();
  const auto n = static_cast<double>(data_.total_rows());
  Matrix hessian = Matrix::Dense(Padded(classes), Padded(classes));
  Matrix shares = Matrix::Dense(kRun, classes);
  for (Index first = 0; first < data_.rows(); first += kRun) {
    const Index count = std::min(kRun, data_.rows() - first);
    const double* rows = curvatures.data() + first * classes;
    for (Index k = 0; k < count; ++k) {
      const double* row = rows + k * classes;
      const double total = Sum(row, classes), scale = total > 1e-290 ? -1 / (n * total) : 0;
      std::transform(row, row + classes, shares.row(k), [=](double own) { return scale * own; });
    }
    AddProduct({classes, classes, count}, {rows, 1, classes}, {shares.row(0), shares.stride()},
               Grid<double>{hessian.row(0), hessian.stride()});
  }
  Mirror(&hessian);
  for (Index c = 0; c < classes; ++c) {
    hessian.row(c)[c] = 0;
    hessian.row(c)[c] = -Sum(hessian.row(c), classes);
  }
  data_.processes().Sum({hessian.row(0), hessian.row(hessian.rows())});
  return hessian;
}

Matrix CoordinateBlock::Hessian(const Vector& curvatures) {
  if (!sweep_) return HessianOfIntercepts(curvatures);
  const std::vector<Index> some = CurvedRows(curvatures);
  Vector shares = some.empty() ? curvatures : SelectRows(curvatures, some, data_.outputs());
  Scale(1 / static_cast<double>(data_.total_rows()), &shares);
  std::vector<Index> places;
  for (std::size_t a = 0; a < places_.size(); a += shared_) places.push_back(places_[a]);
  if (std::ssize(places) == sweep_->x().columns() * data_.outputs()) places.clear();
  Matrix hessian = LossHessian(*sweep_, some.empty() ? sweep_->all() : ListOf(some), shares.data(),
                               data_, places);
  data_.processes().Sum({hessian.row(0), hessian.row(hessian.rows())});
  return hessian;
}

void CoordinateBlock::Factorize(const Matrix& hessian, Vector ridge) {
  // A little above the rounding of the Hessian's entries.
  constexpr double kDamping = 1e-14;
  ridge.EnsureSize(std::ssize(places_) / shared_);
  for (Index a = 0; a < ridge.size(); ++a) ridge[a] += kDamping * hessian.row(a)[a];
  // A failure leaves the diagonal, which is one more inexact solve.
  static_cast<void>(cholesky_.Factorize(hessian, ridge));
}

}  // namespace finsum
