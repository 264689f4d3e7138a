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

}  // namespace finsum
