#pragma once

#include "solvers/common/accelerated_svrg.h"
#include "solvers/common/svrp_parameters.h"

namespace finsum {

// Algorithm 4. The stage around Update (ṽ, B_t and the momentum) is AcceleratedSvrg::Step.
class MbSvrpLoop final : public AcceleratedSvrg {
 public:
  static SolverSpec Spec() {
    return {.name = "mb-svrp",
            .summary = "Minibatch variance-reduced proximal iterations (Algorithm 4)",
            .make = Make<MbSvrpLoop>,
            .options = {BatchSizeOption("by the stability rule"),
                        StepOption("1 if b is given, else by the stability rule"),
                        StageLengthOption("⌈n/b⌉"), StagePassesOption()},
            .supports = {.intercept = true,
                         .losses = LossRange::kBoundedOnData,
                         .several_outputs = true,
                         .any_penalty = true,
                         .bounds = true,
                         .blocks = true,
                         .several_targets = true}};
  }

  explicit MbSvrpLoop(const SolverContext& context)
      : AcceleratedSvrg(context), parameters_(ChoosePracticalParameters(oracle_, context.options)) {
    batch_size_ = parameters_.batch_size;
    momentum_ = parameters_.momentum;
    stage_length_ = StageLength(context.options);
    oracle_.Draw(batch_size_, random_, &fixed_batch_);  // B̄
  }

 private:
  // b steps of w ← w − η·(∇fᵢ(w) − ∇fᵢ(y) + λ̃·(w − y) + ũ), with ũ = η·gradient and i from B̄.
  void Update(const Vector& y, const Vector& gradient, Vector* w) override {
    const auto& [batch_size, step, factor, proximal_weight, momentum] = parameters_;
    // The L2 parts of the two gradients join λ̃ as the pull towards y. This pass minimises
    // η times (13), so the L1 weight carries a factor η, and the threshold is η²·l1.
    const StepRule rule = {.size = step,
                           .decay = oracle_.l2() + proximal_weight,
                           .l1 = factor * oracle_.l1(),
                           .intercept_decay = oracle_.l2() + proximal_weight};
    Combine(factor, gradient, -rule.decay, y, &drift_);
    oracle_.Redraw(fixed_batch_, batch_size, random_, &inner_rows_);
    *w = y;
    oracle_.AnchoredSteps(inner_rows_, rule, y, drift_, w);
  }

  PracticalParameters parameters_;
  Batch fixed_batch_;
  Batch inner_rows_;
  Vector drift_;
};

}  // namespace finsum
