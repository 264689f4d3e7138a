#include "analysis/trace.h"

#include "core/base/error.h"
#include "core/run/minimize.h"
#include "registry/registry.h"

namespace finsum {

Reference SolveReference(const Problem& problem, int threads) {
  const Solution solution = Minimize(problem, FindSolver("auto"), {.threads = threads},
                                     {.tolerance = 1e-17, .max_passes = 5000});
  if (problem.penalty().none() && !(solution.gap < solution.scale))
    Reject("without a penalty this problem ends as {}, with no minimiser to measure from",
           StatusName(solution.status));
  Evaluator evaluator(problem);
  // A run starts as near to zero as the bounds allow.
  const Penalty& penalty = evaluator.penalty();
  Vector start(penalty.size());
  penalty.Prox(0, &start);
  return {.minimizer = solution.w,
          .optimum = solution.scale,
          .gap = solution.gap,
          .objective_at_zero =
              penalty.AllowsZero() ? evaluator.ObjectiveAtZero() : evaluator.Objective(start)};
}

Curve RecordTrace(const Problem& problem, const Reference& reference, const SolverSpec& spec,
                  const RunSetup& setup, const TraceLimits& limits) {
  Evaluator scorer(problem, setup.threads);
  const auto n = static_cast<double>(problem.data->total_rows());
  Curve curve = {.method = spec.name, .seed = setup.seed};
  const auto record = [&](const Counters& counters, double operations, double seconds,
                          double objective) {
    curve.passes.push_back(counters.Passes(problem.data->total_rows()));
    curve.samples.push_back(static_cast<double>(counters.samples) / n);
    curve.hessian_passes.push_back(static_cast<double>(counters.hessian_rows) / n);
    curve.arithmetic.push_back(operations / 1e9);
    curve.seconds.push_back(seconds);
    // Rounding can take F below F*; a logarithmic axis needs a positive value.
    curve.suboptimality.push_back(
        std::max((objective - reference.optimum) / reference.range(), reference.floor() / 2));
  };
  Vector within = setup.start;
  if (!within.empty()) scorer.penalty().Prox(0, &within);
  const double start = within.empty() ? reference.objective_at_zero : scorer.Objective(within);
  record({}, 0, 0, start);

  Driver driver(problem, spec, setup);
  DivergenceWatch watch(spec, start);
  const double goal = std::max(limits.accuracy, reference.floor());
  for (double last_passes = -1; curve.status.empty();) {
    CheckInterrupt();
    const bool stepped = driver.Step();
    const Counters counters = driver.counters();
    const double passes = counters.Passes(problem.data->total_rows());
    const bool moving = stepped && passes > std::exchange(last_passes, passes);
    const bool spent = (limits.budget_in_samples ? static_cast<double>(counters.samples) / n
                                                 : passes) >= limits.max_passes;
    if (moving && !spent && passes < 1.04 * curve.passes.back()) continue;
    const double objective = scorer.Objective(driver.iterate());
    if (std::isfinite(objective))
      record(counters, driver.operations(), driver.seconds(), objective);
    if (watch.Diverged(objective) || (spent && watch.above_start())) {
      curve.status = "diverged";
    } else if (curve.suboptimality.back() <= goal) {
      curve.status = "floor";
    } else if (spent || !moving) {
      curve.status = spent ? "budget" : "stalled";
    } else if (limits.give_up && limits.give_up(curve)) {
      curve.status = "budget";
    }
  }
  curve.options = driver.used_options();
  return curve;
}

}  // namespace finsum
