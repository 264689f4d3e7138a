#include "solvers/auto/probe.h"

#include "core/oracle/row_kernel.h"
#include "solvers/common/prices.h"

namespace finsum {
namespace {

// The 276 pairs of dense rows give the rank to about 15%. Sparse rows seldom meet, so more are
// taken.
Index ProbedRows(const Oracle& oracle) {
  return std::min<Index>(oracle.dense() ? 24 : 64, oracle.rows() / 2 + 1);
}

}  // namespace

double ProbePrice(const Oracle& oracle) {
  // Dense rows are transposed, and then each column is a short row.
  const Prices prices(oracle);
  return prices.Metric(ProbedRows(oracle)) +
         prices.InPasses((oracle.dense() ? 4 : 1) * price::kRow *
                         static_cast<double>(oracle.columns()));
}

Spread ProbeHessian(Oracle& oracle, Random& random) {
  Batch batch;
  Curvature curvature;
  oracle.Draw(ProbedRows(oracle), random, &batch);
  oracle.CurvatureAt(Snapshot(), batch, &curvature);
  const Vector& sizes = oracle.column_sizes();
  Vector scales(sizes.size());
  double sum = 0, sum_of_squares = 0;
  for (Index j = 0; j < sizes.size(); ++j) {
    const double square = sizes[j] * sizes[j];
    scales[j] = square > 0 ? 1 / (square + oracle.l2()) : 0;
    sum += square * scales[j];
    sum_of_squares += std::pow(square * scales[j], 2);
  }
  const Matrix kernel = RowKernel(oracle, curvature, scales);
  double trace = 0, squares = 0;
  for (Index a = 0; a < batch.size(); ++a) {
    trace += kernel.row(a)[a];
    // A row that was drawn twice says nothing about the others.
    for (Index b = 0; b < a; ++b)
      squares += kernel.row(a)[b] == kernel.row(a)[a] ? 0 : 2 * std::pow(kernel.row(a)[b], 2);
  }
  const double rank = squares > 0 ? trace * trace / squares : kUnbounded;
  const double evenness = std::fmin(1, rank * sum_of_squares / (sum * sum));
  // Much of what sparse rows share is their mean, and one direction costs a method little.
  constexpr double kSparsePower = 0.6;
  const double gain = oracle.dense() || !(evenness > 0) ? 1 : std::pow(evenness, kSparsePower - 1);
  return {gain * rank, gain * evenness};
}

Vector FeatureSizes(Oracle& oracle) {
  Vector sizes = oracle.column_sizes();
  if (oracle.penalized() < oracle.columns()) sizes[sizes.size() - 1] = 0;
  return sizes;
}

Spread SupposeSpread(Oracle& oracle, double evenness) {
  double sum = 0, sum_of_squares = 0;
  for (const double size : FeatureSizes(oracle)) {
    sum += size * size;
    sum_of_squares += size * size * size * size;
  }
  return {std::fmax(1, evenness * sum * sum / sum_of_squares), evenness};
}

}  // namespace finsum
