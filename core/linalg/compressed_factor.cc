// CompressedRows' factorisation. It is apart from the kernels, since Armadillo is slow to compile.

#include <armadillo>

#include "core/base/arithmetic.h"
#include "core/linalg/blas.h"
#include "core/linalg/compressed_rows.h"

namespace finsum {

bool CompressedRows::Factorize(const Vector& weights, const Vector& ridge) {
  const Index d = columns_;
  const auto n = static_cast<double>(rows_);
  CountOperations(rows_ * d * (d + 2) + d * d * d / 3);
  std::vector<arma::fmat> parts(sweep_.threads());
  const int used =
      sweep_.ForEachShare(rows_, d * d / kLine, d * d, [&](Index first, Index last, int thread) {
        PrepareBlas();
        // Long enough that adding to the sum is a small part, short enough to be interrupted.
        constexpr Index kPanelRows = 1024;
        Buffer<float> values(d * std::min(kPanelRows, last - first));
        parts[thread].zeros(d, d);
        for (; first < last; first += kPanelRows) {
          CheckInterrupt();
          const Index count = std::min(kPanelRows, last - first);
          for (Index i = first; i < first + count; ++i) {
            const auto scale = static_cast<float>(
                row_sizes_[i] * std::sqrt((weights.empty() ? 1 : weights[i]) / n));
            const std::int16_t* row = values_.data() + i * stride_;
            std::transform(
                row, row + d, values.data() + (i - first) * d,
                [scale](std::int16_t value) { return scale * static_cast<float>(value); });
          }
          const arma::fmat panel(values.data(), d, count, false, true);
          parts[thread] += panel * panel.t();
        }
      });
  arma::fmat& gram = parts[0];
  for (int part = 1; part < used; ++part) gram += parts[part];
  // The diagonal is near 1. This much more keeps rounding from making a pivot negative.
  constexpr double kDamping = 4e-6, kLargestRidge = 1e30;
  for (Index j = 0; j < d; ++j) {
    const double square = column_sizes_[j] * column_sizes_[j];
    gram(j, j) +=
        static_cast<float>(square > 0 ? std::min(ridge[j] / square, kLargestRidge) + kDamping : 1);
  }
  if (!arma::chol(gram, gram, "lower")) return false;
  factor_ = Buffer<float>(d * d);
  arma::fmat(factor_.data(), d, d, false, true) = arma::symmatl(gram);
  return true;
}

void CompressedRows::Solve(Vector* v) const {
  const Index d = columns_;
  double* x = v->data();
  CountOperations(2 * d * (d + 1));
  const auto rescale = [&] {
    for (Index j = 0; j < d; ++j) x[j] = column_sizes_[j] > 0 ? x[j] / column_sizes_[j] : 0;
  };
  const auto eliminate = [&](Index k, Index first, Index last) {
    const float* column = factor_.data() + k * d;
    const double value = x[k] /= column[k];
    for (Index j = first; j < last; ++j) x[j] -= value * column[j];
  };
  rescale();
  for (Index k = 0; k < d; ++k) eliminate(k, k + 1, d);
  for (Index k = d - 1; k >= 0; --k) eliminate(k, 0, k);
  rescale();
}

}  // namespace finsum
