#include "baselines/sketchy_svrg/sketchy_svrg.h"

#include <armadillo>

#include "core/base/arithmetic.h"
#include "core/linalg/blas.h"

namespace finsum {
namespace {

arma::vec View(Vector& v) { return {v.data(), static_cast<arma::uword>(v.size()), false, true}; }

// SVRG preconditioned by P = U·diag(eigenvalues)·Uᵀ + ρ·I, a Nyström approximation of a
// subsampled Hessian, with a step from the measured preconditioned smoothness.
class SketchySvrgLoop final : public Solver {
 public:
  explicit SketchySvrgLoop(const SolverContext& context)
      : Solver(context),
        step_multiple_(context.options.Real("step")),
        damping_(context.options.Real("damping") * oracle_.row_norms().largest + oracle_.l2()),
        rank_(std::min(context.options.Integer("rank"), oracle_.columns())),
        batch_size_(context.options.Integer("batch_size", std::min<Index>(256, oracle_.rows()))),
        hessian_rows_(context.options.Integer("hessian_rows",
                                              static_cast<Index>(std::sqrt(oracle_.rows())))) {
    PrepareBlas();
  }

  bool Step() override {
    oracle_.FullGradient(w_, &snapshot_);
    if (basis_.empty() || !oracle_.quadratic()) {
      if (!Sketch()) return false;
      const double smoothness = PreconditionedSmoothness();
      const double rows_times_l2 = static_cast<double>(oracle_.rows()) * oracle_.l2();
      step_ =
          step_multiple_ * std::max(1 / (2 * (rows_times_l2 + smoothness)), 1 / (3 * smoothness));
    }
    for (Index t = 0; t < CeilDivide(oracle_.rows(), batch_size_); ++t) {
      oracle_.Draw(batch_size_, random_, &batch_);
      oracle_.VarianceReducedGradient(batch_, w_, snapshot_, &direction_);
      ApplyPower(-1, &direction_);
      AddScaled(-step_, direction_, &w_);
    }
    return true;
  }

 private:
  void SampleCurvature() {
    oracle_.Draw(hessian_rows_, random_, &batch_);
    oracle_.CurvatureAt(snapshot_, batch_, &curvature_);
  }

  // The stabilised Nyström approximation of Tropp, Yurtsever, Udell and Cevher (2017).
  bool Sketch() {
    SampleCurvature();
    arma::mat gaussian(oracle_.columns(), rank_), test, unused;
    for (double& value : gaussian) value = random_.Normal();
    arma::qr_econ(test, unused, gaussian);
    // Armadillo's work: that, two products of 2dr² and a singular value decomposition.
    CountOperations((14 * oracle_.columns() + 21 * rank_) * rank_ * rank_);
    arma::mat sketch(arma::size(test));
    Vector probe(oracle_.columns());
    for (Index k = 0; k < rank_; ++k) {
      View(probe) = test.col(k);
      oracle_.HessianProduct(curvature_, probe, &direction_);
      // The sketch is of the losses alone.
      Scale(-1, &probe);
      oracle_.penalty().AddRidge(probe, &direction_);
      sketch.col(k) = View(direction_);
    }
    if (!sketch.is_finite()) return false;
    const double shift = 1e-12 * (arma::norm(sketch, "fro") + damping_);
    sketch += shift * test;
    arma::mat factor, left;
    arma::vec singular;
    if (!arma::chol(factor, arma::symmatu(test.t() * sketch)) ||
        !arma::svd_econ(left, singular, unused, sketch * arma::inv(arma::trimatu(factor)),
                        "left")) {
      return false;
    }
    basis_.assign(rank_, Vector(oracle_.columns()));
    eigenvalues_.resize(rank_);
    for (Index k = 0; k < rank_; ++k) {
      View(basis_[k]) = left.col(k);
      eigenvalues_[k] = std::max(0.0, singular[k] * singular[k] - shift);
    }
    return true;
  }

  // v ← P^power·v, for a power of −1 or −½.
  void ApplyPower(double power, Vector* v) const {
    const auto raise = [&](double x) { return power == -1 ? 1 / x : 1 / std::sqrt(x); };
    for (Index k = 0; k < rank_; ++k) {
      AddScaled((raise(1 + eigenvalues_[k] / damping_) - 1) * Dot(basis_[k], *v), basis_[k], v);
    }
    Scale(raise(damping_), v);
  }

  // The top eigenvalue of P^(−½)·H·P^(−½) for an independent sample H, by power iteration.
  double PreconditionedSmoothness() {
    SampleCurvature();
    Vector v(oracle_.columns());
    for (double& value : v) value = random_.Normal();
    for (int iteration = 0; iteration < 10; ++iteration) {
      Scale(1 / std::sqrt(SquaredNorm(v)), &v);
      ApplyPower(-0.5, &v);
      oracle_.HessianProduct(curvature_, v, &direction_);
      ApplyPower(-0.5, &direction_);
      std::swap(v, direction_);
    }
    return std::sqrt(SquaredNorm(v));
  }

  double step_multiple_;
  double damping_;  // ρ
  Index rank_;
  Index batch_size_;
  Index hessian_rows_;
  double step_ = 0;
  std::vector<Vector> basis_;
  std::vector<double> eigenvalues_;
  Snapshot snapshot_;
  Batch batch_;
  Curvature curvature_;
  Vector direction_;
};

}  // namespace

SolverSpec SketchySvrg() {
  OptionSpec step = StepOption("1");
  step.help = "a factor on the step that the method measures";
  return {.name = "sketchy-svrg",
          .summary = "SVRG with a Nyström preconditioner (Frangella, Rathore, Zhao and Udell 2024)",
          .make = Make<SketchySvrgLoop>,
          .options = {step,
                      {.name = "damping",
                       .help = "ρ − l2, as a multiple of max‖x‖²",
                       .default_text = "0.001",
                       .grid_ratio = 10},
                      CountOption("rank", "rank of the Nyström approximation", "10"),
                      CountOption("batch_size", "rows in a gradient minibatch", "256"),
                      CountOption("hessian_rows", "rows in a Hessian sample", "√n")},
          .supports = {
              .intercept = true, .several_processes = true, .losses = LossRange::kBoundedOnData}};
}

}  // namespace finsum
