#pragma once

#include "core/run/solver.h"

namespace finsum {

// Defazio, Bach and Lacoste-Julien (2014). The table holds one scalar a row.
class SagaLoop final : public Solver {
 public:
  static SolverSpec Spec() {
    return {.name = "saga",
            .summary = "SAGA (Defazio, Bach and Lacoste-Julien 2014)",
            .make = Make<SagaLoop>,
            .options = {StepOption("1/3")},
            .supports = {.zero_l2 = true,
                         .intercept = true,
                         .losses = LossRange::kBoundedOnData,
                         .several_outputs = true,
                         .any_penalty = true,
                         .bounds = true,
                         .blocks = true,
                         .several_targets = true}};
  }

  explicit SagaLoop(const SolverContext& context)
      : Solver(context), step_(context.options.Real("step", 1.0 / 3) / oracle_.smoothness()) {
    oracle_.FullGradient(w_, &table_);
  }

  bool Step() override {
    oracle_.Draw(oracle_.rows(), random_, &batch_);
    oracle_.TableSteps(batch_, step_, &table_, &w_);
    return true;
  }

 private:
  double step_;
  Snapshot table_;
  Batch batch_;
};

}  // namespace finsum
