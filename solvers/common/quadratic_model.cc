#include "solvers/common/quadratic_model.h"

#include <cmath>

#include "core/linalg/sweep.h"

namespace finsum {
namespace {

// Times relative to reading an entry in a product: of a multiplication in a factorisation, and of
// reading an entry out of order.
constexpr double kFactorShare = 0.4, kScatteredRead = 4;
// No pass is charged for a solve, so its work is limited: to this many factorisations and products,
// and a few milliseconds.
constexpr double kMostFactorizations = 4, kMostProducts = 1000, kLeastWork = 2e7;

double FactorWork(Index side) { return kFactorShare * std::pow(static_cast<double>(side), 3) / 6; }

double ProductWork(Index places, Index outputs) {
  return static_cast<double>(places * places) / static_cast<double>(outputs);
}

}  // namespace

Matrix HessianOfSums(const Matrix& hessian, Index outputs, std::span<const Index> places,
                     const Vector& weights, std::span<const Index> ends) {
  const Index count = std::ssize(ends), features = hessian.columns();
  const Index width = *std::max_element(places.begin(), places.end()) / outputs + 1;
  std::vector<Index> spots(places.size());
  for (std::size_t k = 0; k < places.size(); ++k)
    spots[k] = places[k] % outputs * features + places[k] / outputs;
  Matrix sums = Matrix::Dense(Padded(count), Padded(count));
  Vector product(outputs * features);
  for (Index a = 0, k = 0; a < count; ++a) {
    CheckInterrupt();
    product.Fill(0);
    for (; k < ends[a]; ++k)
      AddScaled(weights[k], hessian.row(places[k] / outputs),
                product.data() + places[k] % outputs * features, width);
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
  return 1 + (kScatteredRead * static_cast<double>(places * sums) / 2 + FactorWork(sums)) /
                 ProductWork(places, outputs);
}

GramModel::GramModel(const Matrix& hessian, Index outputs, const Vector& slopes)
    : hessian_(hessian),
      outputs_(outputs),
      features_(slopes.size() / outputs),
      slopes_(Matrix::Dense(outputs, features_)),
      spread_(slopes_),
      work_left_(kMostFactorizations * FactorWork(features_) +
                 kMostProducts * ProductWork(slopes.size(), outputs) + kLeastWork) {
  for (Index k = 0; k < slopes.size(); ++k) slopes_.row(k % outputs)[k / outputs] = slopes[k];
}

void GramModel::Move(Index k, double amount) {
  AddScaled(amount, hessian_.row(k / outputs_), slopes_.row(k % outputs_), features_);
  work_left_ -= static_cast<double>(features_);
}

void GramModel::Multiply(std::span<const Index> places, const Vector& v, Vector* out) {
  out->EnsureSize(v.size());
  std::fill_n(spread_.row(0), spread_.stored(), 0.0);
  for (Index a = 0; a < v.size(); ++a)
    spread_.row(places[a] % outputs_)[places[a] / outputs_] = v[a];
  for (Index a = 0; a < v.size(); ++a)
    (*out)[a] =
        Dot(hessian_.row(places[a] / outputs_), spread_.row(places[a] % outputs_), features_);
  work_left_ -= static_cast<double>(v.size() * features_);
}

Matrix GramModel::HessianOfSums(std::span<const Index> places, const Vector& weights,
                                std::span<const Index> ends) {
  work_left_ -= PriceOfSums(places, std::ssize(ends)) * ProductWork(std::ssize(places), outputs_);
  return finsum::HessianOfSums(hessian_, outputs_, places, weights, ends);
}

}  // namespace finsum
