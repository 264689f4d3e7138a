#include "solvers/common/prices.h"

namespace finsum {
namespace {

using price::kProduct, price::kRow, price::kSparseProduct, price::kSparseValue;

constexpr double kFactorProduct = 0.35;

double FactorTime(double side) {
  // Small factorisations run below full speed, as if each entry took this many more products.
  constexpr double kStartUp = 20;
  return kFactorProduct * side * side * (side / 6 + kStartUp);
}

}  // namespace

double price::Factorization(Index side) { return FactorTime(static_cast<double>(side)); }

double price::Allowance(Index side, double sweep) {
  // The last is some milliseconds.
  constexpr double kFactorizations = 6, kSweeps = 500, kLeast = 2e7;
  return kFactorizations * Factorization(side) + kSweeps * sweep + kLeast;
}

Prices::Prices(const Oracle& oracle)
    : rows_(static_cast<double>(oracle.rows())),
      weights_(static_cast<double>(oracle.columns())),
      outputs_(static_cast<double>(oracle.outputs())),
      length_(oracle.mean_row_length()),
      dense_(oracle.dense()),
      coupled_(oracle.outputs() > 1 && !oracle.quadratic()) {}

double Prices::RowTime(double outputs) const {
  // Further outputs find the row in the cache.
  return kRow * outputs + length_ * (dense_ ? 1 : kSparseValue) * (0.6 + 0.4 * outputs);
}

// The time of forming a Hessian or a kernel matrix of this side, for each row that enters it.
double Prices::FormingTime(double side, bool several) const {
  // Two sparse rows meet in their frequent columns only, taken to be a tenth.
  const double products = several                       ? kProduct * side * side
                          : dense_                      ? kProduct * length_ * side
                          : weights_ / outputs_ <= side ? kSparseProduct * length_ * length_
                                                        : kSparseProduct * 0.1 * length_ * side;
  return 2 * RowTime(several ? outputs_ : 1) + products / 2;
}

bool Prices::CompressionPays() const {
  // Shorter rows spend their time on the loss, and smaller matrices are in the cache anyway.
  constexpr double kLeastLength = 48, kLeastValues = 3e5;
  return dense_ && length_ >= kLeastLength && length_ * rows_ * outputs_ >= kLeastValues;
}

// A reading and a writing of the rows.
double Prices::Compressing() const { return 2 / outputs_; }

// One output is bound by memory, of which it reads a quarter. Several are bound by arithmetic.
double Prices::CompressedPass() const { return outputs_ > 1 ? 0.5 : 0.25; }

// Rows that come in order, with their curvatures known, cost only their values.
double Prices::Hessian() const {
  return InPasses(rows_ * (FormingTime(side(), coupled_) - (coupled_ ? 0 : 2 * kRow)));
}

double Prices::Metric(Index sample) const {
  const auto rows = static_cast<double>(sample);
  const double smaller = outputs_ > 1 ? side() : std::min(rows, weights_);
  return InPasses(rows * FormingTime(smaller, coupled_) + FactorTime(smaller));
}

Index Prices::AffordableSample(double passes) const {
  constexpr Index kLeastSample = 128;
  const auto n = static_cast<Index>(rows_);
  Index sample = std::min(n, kLeastSample);
  while (sample < n) {
    const Index larger = std::min(n, Padded(sample + sample / 8));
    if (Metric(larger) > passes ||
        std::min(static_cast<double>(larger), weights_) > kLargestSampledSide)
      break;
    sample = larger;
  }
  return sample;
}

double Prices::Sketch(Index sample, Index rank) const {
  const double columns = weights_ / outputs_, side = static_cast<double>(rank);
  // A draw takes half a product's time. The factor is then divided by a root about three times.
  const double row = side == columns ? FormingTime(side, false) : 1.5 * RowTime(side);
  return InPasses(static_cast<double>(sample) * row +
                  3 * ((kProduct + kFactorProduct / 2) * columns * side * side + FactorTime(side)));
}

double Prices::SketchSolve(Index rank) const {
  return InPasses(2 * kProduct * weights_ * static_cast<double>(rank));
}

}  // namespace finsum
