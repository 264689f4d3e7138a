#include "baselines/newton_cg/newton_cg.h"

#include "core/base/arithmetic.h"
#include "solvers/common/line_search.h"

namespace finsum {
namespace {

class NewtonCgLoop final : public Solver {
 public:
  explicit NewtonCgLoop(const SolverContext& context)
      : Solver(context),
        max_products_(context.options.Integer("max_products")),
        diagonal_share_(context.options.Real("diagonal_share")) {
    oracle_.Evaluate(w_, &current_);
  }

  bool Step() override {
    // The squared loss has one Hessian everywhere.
    if (diagonal_.empty() || !oracle_.quadratic()) {
      oracle_.CurvatureAt(current_, &curvature_);
      oracle_.HessianDiagonal(curvature_, &diagonal_);
      for (Index j = 0; j < oracle_.penalized(); ++j) {
        const double l2 = oracle_.penalty()[j].l2;
        if (l2 > 0) diagonal_[j] = l2 + diagonal_share_ * (diagonal_[j] - l2);
      }
    }
    SolveNewtonSystem();
    const double step = Backtrack(oracle_, target_, &current_, &trial_);
    if (step == 0) return false;
    unfinished_ = unfinished_ && step == 1;
    w_ = current_.point;
    return true;
  }

 private:
  double Precondition() {
    preconditioned_.EnsureSize(w_.size());
    CountOperations(w_.size());
    for (Index j = 0; j < w_.size(); ++j) {
      preconditioned_[j] = diagonal_[j] > 0 ? residual_[j] / diagonal_[j] : residual_[j];
    }
    return Dot(residual_, preconditioned_);
  }

  void SolveNewtonSystem() {
    target_ = w_;
    if (!unfinished_) Combine(-1, current_.gradient, 0, w_, &residual_);
    double size = Precondition();
    if (first_size_ == 0) first_size_ = size;
    // The relative residual falls as the root of the gradient's, for superlinear convergence.
    // A quadratic has no model error, and a restart would only discard the Krylov space.
    const double squared_forcing =
        oracle_.quadratic() ? 1e-6 : std::clamp(std::sqrt(size / first_size_), 1e-6, 0.01);
    if (!unfinished_) {
      direction_ = preconditioned_;
      goal_ = squared_forcing * size;
    }
    Index products = 0;
    for (; products < max_products_ && size > goal_; ++products) {
      oracle_.HessianProduct(curvature_, direction_, &product_);
      const double length = size / Dot(direction_, product_);
      if (!(length > 0 && std::isfinite(length))) break;
      AddScaled(length, direction_, &target_);
      AddScaled(-length, product_, &residual_);
      const double next_size = Precondition();
      Combine(1, preconditioned_, next_size / size, direction_, &direction_);
      size = next_size;
    }
    unfinished_ = oracle_.quadratic() && products == max_products_ && size > goal_;
  }

  Index max_products_;
  double diagonal_share_;
  double first_size_ = 0;
  double goal_ = 0;
  // On a quadratic, the next step takes up an iteration that the limit on products cut short.
  bool unfinished_ = false;
  Snapshot current_, trial_;
  Curvature curvature_;
  Vector diagonal_, target_, residual_, preconditioned_, direction_, product_;
};

}  // namespace

SolverSpec NewtonCg() {
  return {.name = "newton-cg",
          .summary = "Truncated Newton with diagonally preconditioned conjugate gradients",
          .make = Make<NewtonCgLoop>,
          .options =
              {CountOption("max_products", "Hessian products in one Newton step, at most", "250"),
               {.name = "diagonal_share",
                .help = "the preconditioner is l2 plus this share of the loss Hessian's diagonal",
                .default_text = "0.01",
                .minimum = 1e-8,
                .maximum = 1,
                .grid_ratio = 10}},
          .supports = {.zero_l2 = true,
                       .intercept = true,
                       .several_processes = true,
                       .losses = LossRange::kAny,
                       .several_outputs = true,
                       .any_penalty = true,
                       .views = true,
                       .several_targets = true}};
}

}  // namespace finsum
