#include "core/run/solver.h"

#include "core/base/error.h"

namespace finsum {
namespace {

std::vector<SolverSpec>& Registered() {
  static std::vector<SolverSpec> solvers;
  return solvers;
}

std::optional<std::string> DeclinesShape(const Capabilities& can, const PenaltyShape& shape,
                                         double l1) {
  if (!shape.factors.empty() && !can.any_penalty) return "it takes no penalty factors";
  if ((shape.nonnegative || !shape.lower.empty()) && !can.l1)
    return "it handles smooth problems only, and the weights have a bound";
  if (shape.nonnegative && !can.any_penalty && !can.bounds) return "it takes no sign constraints";
  if (!shape.lower.empty() && !can.bounds) return "it takes no bounds on the weights";
  if (shape.blocks && l1 > 0 && !can.blocks)
    return "it needs a penalty on each weight by itself, and this one is on groups";
  return {};
}

}  // namespace

std::optional<std::string> SolverSpec::Declines(const Problem& problem) const {
  const Dataset& data = *problem.data;
  if (problem.l1 > 0 && !supports.l1) return "it handles smooth problems only, and l1 > 0";
  if (problem.shape) {
    if (auto reason = DeclinesShape(supports, *problem.shape, problem.l1)) return reason;
  }
  if (problem.loss > Loss::kSquared && supports.losses == LossRange::kOriginal)
    return "it knows the logistic and squared losses only";
  if (supports.losses != LossRange::kAny && CurvatureBound(problem.loss) == kUnbounded &&
      (supports.losses != LossRange::kBoundedOnData ||
       CurvatureBound(*problem.MakeLossFunction()) == kUnbounded))
    return fmt::format("it needs bounded curvature, which the {} loss lacks",
                       LossName(problem.loss));
  if (data.target_width() > 1 && !supports.several_targets)
    return "it takes one target a row, and there are several";
  if (data.coupled() && !supports.several_outputs)
    return "it takes one output a row, and this loss has one for each class";
  if (problem.l2 == 0 && !supports.zero_l2) return "it needs strong convexity, and l2 = 0";
  if (data.intercept() && !supports.intercept)
    return "it needs a penalty on every weight, and the intercept has none";
  if (data.processes().size() > 1 && !supports.several_processes) {
    return "its steps are sequential, and the rows are split over several processes";
  }
  if (const Index side = data.outputs() > 1 ? data.columns() / data.target_width()
                                            : std::min(data.total_rows(), data.columns());
      largest_side && side > *largest_side) {
    return fmt::format("it would factorise a matrix of side {}, and its limit is {}", side,
                       *largest_side);
  }
  return {};
}

SolverSpec Proximal(SolverSpec smooth) {
  smooth.summary = "The proximal form of " + smooth.name;
  smooth.name = "prox-" + smooth.name;
  smooth.supports.l1 = true;
  return smooth;
}

bool RegisterSolver(SolverSpec spec) {
  Registered().push_back(std::move(spec));
  return true;
}

const std::vector<SolverSpec>& RegisteredSolvers() { return Registered(); }

OptionSpec StepOption(std::string default_text) {
  return {.name = "step",
          .help = "step size η, as a multiple of 1/L",
          .default_text = std::move(default_text),
          .grid_ratio = 2};
}

OptionSpec CountOption(std::string name, std::string help, std::string default_text) {
  return {.name = std::move(name),
          .help = std::move(help),
          .default_text = std::move(default_text),
          .kind = OptionSpec::Kind::kInteger,
          .minimum = 1,
          .maximum = 1e12};
}

OptionSpec BatchSizeOption(std::string default_text) {
  OptionSpec spec = CountOption("batch_size", "rows in a minibatch, b", std::move(default_text));
  spec.grid_ratio = 2;
  return spec;
}

OptionSpec ChoiceOption(std::string name, std::string help, std::vector<std::string> choices) {
  std::string first = choices.front();
  return {.name = std::move(name),
          .help = std::move(help),
          .default_text = std::move(first),
          .kind = OptionSpec::Kind::kChoice,
          .choices = std::move(choices)};
}

}  // namespace finsum
