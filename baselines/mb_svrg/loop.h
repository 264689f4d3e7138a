#pragma once

#include "solvers/common/accelerated_svrg.h"

namespace finsum {

// Nitanda (2014): minibatch SVRG with Nesterov's momentum inside each stage.
class MbSvrgLoop final : public AcceleratedSvrg {
 public:
  static SolverSpec Spec() {
    return {.name = "mb-svrg",
            .summary = "Accelerated minibatch SVRG (Nitanda 2014)",
            .make = Make<MbSvrgLoop>,
            .options = {StepOption("1"), BatchSizeOption("the least stable size"),
                        StageLengthOption("⌈n/b⌉"), StagePassesOption()},
            .supports = {.intercept = true,
                         .several_processes = true,
                         .losses = LossRange::kBoundedOnData,
                         .several_outputs = true,
                         .any_penalty = true,
                         .bounds = true,
                         .blocks = true,
                         .several_targets = true}};
  }

  explicit MbSvrgLoop(const SolverContext& context)
      : AcceleratedSvrg(context), step_(context.options.Real("step") / oracle_.smoothness()) {
    momentum_ = MomentumFor(std::sqrt(oracle_.l2() * step_));
    batch_size_ = context.options.Integer("batch_size", StableBatchSize(step_, momentum_));
    stage_length_ = StageLength(context.options);
  }

 private:
  void Update(const Vector& y, const Vector& gradient, Vector* w) override {
    Combine(1, y, -step_, gradient, w);
    oracle_.Prox(step_, w);
  }

  double step_;
};

}  // namespace finsum
