#include "solvers/working_set/set_model.h"

namespace finsum {
namespace {

// The Hessian and its factor then take about 600 MB.
constexpr Index kLargestHessian = 6000;
// No solve takes fewer.
constexpr double kLeastSweeps = 3;

double Square(Index count) { return static_cast<double>(count * count); }

}  // namespace

double SetModel::ColumnsWork() const {
  Index values = 0;
  for (const Index j : set_) values += Length(j);
  return 2 * static_cast<double>(values) * ValuePrice();
}

double SetModel::ProductPrice() const { return price::kCachedValue * Square(std::ssize(set_)); }

bool SetModel::TooWide() const {
  if (std::ssize(set_) > kLargestHessian) return true;
  // A factor of the support does not last when a block's curvature changes with every step, so with
  // blocks the Hessian must be faster to apply than the columns.
  if (oracle_.penalty().blocks()) return ProductPrice() > ColumnsWork();
  // A support that far outgrows the rows is mostly held by the L2 term, and needs no factor.
  constexpr Index kMembersPerRow = 3;
  return oracle_.l2() > 0 && std::ssize(set_) > kMembersPerRow * oracle_.rows();
}

double SetModel::HessianPrice() const {
  const Index size = std::ssize(set_);
  if (TooWide()) return kUnbounded;
  const double work = ColumnsWork(), rows = static_cast<double>(oracle_.rows());
  // Sparse rows differ in length, which about doubles the pairs that a mean row would have.
  const double mean_row = work / (2 * ValuePrice() * rows);
  const double pairs =
      oracle_.dense() ? price::kProduct * rows * Square(size) / 2 : work * (2 + mean_row / 2);
  // A Hessian that is slower to apply than the columns are is of use only with its factor.
  return pairs + 2 * Square(size) + (ProductPrice() > work / 2 ? price::Factorization(size) : 0);
}

void SetModel::UseWholeHessian(const Matrix& hessian) {
  UseHessian(hessian, std::ssize(set_));
  own_hessian_ = {};
}

void SetModel::DropHessian() {
  // A model that earned its Hessian will be followed by one as hard, which need not earn it again.
  if (!hessian_) hessian_credit_ = 0;
  HessianModel::DropHessian();
}

void SetModel::Keep(const std::vector<Index>& places) {
  if (!hessian_) return;
  hessian_size_ = std::lower_bound(places.begin(), places.end(), hessian_size_) - places.begin();
  for (Index a = 0; a < hessian_size_; ++a) {
    const double* from = own_hessian_.row(places[a]);
    double* to = own_hessian_.row(a);
    for (Index b = 0; b < hessian_size_; ++b) to[b] = from[places[b]];
  }
  for (Index& k : factored_) k = std::lower_bound(places.begin(), places.end(), k) - places.begin();
}

void SetModel::ExtendHessian() {
  const Index size = std::ssize(set_);
  if (size == hessian_size_) return;
  if (!hessian_) bought_size_ = size;
  if (size > own_hessian_.rows()) {
    Matrix larger = Matrix::Dense(size + size / 3, size + size / 3);
    for (Index k = 0; k < hessian_size_; ++k)
      std::copy_n(own_hessian_.row(k), hessian_size_, larger.row(k));
    own_hessian_ = std::move(larger);
  }
  columns_.ExtendHessian(set_, std::exchange(hessian_size_, size), &own_hessian_);
  hessian_ = &own_hessian_;
}

bool SetModel::KeepsHessian() const {
  const Index size = std::ssize(set_);
  if (!hessian_ || size <= hessian_size_) return has_hessian();
  // Many new members at once make the Hessian a new purchase. So does a set that has doubled and
  // made it slower to apply than the sparse columns are.
  const bool outgrown =
      !oracle_.dense() && size > 2 * bought_size_ && ProductPrice() > ColumnsWork();
  return !TooWide() && !outgrown && !(horizon_ == 1 && size > 4 * hessian_size_);
}

void SetModel::Start(const Vector& gradient) {
  // With the whole Hessian, no column is loaded.
  if (hessian_ && hessian_ != &own_hessian_) return HessianModel::Start(gradient);
  if (hessian_ && !KeepsHessian()) DropHessian();
  if (!hessian_) columns_.SetCurvature();
  const double work = ColumnsWork();
  if (hessian_ || HessianPrice() <= horizon_ * (hessian_credit_ + kLeastSweeps * work)) {
    ExtendHessian();
    HessianModel::Start(gradient);
  } else {
    columns_.Reset(&move_);
    slopes_ = gradient;
    bends_.EnsureSize(gradient.size());
    for (Index k = 0; k < bends_.size(); ++k) bends_[k] = columns_.Bend(set_[k]);
  }
  const Index side = std::min(std::ssize(set_), kLargestHessian);
  work_left_ = price::Allowance(side, std::max(price::kCachedValue * Square(side), work / 2));
}

bool SetModel::GoOn() {
  if (!hessian_ && horizon_ * hessian_credit_ >= HessianPrice()) {
    for (Index k = 0; k < slopes_.size(); ++k) slopes_[k] = ColumnSlope(k);
    factor_credit_ = hessian_credit_;
    ExtendHessian();
  }
  return !exhausted();
}

void SetModel::ReadValues(Index count) {
  const double work = ValuePrice() * static_cast<double>(count);
  hessian_credit_ += work;
  work_left_ -= work;
}

double SetModel::ColumnSlope(Index k) {
  ReadValues(Length(set_[k]));
  return slopes_[k] + columns_.Slope(set_[k], move_);
}

void SetModel::Move(Index k, double amount) {
  if (hessian_) return HessianModel::Move(k, amount);
  columns_.Add(set_[k], amount, &move_);
  ReadValues(Length(set_[k]));
}

std::span<const Index> SetModel::ReadColumns(std::span<const Index> places) {
  read_.clear();
  Index values = 0;
  for (const Index k : places) values += Length(read_.emplace_back(set_[k]));
  ReadValues(values);
  return read_;
}

void SetModel::Slopes(std::span<const Index> places, double* out) {
  if (hessian_) return HessianModel::Slopes(places, out);
  columns_.Slopes(ReadColumns(places), move_, out);
  for (const Index k : places) *out++ += slopes_[k];
}

void SetModel::Move(std::span<const Index> places, const double* amounts) {
  hessian_ ? HessianModel::Move(places, amounts)
           : columns_.Add(ReadColumns(places), amounts, &move_);
}

void SetModel::Multiply(std::span<const Index> places, const Vector& v, Vector* out) {
  if (hessian_) return HessianModel::Multiply(places, v, out);
  out->EnsureSize(v.size());
  columns_.Reset(&product_);
  columns_.Add(ReadColumns(places), v.data(), &product_);
  columns_.Slopes(ReadColumns(places), product_, out->data());
}

void SetModel::MoveAlongLast(double amount) {
  hessian_ ? HessianModel::MoveAlongLast(amount) : move_.Add(amount, product_);
}

Matrix SetModel::HessianOfSums(std::span<const Index> places, const Vector& weights,
                               std::span<const Index> ends) {
  if (hessian_) return HessianModel::HessianOfSums(places, weights, ends);
  work_left_ -= price::Factorization(std::ssize(ends));
  return columns_.HessianOfSums(ReadColumns(places), weights, ends);
}

double SetModel::PriceOfSums(std::span<const Index> places, Index sums) const {
  if (hessian_) return HessianModel::PriceOfSums(places, sums);
  // The sums are dense columns, and these would take as much memory as the largest Hessian.
  const auto values = static_cast<double>(oracle_.rows() * sums);
  if (values > Square(kLargestHessian)) return kUnbounded;
  const double forming = values * (2 + price::kProduct * static_cast<double>(sums) / 2);
  return 0.5 + (forming + price::Factorization(sums)) / ColumnsWork();
}

}  // namespace finsum
