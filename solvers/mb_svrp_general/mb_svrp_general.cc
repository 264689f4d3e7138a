#include "solvers/mb_svrp_general/mb_svrp_general.h"

#include "solvers/common/accelerated_svrg.h"
#include "solvers/common/subproblem.h"
#include "solvers/common/svrp_parameters.h"

namespace finsum {
namespace {

// The defaults that a preset gives. An option that the user sets overrides any of them.
struct Preset {
  Index batch_size = 1;
  double eta = 1;
  double proximal_weight = 0;
  double momentum = 0;
  std::optional<Index> stage_length;
  double inner_step = 0;
  std::string model = "loss";
  std::string inner = "exact";
  std::string hessian_batch = "fixed";
  std::string variance_reduction = "on";
  double relative_accuracy = 1e-20;
};

Preset PracticalPreset(Oracle& oracle, Options& options) {
  const PracticalParameters p = ChoosePracticalParameters(oracle, options);
  return {.batch_size = p.batch_size,
          .eta = p.gradient_factor,
          .proximal_weight = p.proximal_weight,
          .momentum = p.momentum,
          .inner_step = p.step,
          .inner = "pass",
          .relative_accuracy = 1e-6};
}

// ν and m are Algorithm 3's and Theorem 13's in the preconditioned space, where Lemma 8 puts
// the strong convexity at λ/λ̃.
Preset TheoremPreset(Oracle& oracle, const Vector& start, Random& random) {
  const TheoremParameters p = ChooseTheoremParameters(oracle, start, random);
  const double product = p.gradient_factor * oracle.l2() / p.proximal_weight;
  return {
      .batch_size = p.batch_size,
      .eta = p.gradient_factor,
      .proximal_weight = p.proximal_weight,
      .momentum = MomentumFor(std::sqrt(product / 2)),
      .stage_length = TheoremStageLength(product),
      .model = "quadratic",
      .inner = "certified",
      // Equation (19), relative to each subproblem and no finer than doubles can certify.
      .relative_accuracy = std::max(1e-16, 1e-5 * std::pow(oracle.l2() / oracle.smoothness(), 7))};
}

// The special cases of §2.1.
Preset SpecialCase(const std::string& name, Oracle& oracle, Options& options) {
  const double smoothness = oracle.smoothness();
  const Index n = oracle.rows();
  const Index root = std::max<Index>(2, static_cast<Index>(std::sqrt(n)));
  const bool single = name == "svrg" || name == "proximal-iteration";
  const Index b = options.Integer("batch_size", single ? 1 : name == "dane" ? n : root);
  if (name == "svrg" || name == "minibatch-svrg") {
    // λ̃ → ∞ with η/λ̃ fixed: at this size the model's share of the step is below rounding.
    const double huge = 0x1p55 * smoothness;
    return {.batch_size = b,
            .eta = huge * options.Real("step", 0.5) / smoothness,
            .proximal_weight = huge,
            .stage_length = CeilDivide(2 * n, b),
            .model = "quadratic"};
  }
  if (name == "dane") {
    return {.batch_size = b,
            .proximal_weight = 8 * smoothness / static_cast<double>(b),
            .stage_length = 1};
  }
  return {.batch_size = b,
          .proximal_weight = smoothness / options.Real("step", 0.5),
          .hessian_batch = "current",
          .variance_reduction = name == "minibatch-proximal" ? "off" : "on"};
}

// Algorithm 1. The stage around Update is AcceleratedSvrg::Step.
class GeneralLoop final : public AcceleratedSvrg {
 public:
  explicit GeneralLoop(const SolverContext& context)
      : AcceleratedSvrg(context), subproblem_(oracle_, random_) {
    Options& options = context.options;
    const std::string name = options.Choice("preset");
    const Preset preset = name == "practical"    ? PracticalPreset(oracle_, options)
                          : name == "theorem-10" ? TheoremPreset(oracle_, w_, random_)
                                                 : SpecialCase(name, oracle_, options);
    batch_size_ = options.Integer("batch_size", preset.batch_size);
    momentum_ = options.Real("momentum", preset.momentum);
    stage_length_ = preset.stage_length && !options.Has("stage_passes")
                        ? options.Integer("stage_length", preset.stage_length)
                        : StageLength(options);
    eta_ = options.Real("eta", preset.eta);
    definition_ = {.model = options.Choice("model", preset.model) == "loss"
                                ? Subproblem::Model::kLoss
                                : Subproblem::Model::kQuadratic,
                   .proximal_weight = options.Real("proximal_weight", preset.proximal_weight),
                   .l1 = eta_ * oracle_.l1()};
    inner_ = options.Choice("inner", preset.inner);
    // Algorithm 4's inner step suits its own λ̃ only.
    const bool own_step = preset.inner_step > 0 && !options.Has("proximal_weight");
    inner_step_ =
        own_step ? preset.inner_step : 1 / (oracle_.smoothness() + definition_.proximal_weight);
    accuracy_.absolute = options.Real("accuracy");
    accuracy_.relative =
        options.Real("relative_accuracy", accuracy_.absolute > 0 ? 0 : preset.relative_accuracy);
    variance_reduced_ = options.Choice("variance_reduction", preset.variance_reduction) == "on";
    fixed_ = options.Choice("hessian_batch", preset.hessian_batch) == "fixed";
    if (fixed_) oracle_.Draw(batch_size_, random_, &fixed_batch_);
  }

 private:
  bool variance_reduced() const override { return variance_reduced_; }

  void Update(const Vector& y, const Vector& gradient, Vector* w) override {
    linear_ = gradient;
    Scale(eta_, &linear_);
    subproblem_.Pose(definition_, fixed_ ? fixed_batch_ : batch_, y, linear_);
    if (inner_ == "pass") {
      subproblem_.SolveInOnePass(inner_step_, w);
    } else if (inner_ == "certified") {
      subproblem_.SolveBySvrg(accuracy_, w);
    } else {
      subproblem_.SolveByNewton(accuracy_, w);
    }
  }

  Subproblem subproblem_;
  Subproblem::Definition definition_;
  Subproblem::Accuracy accuracy_;
  std::string inner_;
  double eta_ = 0;
  double inner_step_ = 0;
  bool variance_reduced_ = true;
  bool fixed_ = true;
  Batch fixed_batch_;
  Vector linear_;
};

}  // namespace

SolverSpec MbSvrpGeneral() {
  const std::string by_preset = "by preset";
  OptionSpec step = StepOption(by_preset);
  step.help = "the preset's step, as a multiple of 1/L";
  step.grid_ratio.reset();
  return {
      .name = "mb-svrp-general",
      .summary = "MB-SVRP with every parameter free (Algorithm 1, equation 13)",
      .make = Make<GeneralLoop>,
      .options =
          {ChoiceOption("preset", "Algorithm 4's values, Theorem 10's, or a special case of §2.1",
                        {"practical", "theorem-10", "svrg", "minibatch-svrg", "proximal-iteration",
                         "dane", "minibatch-proximal"}),
           ChoiceOption("model", "Option I (the batch's loss) or Option II (its expansion)",
                        {"loss", "quadratic"}),
           ChoiceOption("inner", "one SVRG pass, SVRG to a certified ε, or Cholesky",
                        {"pass", "certified", "exact"}),
           ChoiceOption("hessian_batch", "B̄ drawn once, or B̄ = B_t", {"fixed", "current"}),
           ChoiceOption("variance_reduction", "correct the batch gradient by a full one",
                        {"on", "off"}),
           BatchSizeOption(by_preset),
           step,
           {.name = "eta", .help = "the factor η on the gradient", .default_text = by_preset},
           {.name = "proximal_weight", .help = "λ̃", .default_text = by_preset, .minimum = 0},
           {.name = "momentum", .help = "ν", .default_text = by_preset, .minimum = 0, .maximum = 1},
           StageLengthOption(by_preset),
           StagePassesOption(),
           {.name = "accuracy",
            .help = "ε, the subproblem's suboptimality",
            .default_text = "0",
            .minimum = 0},
           {.name = "relative_accuracy",
            .help = "ε as a share of the bound at y",
            .default_text = by_preset,
            .minimum = 0,
            .maximum = 1}},
      .supports = {.l1 = true, .losses = LossRange::kBoundedOnData}};
}

}  // namespace finsum
