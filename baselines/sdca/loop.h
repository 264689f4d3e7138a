#pragma once

#include "core/solver.h"

namespace finsum {

// Shalev-Shwartz and Zhang (2013). It starts from zero duals, whatever the primal start.
// With L1 the steps are those of their Prox-SDCA: exact on a quadratic bound of the dual.
class SdcaLoop final : public Solver {
 public:
  static SolverSpec Spec() {
    return {
        .name = "sdca",
        .summary = "Dual coordinate ascent with exact steps (Shalev-Shwartz and Zhang 2013)",
        .make = Make<SdcaLoop>,
        .options = {ChoiceOption("order", "draw rows with replacement, or permute them each pass",
                                 {"uniform", "permuted"})},
        .dual = true};
  }

  explicit SdcaLoop(const SolverContext& context)
      : Solver(context), permuted_(context.options.Choice("order") == "permuted") {}

  bool Step() override {
    if (permuted_) {
      oracle_.DrawPermutation(random_, &batch_);
    } else {
      oracle_.Draw(oracle_.rows(), random_, &batch_);
    }
    oracle_.DualSteps(batch_, &dual_, &w_);
    return true;
  }

 private:
  bool permuted_;
  DualPoint dual_;
  Batch batch_;
};

}  // namespace finsum
