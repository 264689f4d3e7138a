#pragma once

#include "core/run/solver.h"

namespace finsum {

// Johnson and Zhang (2013), and with L1 Xiao and Zhang (2014). A stage ends on its last iterate.
class SvrgLoop final : public Solver {
 public:
  static SolverSpec Spec() {
    return {.name = "svrg",
            .summary = "Stochastic variance-reduced gradient (Johnson and Zhang 2013)",
            .make = Make<SvrgLoop>,
            .options = {StepOption("0.5"),
                        CountOption("stage_length", "steps between full gradients, m", "2n")},
            .supports = {.zero_l2 = true,
                         .intercept = true,
                         .losses = LossRange::kBoundedOnData,
                         .several_outputs = true,
                         .any_penalty = true,
                         .bounds = true,
                         .blocks = true,
                         .several_targets = true}};
  }

  explicit SvrgLoop(const SolverContext& context)
      : Solver(context),
        step_(context.options.Real("step") / oracle_.smoothness()),
        stage_length_(context.options.Integer("stage_length", 2 * oracle_.rows())) {}

  bool Step() override {
    oracle_.FullGradient(w_, &snapshot_);
    oracle_.Draw(stage_length_, random_, &batch_);
    oracle_.VarianceReducedSteps(batch_, step_, snapshot_, &w_);
    return true;
  }

 private:
  double step_;
  Index stage_length_;
  Snapshot snapshot_;
  Batch batch_;
};

}  // namespace finsum
