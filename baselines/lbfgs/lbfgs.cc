#include "baselines/lbfgs/lbfgs.h"

#include "solvers/common/line_search.h"
#include "solvers/common/secant_memory.h"

namespace finsum {
namespace {

class LbfgsLoop final : public Solver {
 public:
  explicit LbfgsLoop(const SolverContext& context)
      : Solver(context), memory_(context.options.Integer("memory")) {
    oracle_.Evaluate(w_, &current_);
  }

  bool Step() override {
    const bool had_memory = !memory_.empty();
    // With no curvature known, the first trial is the step that would take F to zero.
    const double scale = had_memory ? memory_.InverseCurvature()
                                    : current_.objective / SquaredNorm(current_.gradient);
    direction_ = current_.gradient;
    memory_.Apply(&direction_, [&](Vector* v) { Scale(scale, v); });
    Scale(-1, &direction_);
    if (StrongWolfe(oracle_, direction_, 1, &current_, &previous_) == 0) {
      memory_.Clear();
      return had_memory;
    }
    memory_.Remember(previous_, current_);
    w_ = current_.point;
    return true;
  }

 private:
  SecantMemory memory_;
  Snapshot current_;
  Snapshot previous_;
  Vector direction_;
};

}  // namespace

SolverSpec Lbfgs() {
  return {.name = "lbfgs",
          .summary = "L-BFGS with a strong Wolfe search (Liu and Nocedal 1989)",
          .make = Make<LbfgsLoop>,
          .options = {CountOption("memory", "stored pairs", "10")},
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
