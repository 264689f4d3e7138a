#include "solvers/imba_svrg/imba_svrg.h"

#include "solvers/common/accelerated_svrg.h"
#include "solvers/common/svrp_parameters.h"

namespace finsum {
namespace {

// Algorithm 3. The error ξ has a set norm and a uniformly random direction.
class ImbaSvrgLoop final : public AcceleratedSvrg {
 public:
  explicit ImbaSvrgLoop(const SolverContext& context)
      : AcceleratedSvrg(context),
        relative_error_(context.options.Real("error")),
        absolute_error_(context.options.Real("absolute_error")),
        error_(w_.size()) {
    Options& options = context.options;
    const double smoothness = oracle_.smoothness();
    const double condition = smoothness / oracle_.l2();
    const bool theorem = options.Choice("preset") == "theorem-13";
    if (theorem) {
      // Remark 7's boundary: the least b at which the step reaches 1/(8L).
      const double boundary =
          std::min(std::ceil(20 * std::sqrt(2 * condition)), static_cast<double>(oracle_.rows()));
      batch_size_ = options.Integer("batch_size", static_cast<Index>(boundary));
    }
    const auto b = static_cast<double>(batch_size_);
    step_ = options.Real("step", theorem ? std::min(b * b / (6400 * condition), 0.125) : 1) /
            smoothness;
    momentum_ = MomentumFor(std::sqrt(step_ * oracle_.l2() / 2));
    if (!theorem) batch_size_ = options.Integer("batch_size", StableBatchSize(step_, momentum_));
    stage_length_ =
        options.Integer("stage_length", theorem ? TheoremStageLength(oracle_.l2() * step_)
                                                : CeilDivide(oracle_.rows(), batch_size_));
  }

 private:
  void Update(const Vector& y, const Vector& gradient, Vector* w) override {
    Combine(1, y, -step_, gradient, w);
    if (relative_error_ == 0 && absolute_error_ == 0) return;
    for (double& value : error_) value = random_.Normal();
    const double norm = absolute_error_ + relative_error_ * Allowance();
    AddScaled(norm / std::sqrt(SquaredNorm(error_)), error_, w);
  }

  // Theorem 13's limit on ‖ξ‖, with the unknown f(w̃) − f* replaced by ‖∇f(w̃)‖²/(2L) below it.
  double Allowance() {
    const double product = oracle_.l2() * step_;
    const double suboptimality = SquaredNorm(snapshot_.gradient) / (2 * oracle_.smoothness());
    return std::sqrt(2 * std::pow(product, 2.5) * step_ / 15 * suboptimality);
  }

  double relative_error_;
  double absolute_error_;
  double step_ = 0;
  Vector error_;
};

}  // namespace

SolverSpec ImbaSvrg() {
  return {.name = "imba-svrg",
          .summary = "Inexact minibatch accelerated SVRG (Algorithm 3)",
          .make = Make<ImbaSvrgLoop>,
          .options = {ChoiceOption("preset", "where the defaults of η, b and m come from",
                                   {"practical", "theorem-13"}),
                      StepOption("1"),
                      BatchSizeOption("the least stable size"),
                      StageLengthOption("⌈n/b⌉"),
                      {.name = "error",
                       .help = "‖ξ‖ as a multiple of what Theorem 13 allows",
                       .default_text = "0",
                       .minimum = 0},
                      {.name = "absolute_error",
                       .help = "a constant added to ‖ξ‖",
                       .default_text = "0",
                       .minimum = 0}},
          .supports = {.several_processes = true, .losses = LossRange::kBoundedOnData}};
}

}  // namespace finsum
