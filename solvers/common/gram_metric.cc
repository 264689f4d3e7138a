// A Metric on the feature side.

#include "solvers/common/block_solver.h"
#include "solvers/common/corner_solver.h"
#include "solvers/common/metric.h"

namespace finsum {
namespace {

class GramMetric final : public Metric {
 public:
  GramMetric(Matrix hessian, const Penalty& penalty) : Metric(penalty), solver_(model_) {
    gram_ = std::move(hessian);
    diagonal_shift_ = Vector(penalty.size());
    // Only a factor makes a step exact in the metric's own norm.
    model_.SetHorizon(kUnbounded);
  }

  bool Factorize(double shift) override {
    return PrepareCornerSteps(shift) && cholesky_.Factorize(gram_, diagonal_shift_);
  }

  bool PrepareCornerSteps(double shift) override {
    // Without L2, collinear columns leave the Hessian singular, as a softmax's intercepts do.
    const bool lone_intercept =
        penalty_.uniform() && penalty_.l2() > 0 && size() - penalty_.penalized() <= 1;
    for (Index j = 0; j < size(); ++j) {
      const double damping =
          penalty_[j].l2 == 0 && !lone_intercept ? HessianModel::kDamping * gram_.row(j)[j] : 0;
      diagonal_shift_[j] = shift + damping + penalty_[j].l2;
    }
    model_.UseHessian(gram_, size());
    return true;
  }

  void Solve(const Vector& v, Vector* out) override {
    *out = v;
    cholesky_.Solve(out);
  }

  void DrawInverse(Random& random, Vector* out) override {
    out->EnsureSize(size());
    for (double& value : *out) value = random.Normal();
    cholesky_.SolveUpper(out);
  }

 private:
  Index size() const { return diagonal_shift_.size(); }

  void ProxStep(const Vector& y, const Vector& v, const Penalty& corners, double tolerance,
                Vector* w) override {
    if (corners.blocks()) return BlockStep(gram_, 1, diagonal_shift_, y, v, corners, tolerance, w);
    std::vector<PenaltyTerm> terms(size());
    for (Index j = 0; j < size(); ++j) terms[j] = corners[j];
    // A sweep's gain is only a lower bound on what is left.
    constexpr double kMargin = 1e-4;
    *w = solver_.SolveNear(std::move(terms), diagonal_shift_, y, v,
                           {.gain = kMargin * tolerance * tolerance});
  }

  HessianModel model_;
  CornerSolver solver_;
};

}  // namespace

std::unique_ptr<Metric> MakeGramMetric(Matrix hessian, const Penalty& penalty) {
  return std::make_unique<GramMetric>(std::move(hessian), penalty);
}

}  // namespace finsum
