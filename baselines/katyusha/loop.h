#pragma once

#include "core/run/solver.h"
#include "solvers/common/momentum.h"

namespace finsum {

// Allen-Zhu (2017), Algorithm 1 with Option I. Both penalties are in its proximal term ψ.
class KatyushaLoop final : public Solver {
 public:
  static SolverSpec Spec() {
    return {.name = "katyusha",
            .summary = "Directly accelerated SVRG (Allen-Zhu 2017)",
            .make = Make<KatyushaLoop>,
            .options = {StepOption("1/3")},
            .supports = {.losses = LossRange::kBoundedOnData, .bounds = true, .blocks = true}};
  }

  explicit KatyushaLoop(const SolverContext& context)
      : Solver(context),
        step_(context.options.Real("step", 1.0 / 3) / oracle_.smoothness()),
        stage_length_(2 * oracle_.rows()),
        coupling_(
            std::min(std::sqrt(static_cast<double>(stage_length_) * oracle_.l2() * step_), 0.5)),
        y_(w_),
        z_(w_),
        average_(w_.size()) {}

  bool Step() override {
    oracle_.FullGradient(w_, &snapshot_);
    oracle_.Draw(stage_length_, random_, &batch_);
    const double mirror_step = step_ / coupling_;  // α
    // Step j has the weight (1 + ασ)^j; `total` is the sum of the weights over the newest.
    const double fade = 1 / (1 + mirror_step * oracle_.l2());
    double total = 0;
    for (Index j = 0; j < stage_length_; ++j) {
      Combine(coupling_, z_, 0.5, w_, 0.5 - coupling_, y_, &x_);
      const RowCorrection correction = oracle_.Correct(batch_, j, x_, snapshot_);
      ProxStep(z_, mirror_step, correction, &z_);
      ProxStep(x_, step_, correction, &y_);
      total = total * fade + 1;
      Combine(1 - 1 / total, average_, 1 / total, y_, &average_);
    }
    w_ = average_;
    // The mean may have been rounded past a bound.
    if (oracle_.penalty().bounded()) oracle_.penalty().Prox(0, &w_);
    return true;
  }

 private:
  void ProxStep(const Vector& from, double step, const RowCorrection& correction, Vector* to) {
    const double keep = 1 / (1 + step * oracle_.l2());
    Combine(keep, from, -keep * step, snapshot_.loss_gradient, to);
    oracle_.Add(-keep * step, correction, to);
    oracle_.Prox(keep * step, to);
  }

  double step_;         // 1/(3L)
  Index stage_length_;  // m
  double coupling_;     // τ₁; τ₂ is ½
  Vector x_, y_, z_, average_;
  Snapshot snapshot_;
  Batch batch_;
};

}  // namespace finsum
