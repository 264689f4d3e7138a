#include "core/objective/coordinate_block.h"

#include "core/base/accurate_sum.h"
#include "core/objective/loss_hessian.h"

namespace finsum {
namespace {

// Sparse columns stay sparse.
MatrixView Copied(const MatrixView& x, const std::vector<Index>& columns) {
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
  sweep_.emplace(Copied(whole.gatherable(), columns), whole.threads(), outputs);
}

Vector CoordinateBlock::Mean(const Vector& coefficients) {
  std::vector<AccurateSum> sums(places_.size());
  std::vector<Index> some;
  Vector part, mean(std::ssize(places_));
  for (Index first = 0; first < data_.rows(); first += kMaxBlockRows) {
    sweep_->MultiplyTransposed(
        Part(sweep_->all(), first, std::min(kMaxBlockRows, data_.rows() - first), &some),
        coefficients.data() + first * data_.outputs(), &part);
    for (Index a = 0; a < mean.size(); ++a) sums[a].Add(part[places_[a]]);
  }
  for (Index a = 0; a < mean.size(); ++a)
    mean[a] = sums[a].value() / static_cast<double>(data_.total_rows());
  data_.processes().Sum({mean.begin(), mean.end()});
  return mean;
}

Vector CoordinateBlock::Margins(const Vector& step) {
  Vector spread(sweep_->x().columns() * data_.outputs()), margins(data_.rows() * data_.outputs());
  for (Index a = 0; a < step.size(); ++a) spread[places_[a]] = step[a];
  sweep_->Multiply(sweep_->all(), spread, margins.data());
  return margins;
}

Matrix CoordinateBlock::Hessian(const Vector& curvatures) {
  Vector shares = curvatures;
  Scale(1 / static_cast<double>(data_.total_rows()), &shares);
  std::vector<Index> places;
  for (std::size_t a = 0; a < places_.size(); a += shared_) places.push_back(places_[a]);
  Matrix hessian = LossHessian(*sweep_, sweep_->all(), shares.data(), data_, places);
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
