#include "solvers/newton_sampled/newton_sampled.h"

#include "solvers/common/sampled_newton.h"

namespace finsum {
namespace {

std::unique_ptr<Solver> Start(const SolverContext& context) {
  return MakeSampledNewton(context,
                           context.options.Real("first_metric", UsualFirstBudget(context.oracle)));
}

}  // namespace

SolverSpec NewtonSampled() {
  return {.name = "newton-sampled",
          .summary = "Quasi-Newton steps on a sampled Hessian whose size follows its pay-off",
          .make = Start,
          .options = {{.name = "first_metric",
                       .help = "the time that the first Hessian may take, in passes",
                       .default_text = "0.5, or 2 for the squared loss"}},
          .supports = {.l1 = true,
                       .zero_l2 = true,
                       .intercept = true,
                       .several_processes = true,
                       .losses = LossRange::kAny,
                       .views = true}};
}

}  // namespace finsum
