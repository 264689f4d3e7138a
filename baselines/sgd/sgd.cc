#include "baselines/sgd/sgd.h"

namespace finsum {
namespace {

// Proximal stochastic gradient steps of size η/(1 + decay·t) after t passes, which is the schedule
// of Bottou (2012) with its rate left free.
class SgdLoop final : public Solver {
 public:
  explicit SgdLoop(const SolverContext& context)
      : Solver(context),
        first_step_(context.options.Real("step") / oracle_.smoothness()),
        decay_(context.options.Real("decay")),
        batch_size_(context.options.Integer("batch_size")) {}

  bool Step() override {
    for (Index t = 0; t < CeilDivide(oracle_.rows(), batch_size_); ++t) {
      const double step = first_step_ / (1 + decay_ * passes_);
      oracle_.Draw(batch_size_, random_, &batch_);
      oracle_.BatchGradient(batch_, w_, &gradient_);
      AddScaled(-step, gradient_, &w_);
      oracle_.Prox(step, &w_);
      passes_ += static_cast<double>(batch_size_) / static_cast<double>(oracle_.rows());
    }
    return true;
  }

 private:
  double first_step_;
  double decay_;
  Index batch_size_;
  double passes_ = 0;
  Batch batch_;
  Vector gradient_;
};

}  // namespace

SolverSpec Sgd() {
  return {.name = "sgd",
          .summary = "Proximal stochastic gradient descent with a falling step",
          .make = Make<SgdLoop>,
          .options = {StepOption("1"),
                      {.name = "decay",
                       .help = "after t passes, the step is divided by 1 + decay·t",
                       .default_text = "0.01",
                       .grid_ratio = 4},
                      CountOption("batch_size", "rows in a minibatch", "8")},
          .supports = {.l1 = true,
                       .zero_l2 = true,
                       .intercept = true,
                       .losses = LossRange::kBoundedOnData,
                       .several_outputs = true,
                       .any_penalty = true,
                       .bounds = true,
                       .blocks = true,
                       .several_targets = true},
          .converges_linearly = false};
}

}  // namespace finsum
