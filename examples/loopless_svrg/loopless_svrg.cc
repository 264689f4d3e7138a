// Loopless SVRG (Kovalev, Horváth and Richtárik 2020): the snapshot is renewed by a coin toss.

#include "core/solver.h"

namespace {

class LooplessSvrg final : public finsum::Solver {
 public:
  explicit LooplessSvrg(const finsum::SolverContext& context)
      : Solver(context),
        step_(context.options.Real("step") / oracle_.smoothness()),
        batch_size_(context.options.Integer("batch_size")) {
    oracle_.FullGradient(w_, &snapshot_);
  }

  // The steps up to the next renewal: n rows on average.
  bool Step() override {
    do {
      oracle_.Draw(batch_size_, random_, &batch_);
      oracle_.VarianceReducedGradient(batch_, w_, snapshot_, &gradient_);
      finsum::AddScaled(-step_, gradient_, &w_);
      oracle_.Prox(step_, &w_);
    } while (random_.Below(oracle_.rows()) >= batch_size_);
    oracle_.FullGradient(w_, &snapshot_);
    return true;
  }

 private:
  double step_;
  finsum::Index batch_size_;
  finsum::Snapshot snapshot_;
  finsum::Batch batch_;
  finsum::Vector gradient_;
};

[[maybe_unused]] const bool kRegistered = finsum::RegisterSolver({
    .name = "loopless-svrg",
    .summary = "SVRG that renews its snapshot at random",
    .make = finsum::Make<LooplessSvrg>,
    .options = {finsum::StepOption("1"), finsum::BatchSizeOption("4")},
    .supports = {.l1 = true,
                 .zero_l2 = true,
                 .intercept = true,
                 .several_processes = true,
                 .losses = finsum::LossRange::kBoundedOnData,
                 .several_outputs = true,
                 .any_penalty = true,
                 .bounds = true,
                 .blocks = true,
                 .several_targets = true},
});

}  // namespace
