#pragma once

#include <memory>

#include "core/linalg/cholesky.h"
#include "core/oracle/oracle.h"

namespace finsum {

// P = H + l2 + shift·I for a sampled or exact loss Hessian H, factorised on its smaller side.
class Metric {
 public:
  explicit Metric(Penalty penalty) : penalty_(std::move(penalty)) {}
  virtual ~Metric() = default;

  // Must precede the calls below. `shift` is the paper's λ̃. If P is not positive definite even
  // to rounding, the metric is its diagonal, and the result is false.
  virtual bool Factorize(double shift) = 0;
  // The same if only Step with a corner in the penalty follows, which may need no factor of all of
  // P.
  virtual bool PrepareCornerSteps(double shift) { return Factorize(shift); }
  // out = P⁻¹v
  virtual void Solve(const Vector& v, Vector* out) = 0;
  // The same in place, on the feature side, for `count` vectors whose entries lie side by side.
  void SolveEach(Index count, Vector* v) const { cholesky_.SolveEach(count, v); }
  // w = argmin v·(w − y) + ½‖w − y‖²_P + l1‖w‖₁, to a relative `tolerance` in the P-norm.
  // The penalty's factors, bounds and blocks apply. The work is at most that of a few
  // factorisations, after which w is a descent step and no more.
  void Step(const Vector& y, const Vector& v, double l1, double tolerance, Vector* w);
  // A normal vector with covariance P⁻¹.
  virtual void DrawInverse(Random& random, Vector* out) = 0;

  double Trace() const;
  // A randomised estimate of tr(P⁻¹H).
  double EffectiveDimension(Random& random) const;
  // Factorises with the least shift, from `shift` up, that brings the effective dimension down
  // to `limit`: a sample says nothing about more directions than a fraction of its rows.
  // Returns that shift, and the dimension in `dimension`.
  double FactorizeWithin(double limit, double shift, Random& random, double* dimension);

 protected:
  virtual void ProxStep(const Vector& y, const Vector& v, const Penalty& corners, double tolerance,
                        Vector* w) = 0;

  Penalty penalty_;
  // H itself, or the kernel matrix of its rows, and what is added to that diagonal.
  Matrix gram_;
  Vector diagonal_shift_;
  Cholesky cholesky_;
};

std::unique_ptr<Metric> MakeMetric(Oracle& oracle, const Curvature& curvature);

// The outputs that share one Hessian: all of them if they are for several targets, and else one.
inline Index SharingOutputs(const Oracle& oracle) {
  return oracle.quadratic() ? oracle.outputs() : 1;
}
// On the feature side, for the rising `coordinates` (all if empty). Those must hold all or none of
// the weights that share a Hessian.
std::unique_ptr<Metric> MakeGramMetric(Oracle& oracle, const Curvature& curvature,
                                       std::span<const Index> coordinates = {});
// The same for several targets, from the Hessian of one.
std::unique_ptr<Metric> MakeSharedMetric(Matrix hessian, const Penalty& penalty, Index outputs);
// On the feature side, from a formed Hessian.
std::unique_ptr<Metric> MakeGramMetric(Matrix hessian, const Penalty& penalty);
// On the sample side, by Woodbury's identity, from R with R·Rᵀ = H. It also shifts the
// intercept by a little, so with one, or with penalty factors, it is a preconditioner and not
// exact.
std::unique_ptr<Metric> MakeWoodburyMetric(Matrix root, const Penalty& penalty, int threads);

// Estimates each row's xᵢᵀP⁻¹xᵢ from random projections. Rows that the metric's sample missed
// get large scores, which is just what the next sample needs.
void ScoreLeverages(Oracle& oracle, Metric& metric, int projections, Random& random,
                    RowScores* out);

}  // namespace finsum
