#include "baselines/adam/adam.h"

#include "core/base/arithmetic.h"

namespace finsum {
namespace {

// The values that Kingma and Ba (2015) recommend.
constexpr double kMeanMemory = 0.9, kSquareMemory = 0.999, kEpsilon = 1e-8;

// Their Algorithm 1. With a constant step it would not converge, so the step falls as in `sgd`.
class AdamLoop final : public Solver {
 public:
  explicit AdamLoop(const SolverContext& context)
      : Solver(context),
        first_step_(context.options.Real("step")),
        decay_(context.options.Real("decay")),
        batch_size_(context.options.Integer("batch_size")),
        mean_(w_.size()),
        square_(w_.size()) {}

  bool Step() override {
    for (Index t = 0; t < CeilDivide(oracle_.rows(), batch_size_); ++t) {
      oracle_.Draw(batch_size_, random_, &batch_);
      oracle_.BatchGradient(batch_, w_, &gradient_);
      Move(first_step_ / (1 + decay_ * passes_));
      passes_ += static_cast<double>(batch_size_) / static_cast<double>(oracle_.rows());
    }
    return true;
  }

 private:
  void Move(double step) {
    mean_weight_ += (1 - kMeanMemory) * (1 - mean_weight_);
    square_weight_ += (1 - kSquareMemory) * (1 - square_weight_);
    // The corrections of the bias are taken out of the loop.
    const double root = std::sqrt(square_weight_), length = step * root / mean_weight_;
    Combine(kMeanMemory, mean_, 1 - kMeanMemory, gradient_, &mean_);
    for (Index j = 0; j < w_.size(); ++j) {
      square_[j] = kSquareMemory * square_[j] + (1 - kSquareMemory) * gradient_[j] * gradient_[j];
      w_[j] -= length * mean_[j] / (std::sqrt(square_[j]) + kEpsilon * root);
    }
    CountOperations(9 * w_.size());
  }

  double first_step_;
  double decay_;
  Index batch_size_;
  double passes_ = 0;
  // Running means of the gradient and of its square, and the weight that each has gathered.
  Vector mean_, square_;
  double mean_weight_ = 0, square_weight_ = 0;
  Batch batch_;
  Vector gradient_;
};

}  // namespace

SolverSpec Adam() {
  OptionSpec step = StepOption("0.05");
  step.help = "the learning rate, in the units of the weights";
  return {.name = "adam",
          .summary = "Adam with a falling step (Kingma and Ba 2015)",
          .make = Make<AdamLoop>,
          .options = {step,
                      {.name = "decay",
                       .help = "after t passes, the step is divided by 1 + decay·t",
                       .default_text = "0.1",
                       .grid_ratio = 4},
                      CountOption("batch_size", "rows in a minibatch", "32")},
          .supports = {.zero_l2 = true,
                       .intercept = true,
                       .losses = LossRange::kAny,
                       .several_outputs = true,
                       .any_penalty = true,
                       .several_targets = true},
          .converges_linearly = false};
}

}  // namespace finsum
