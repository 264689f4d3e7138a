#include "solvers/common/hessian_model.h"

#include "core/base/arithmetic.h"

namespace finsum {
namespace {

// Conjugate gradients without an exact factor take at least this many.
constexpr int kLeastProducts = 3;

}  // namespace

void HessianModel::UseHessian(const Matrix& hessian, Index size) {
  DropHessian();
  hessian_ = &hessian;
  hessian_size_ = size;
}

void HessianModel::DropHessian() {
  hessian_ = nullptr;
  hessian_size_ = 0;
  factor_credit_ = 0;
  factored_.clear();
}

void HessianModel::Start(const Vector& gradient) {
  const Index size = hessian_size_;
  slopes_ = gradient;
  bends_.EnsureSize(size);
  for (Index k = 0; k < size; ++k) bends_[k] = hessian_->row(k)[k];
  work_left_ = price::Allowance(size, price::kCachedValue * static_cast<double>(size * size));
}

void HessianModel::ReadEntries(Index count) {
  const double work = price::kCachedValue * static_cast<double>(count);
  factor_credit_ += work;
  work_left_ -= work;
}

void HessianModel::Move(Index k, double amount) {
  AddScaled(amount, hessian_->row(k), slopes_.data(), slopes_.size());
  ReadEntries(slopes_.size());
}

void HessianModel::Slopes(std::span<const Index> places, double* out) {
  for (const Index k : places) *out++ = slopes_[k];
}

void HessianModel::Move(std::span<const Index> places, const double* amounts) {
  AddRows(*hessian_, places, amounts, slopes_.size(), slopes_.data());
  ReadEntries(std::ssize(places) * slopes_.size());
}

void HessianModel::Multiply(std::span<const Index> places, const Vector& v, Vector* out) {
  out->EnsureSize(v.size());
  whole_product_.EnsureSize(hessian_size_);
  whole_product_.Fill(0);
  AddRows(*hessian_, places, v.data(), hessian_size_, whole_product_.data());
  for (Index a = 0; a < v.size(); ++a) (*out)[a] = whole_product_[places[a]];
  ReadEntries(v.size() * hessian_size_);
}

Matrix HessianModel::HessianOfSums(std::span<const Index> places, const Vector& weights,
                                   std::span<const Index> ends) {
  work_left_ -= price::Factorization(std::ssize(ends));
  return finsum::HessianOfSums(*hessian_, 1, places, weights, ends);
}

void HessianModel::UpdateFactor(const Vector& ridge, const std::vector<Index>& support) {
  const Index size = std::ssize(support);
  std::vector<char> wanted(hessian_size_);
  for (const Index k : support) wanted[k] = 1;
  const auto kept =
      std::count_if(factored_.begin(), factored_.end(), [&](Index k) { return wanted[k] != 0; });
  const auto changes = static_cast<double>(std::ssize(factored_) + size - 2 * kept);
  const double product = price::kCachedValue * static_cast<double>(size * size);
  const double update_price = has_factor() ? changes * product / 2 : kUnbounded;
  const double price = price::Factorization(size);
  const double budget = horizon_ * (factor_credit_ + kLeastProducts * product);
  // A factor for another ridge only preconditions, and the further products count towards a new
  // one.
  if (price <= budget &&
      (price < update_price || (products_ >= kLeastProducts && price <= factor_credit_))) {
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
  const Index old = std::ssize(factored_);
  std::ranges::copy_if(support, std::back_inserter(factored_),
                       [&](Index k) { return wanted[k] != 0; });
  if (old == size) return;
  Matrix rows = Matrix::Dense(size - old, size);
  for (Index a = old; a < size; ++a) {
    const Index k = factored_[a];
    for (Index b = 0; b < a; ++b) rows.row(a - old)[b] = hessian_->row(k)[factored_[b]];
    rows.row(a - old)[a] = (bends_[k] + ridge[k]) * (1 + kDamping);
  }
  factor_.Append(std::move(rows), kDamping);
}

void HessianModel::Focus(const Vector& ridge, std::vector<Index>* support) {
  if (hessian_) UpdateFactor(ridge, *support);
  if (has_factor()) *support = factored_;
  support_ = *support;
  ridge_.EnsureSize(std::ssize(support_));
  for (Index a = 0; a < ridge_.size(); ++a) ridge_[a] = ridge[support_[a]];
  products_ = 0;
}

void HessianModel::Product(const Vector& v, Vector* out) {
  ++products_;
  Multiply(support_, v, out);
  CountOperations(2 * v.size());
  // A solve with the factor goes with each product, and reads as much.
  if (has_factor()) ReadEntries(v.size() * hessian_size_);
  for (Index a = 0; a < v.size(); ++a) (*out)[a] += ridge_[a] * v[a];
}

void HessianModel::Precondition(Vector* v) {
  if (has_factor()) return factor_.Solve(v);
  for (Index a = 0; a < v->size(); ++a) (*v)[a] /= bends_[support_[a]] + ridge_[a];
}

}  // namespace finsum
