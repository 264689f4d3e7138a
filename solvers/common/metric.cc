#include "solvers/common/metric.h"

namespace finsum {

void Metric::Step(const Vector& y, const Vector& v, double l1, double tolerance, Vector* w) {
  if (l1 > 0 || penalty_.bounded()) return ProxStep(y, v, penalty_.With(0, l1), tolerance, w);
  Solve(v, w);
  Combine(1, y, -1, *w, w);
}

double Metric::Trace() const {
  double trace = 0;
  for (Index i = 0; i < diagonal_shift_.size(); ++i) trace += gram_.row(i)[i];
  return trace;
}

double Metric::EffectiveDimension(Random& random) const {
  // With S the diagonal shift, tr(P⁻¹H) = side − tr(S^½ P⁻¹ S^½) on either side.
  constexpr int kProbes = 4;
  const Index side = diagonal_shift_.size();
  Vector probe(side);
  double sum = 0;
  for (int k = 0; k < kProbes; ++k) {
    for (Index i = 0; i < side; ++i) {
      probe[i] = (random.Below(2) == 0 ? 1 : -1) * std::sqrt(diagonal_shift_[i]);
    }
    cholesky_.SolveLower(&probe);
    sum += SquaredNorm(probe);
  }
  return std::max(0.0, static_cast<double>(side) - sum / kProbes);
}

double Metric::FactorizeWithin(double limit, double shift, Random& random, double* dimension) {
  for (int attempt = 0;; ++attempt) {
    // A failed factorisation calls for a larger shift, as a large dimension does.
    *dimension =
        Factorize(shift) ? EffectiveDimension(random) : static_cast<double>(diagonal_shift_.size());
    if (*dimension <= limit || attempt == 40) return shift;
    // Exact for eigenvalues that fall as 1/k²; a saturated dimension calls for a longer jump.
    const bool saturated = *dimension > 0.8 * static_cast<double>(diagonal_shift_.size());
    const double growth = saturated ? 64 : std::max(2.0, 1.3 * std::pow(*dimension / limit, 2));
    // The dimension is at most trace/shift, so that ratio always suffices.
    shift = std::min(Trace() / limit, std::max(growth * diagonal_shift_[0], 1e-12 * Trace()));
  }
}

std::unique_ptr<Metric> MakeGramMetric(Oracle& oracle, const Curvature& curvature,
                                       std::span<const Index> coordinates) {
  const Penalty penalty = coordinates.empty() ? oracle.penalty() : oracle.penalty().On(coordinates);
  const Index outputs = SharingOutputs(oracle);
  if (outputs == 1) return MakeGramMetric(oracle.Hessian(curvature, coordinates), penalty);
  std::vector<Index> of_first;
  for (Index k = 0; k < penalty.size(); k += outputs)
    of_first.push_back(coordinates.empty() ? k : coordinates[k]);
  return MakeSharedMetric(oracle.Hessian(curvature, of_first), penalty, outputs);
}

std::unique_ptr<Metric> MakeMetric(Oracle& oracle, const Curvature& curvature) {
  if (oracle.columns() <= curvature.size() || oracle.outputs() > 1)
    return MakeGramMetric(oracle, curvature);
  return MakeWoodburyMetric(oracle.HessianRoot(curvature), oracle.penalty(), oracle.threads());
}

void ScoreLeverages(Oracle& oracle, Metric& metric, int projections, Random& random,
                    RowScores* out) {
  std::vector<Vector> directions(projections);
  for (Vector& direction : directions) metric.DrawInverse(random, &direction);
  oracle.Project(directions, out);
}

namespace {

// Times relative to that of one dense value in a full pass, which is bound by memory. They are
// rounded from //benchmarks:micro, and need only be right to a factor of two.
constexpr double kDenseProduct = 0.15;
constexpr double kFactorProduct = 0.35;
constexpr double kSparseValue = 4;
constexpr double kSparseProduct = 2;
constexpr double kRow = 12;

double RowTime(Oracle& oracle) {
  // Further outputs find the row in the cache.
  const auto outputs = static_cast<double>(oracle.outputs());
  return kRow * outputs +
         oracle.mean_row_length() * (oracle.dense() ? 1 : kSparseValue) * (0.6 + 0.4 * outputs);
}

// The time of forming a Hessian or a kernel matrix of this side, for each row that enters it.
double FormingTime(Oracle& oracle, double side) {
  const double length = oracle.mean_row_length();
  // Two sparse rows meet in their frequent columns only, taken to be a tenth.
  const double products = oracle.outputs() > 1 ? kDenseProduct * side * side
                          : oracle.dense()     ? kDenseProduct * length * side
                          : static_cast<double>(oracle.columns()) <= side
                              ? kSparseProduct * length * length
                              : kSparseProduct * 0.1 * length * side;
  return 2 * RowTime(oracle) + products / 2;
}

}  // namespace

double HessianCost(Oracle& oracle) {
  return FormingTime(oracle, static_cast<double>(oracle.columns())) / RowTime(oracle);
}

double MetricCost(Oracle& oracle, Index sample) {
  const auto side = static_cast<double>(oracle.outputs() > 1 ? oracle.columns()
                                                             : std::min(sample, oracle.columns()));
  const double time = static_cast<double>(sample) * FormingTime(oracle, side) +
                      kFactorProduct * side * side * (side / 6 + 20);
  return time / (static_cast<double>(oracle.rows()) * RowTime(oracle));
}

Index AffordableSample(Oracle& oracle, double passes) {
  constexpr Index kLargestSide = 2048;
  Index sample = std::min<Index>(oracle.rows(), 128);
  while (sample < oracle.rows()) {
    const Index larger = std::min(oracle.rows(), Padded(sample + sample / 8));
    if (MetricCost(oracle, larger) > passes || std::min(larger, oracle.columns()) > kLargestSide)
      break;
    sample = larger;
  }
  return sample;
}

}  // namespace finsum
