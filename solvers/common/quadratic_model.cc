#include "solvers/common/quadratic_model.h"

#include "core/base/arithmetic.h"
#include "core/linalg/column_kernels.h"
#include "core/linalg/sweep.h"
#include "solvers/common/prices.h"

namespace finsum {
namespace {

double ProductWork(Index places, Index outputs) {
  return price::kCachedValue * static_cast<double>(places * places) / static_cast<double>(outputs);
}

// The product of a Hessian for several outputs with amounts at some places. Each output's part of
// `sum` starts `stride` after the last.
void AddProduct(const Matrix& hessian, Index outputs, std::span<const Index> places,
                const double* amounts, Index width, Index stride, double* sum) {
  if (outputs == 1) return AddRows(hessian, places, amounts, width, sum);
  for (std::size_t a = 0; a < places.size(); ++a)
    AddScaled(amounts[a], hessian.row(places[a] / outputs), sum + places[a] % outputs * stride,
              width);
}

}  // namespace

void AddRows(const Matrix& matrix, std::span<const Index> rows, const double* amounts, Index width,
             double* sum) {
  if (2 * std::ssize(rows) > width && *std::max_element(rows.begin(), rows.end()) < width) {
    Vector spread(width);
    for (std::size_t a = 0; a < rows.size(); ++a) spread[rows[a]] = amounts[a];
    return AddSymmetricProduct(matrix, width, spread.data(), sum);
  }
  thread_local std::vector<const double*> arrays;
  arrays.clear();
  for (const Index row : rows) arrays.push_back(matrix.row(row));
  AddArrays(arrays, amounts, 0, width, nullptr, sum);
}

Matrix HessianOfSums(const Matrix& hessian, Index outputs, std::span<const Index> places,
                     const Vector& weights, std::span<const Index> ends) {
  const Index count = std::ssize(ends), features = hessian.columns();
  std::vector<Index> spots(places.size());
  for (std::size_t k = 0; k < places.size(); ++k)
    spots[k] = places[k] % outputs * features + places[k] / outputs;
  Matrix sums = Matrix::Dense(Padded(count), Padded(count));
  Vector product(outputs * features);
  // Only the lower triangle is needed, and so no entry beyond the last feature so far.
  for (Index a = 0, first = 0, width = 0; a < count; first = ends[a++]) {
    CheckInterrupt();
    product.Fill(0);
    const auto own = places.subspan(first, ends[a] - first);
    width = std::max(width, *std::max_element(own.begin(), own.end()) / outputs + 1);
    AddProduct(hessian, outputs, own, weights.data() + first, width, features, product.data());
    CountOperations(2 * ends[a]);
    for (Index b = 0, other = 0; b <= a; ++b) {
      double sum = 0;
      for (; other < ends[b]; ++other) sum += weights[other] * product[spots[other]];
      sums.row(a)[b] = sum;
    }
  }
  Mirror(&sums);
  return sums;
}

double PriceOfSums(Index places, Index outputs, Index sums) {
  return 1 + (price::kCachedSparseValue * static_cast<double>(places * sums) / 2 +
              price::Factorization(sums)) /
                 ProductWork(places, outputs);
}

GramModel::GramModel(const Matrix& hessian, Index outputs, const Vector& slopes)
    : hessian_(hessian),
      outputs_(outputs),
      features_(slopes.size() / outputs),
      slopes_(Matrix::Dense(outputs, features_)),
      product_(slopes_),
      work_left_(price::Allowance(features_, ProductWork(slopes.size(), outputs))) {
  for (Index k = 0; k < slopes.size(); ++k) slopes_.row(k % outputs)[k / outputs] = slopes[k];
}

void GramModel::Slopes(std::span<const Index> places, double* out) {
  for (const Index k : places) *out++ = slopes_.row(k % outputs_)[k / outputs_];
}

void GramModel::Move(std::span<const Index> places, const double* amounts) {
  AddProduct(hessian_, outputs_, places, amounts, features_, slopes_.stride(), slopes_.row(0));
  work_left_ -= price::kCachedValue * static_cast<double>(std::ssize(places) * features_);
}

void GramModel::Multiply(std::span<const Index> places, const Vector& v, Vector* out) {
  out->EnsureSize(v.size());
  std::fill_n(product_.row(0), product_.stored(), 0.0);
  AddProduct(hessian_, outputs_, places, v.data(), features_, product_.stride(), product_.row(0));
  for (Index a = 0; a < v.size(); ++a)
    (*out)[a] = product_.row(places[a] % outputs_)[places[a] / outputs_];
  work_left_ -= price::kCachedValue * static_cast<double>(v.size() * features_);
}

void GramModel::MoveAlongLast(double amount) {
  AddScaled(amount, product_.row(0), slopes_.row(0), slopes_.stored());
}

Matrix GramModel::HessianOfSums(std::span<const Index> places, const Vector& weights,
                                std::span<const Index> ends) {
  work_left_ -= PriceOfSums(places, std::ssize(ends)) * ProductWork(std::ssize(places), outputs_);
  return finsum::HessianOfSums(hessian_, outputs_, places, weights, ends);
}

}  // namespace finsum
