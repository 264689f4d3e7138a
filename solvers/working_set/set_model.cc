#include "solvers/working_set/set_model.h"

namespace finsum {
namespace {

// Times relative to that of one dense value in a full pass: of reading a value of a gathered
// column, of a multiplication in a matrix product, and of one in a factorisation.
constexpr double kDenseRead = 0.5;
constexpr double kSparseRead = 2;
constexpr double kDenseProduct = 0.15;
constexpr double kFactorProduct = 0.25;
// The Hessian and its factor then take about 600 MB.
constexpr Index kLargestHessian = 6000;
// Keeps the factor of collinear columns finite.
constexpr double kDamping = 1e-12;

// One solve may do the work of this many factorisations and sweeps, and of a few milliseconds.
constexpr double kMostFactorizations = 8, kMostSweeps = 400, kLeastWork = 2e7;

double Square(Index count) { return static_cast<double>(count * count); }

}  // namespace

double SetModel::ColumnsWork() const {
  Index values = 0;
  for (const Index j : set_) values += columns_.Size(j) + 2 * kLine;
  return 2 * static_cast<double>(values) * (oracle_.dense() ? kDenseRead : kSparseRead);
}

double SetModel::FactorPrice(Index size) const {
  return kFactorProduct * Square(size) * (static_cast<double>(size) / 6 + 10);
}

bool SetModel::TooWide() const {
  // A factor of the support does not last when a block's curvature changes with every step, so with
  // blocks the Hessian must be faster to apply than the columns.
  const Index size = std::ssize(set_);
  return size > kLargestHessian ||
         (oracle_.penalty().blocks() != nullptr && kDenseRead * Square(size) > ColumnsWork());
}

double SetModel::HessianPrice() const {
  const Index size = std::ssize(set_);
  if (TooWide()) return kUnbounded;
  const double work = ColumnsWork();
  // Sparse rows differ in length, which about doubles the pairs that a mean row would have.
  const double mean_row = work / (2 * kSparseRead * static_cast<double>(oracle_.rows()));
  const double pairs = oracle_.dense()
                           ? kDenseProduct * static_cast<double>(oracle_.rows()) * Square(size) / 2
                           : work * (2 + mean_row / 2);
  // A Hessian that is slower to apply than the columns are is of use only with its factor.
  return pairs + 2 * Square(size) + (kDenseRead * Square(size) > work / 2 ? FactorPrice(size) : 0);
}

void SetModel::UseWholeHessian(const Matrix& hessian) {
  DropHessian();
  own_hessian_ = {};
  hessian_ = &hessian;
  hessian_size_ = std::ssize(set_);
}

void SetModel::DropHessian() {
  hessian_ = nullptr;
  hessian_size_ = 0;
  hessian_credit_ = factor_credit_ = 0;
  factored_.clear();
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
      !oracle_.dense() && size > 2 * bought_size_ && kDenseRead * Square(size) > ColumnsWork();
  return !TooWide() && !outgrown && !(horizon_ == 1 && size > 4 * hessian_size_);
}

void SetModel::Start(const Vector& gradient) {
  const Index size = std::ssize(set_);
  slopes_ = gradient;
  const Index side = std::min(size, kLargestHessian);
  // With the whole Hessian, no column is loaded.
  const double columns = hessian_ && hessian_ != &own_hessian_ ? 0 : ColumnsWork() / 2;
  work_left_ = kMostFactorizations * FactorPrice(side) + kLeastWork +
               kMostSweeps * std::max(kDenseRead * Square(side), columns);
  if (hessian_ && !KeepsHessian()) DropHessian();
  if (!hessian_) columns_.SetCurvature();
  // No solve takes fewer than three sweeps.
  if (hessian_ || HessianPrice() <= horizon_ * (hessian_credit_ + 3 * ColumnsWork()))
    ExtendHessian();
  if (!hessian_) columns_.Reset(&move_);
  bends_.EnsureSize(size);
  for (Index k = 0; k < size; ++k)
    bends_[k] = hessian_ ? hessian_->row(k)[k] : columns_.Bend(set_[k]);
}

void SetModel::Review() {
  if (hessian_ || horizon_ * hessian_credit_ < HessianPrice()) return;
  for (Index k = 0; k < slopes_.size(); ++k) slopes_[k] = ColumnSlope(k);
  factor_credit_ = hessian_credit_;
  ExtendHessian();
}

void SetModel::Spend(double work, bool on_columns) {
  work *= on_columns && !oracle_.dense() ? kSparseRead : kDenseRead;
  (on_columns ? hessian_credit_ : factor_credit_) += work;
  work_left_ -= work;
}

double SetModel::ColumnSlope(Index k) {
  Spend(static_cast<double>(columns_.Size(set_[k]) + 2 * kLine), true);
  return slopes_[k] + columns_.Slope(set_[k], move_);
}

void SetModel::Move(Index k, double amount) {
  if (hessian_) {
    AddScaled(amount, hessian_->row(k), slopes_.data(), slopes_.size());
    return Spend(static_cast<double>(slopes_.size()), false);
  }
  columns_.Add(set_[k], amount, &move_);
  Spend(static_cast<double>(columns_.Size(set_[k]) + 2 * kLine), true);
}

std::span<const Index> SetModel::ReadColumns(std::span<const Index> places) {
  read_.clear();
  Index values = 0;
  for (const Index k : places) values += columns_.Size(read_.emplace_back(set_[k])) + 2 * kLine;
  Spend(static_cast<double>(values), true);
  return read_;
}

void SetModel::Slopes(std::span<const Index> places, double* out) {
  if (!hessian_) columns_.Slopes(ReadColumns(places), move_, out);
  for (std::size_t a = 0; a < places.size(); ++a)
    out[a] = slopes_[places[a]] + (hessian_ ? 0 : out[a]);
}

void SetModel::Move(std::span<const Index> places, const double* amounts) {
  if (!hessian_) return columns_.Add(ReadColumns(places), amounts, &move_);
  AddRows(*hessian_, places, amounts, slopes_.size(), slopes_.data());
  Spend(static_cast<double>(std::ssize(places) * slopes_.size()), false);
}

void SetModel::UpdateFactor(const Vector& ridge, const std::vector<Index>& support) {
  const Index size = std::ssize(support);
  std::vector<char> wanted(set_.size());
  for (const Index k : support) wanted[k] = 1;
  const auto kept =
      std::count_if(factored_.begin(), factored_.end(), [&](Index k) { return wanted[k] != 0; });
  const auto changes = static_cast<double>(std::ssize(factored_) + size - 2 * kept);
  const double update_price = has_factor() ? kDenseRead * changes * Square(size) / 2 : kUnbounded;
  const double price = FactorPrice(size);
  const double budget = horizon_ * (factor_credit_ + 3 * kDenseRead * Square(size));
  // A factor for another ridge only preconditions, and the further products count towards a new
  // one.
  if (price <= budget && (price < update_price || (products_ > 2 && price <= factor_credit_))) {
    Vector shift = ridge;
    for (const Index k : support) shift[k] += kDamping * bends_[k];
    factored_ = factor_.Factorize(*hessian_, shift, support) ? support : std::vector<Index>();
    factor_credit_ = 0;
    work_left_ -= price;
    return;
  }
  if (update_price > budget) return factored_.clear();
  work_left_ -= update_price;
  for (Index place = std::ssize(factored_) - 1; place >= 0; --place) {
    if (std::exchange(wanted[factored_[place]], 0) != 0) continue;
    factor_.Remove(place);
    factored_.erase(factored_.begin() + place);
  }
  std::vector<double> entries;
  for (const Index k : support) {
    if (wanted[k] == 0) continue;
    entries.clear();
    for (const Index other : factored_) entries.push_back(hessian_->row(k)[other]);
    const double diagonal = bends_[k] + ridge[k];
    factor_.Append(entries.data(), diagonal * (1 + kDamping), kDamping * diagonal);
    factored_.push_back(k);
  }
}

void SetModel::Focus(const Vector& ridge, std::vector<Index>* support) {
  if (hessian_) UpdateFactor(ridge, *support);
  if (has_factor()) *support = factored_;
  support_ = *support;
  ridge_.EnsureSize(std::ssize(support_));
  for (Index a = 0; a < ridge_.size(); ++a) ridge_[a] = ridge[support_[a]];
  products_ = 0;
}

bool SetModel::GoOn() {
  Review();
  return !exhausted();
}

void SetModel::Multiply(std::span<const Index> places, const Vector& v, Vector* out) {
  const Index size = v.size();
  out->EnsureSize(size);
  if (hessian_) {
    whole_product_.EnsureSize(hessian_size_);
    whole_product_.Fill(0);
    AddRows(*hessian_, places, v.data(), hessian_size_, whole_product_.data());
    for (Index a = 0; a < size; ++a) (*out)[a] = whole_product_[places[a]];
    return Spend(static_cast<double>(size * hessian_size_), false);
  }
  columns_.Reset(&product_);
  columns_.Add(ReadColumns(places), v.data(), &product_);
  columns_.Slopes(ReadColumns(places), product_, out->data());
}

void SetModel::MoveAlongLast(double amount) {
  hessian_ ? AddScaled(amount, whole_product_, &slopes_) : move_.Add(amount, product_);
}

Matrix SetModel::HessianOfSums(std::span<const Index> places, const Vector& weights,
                               std::span<const Index> ends) {
  work_left_ -= FactorPrice(std::ssize(ends));
  if (hessian_) return finsum::HessianOfSums(*hessian_, 1, places, weights, ends);
  return columns_.HessianOfSums(ReadColumns(places), weights, ends);
}

double SetModel::PriceOfSums(std::span<const Index> places, Index sums) const {
  if (hessian_) return finsum::PriceOfSums(std::ssize(places), 1, sums);
  // The sums are dense columns, and these would take as much memory as the largest Hessian.
  const auto values = static_cast<double>(oracle_.rows() * sums);
  if (values > Square(kLargestHessian)) return kUnbounded;
  return 0.5 + (values * (2 + kDenseProduct * static_cast<double>(sums) / 2) + FactorPrice(sums)) /
                   ColumnsWork();
}

void SetModel::Product(const Vector& v, Vector* out) {
  ++products_;
  if (hessian_) {
    // The support's own rows are enough, and their products need no stores.
    out->EnsureSize(v.size());
    spread_.EnsureSize(hessian_size_);
    spread_.Fill(0);
    for (Index a = 0; a < v.size(); ++a) spread_[support_[a]] = v[a];
    for (Index a = 0; a < v.size(); ++a)
      (*out)[a] = Dot(hessian_->row(support_[a]), spread_.data(), hessian_size_);
    Spend(static_cast<double>(v.size() * hessian_size_) * (has_factor() ? 2 : 1), false);
  } else {
    Multiply(support_, v, out);
  }
  for (Index a = 0; a < v.size(); ++a) (*out)[a] += ridge_[a] * v[a];
}

void SetModel::Precondition(Vector* v) {
  if (has_factor()) return factor_.Solve(v);
  for (Index a = 0; a < v->size(); ++a) (*v)[a] /= bends_[support_[a]] + ridge_[a];
}

}  // namespace finsum
