#include "api/access.h"
#include "fitting/fit.h"

namespace finsum {
namespace {

FitPlan PlanOf(const ProblemSpec& problem, const SolveOptions& options) {
  LossParameters parameters(problem.loss_parameters.begin(), problem.loss_parameters.end());
  if (!problem.groups.empty() && problem.grouping != "none")
    Reject("give groups or grouping, not both");
  parameters.emplace("huber_threshold", problem.huber_threshold);
  std::vector<std::string> class_weights;
  for (const auto& [label, factor] : problem.class_weights)
    class_weights.push_back(fmt::format("{}={}", label, factor));
  return {.prepare = {.loss = problem.loss,
                      .positive = problem.positive,
                      .scale = problem.scale,
                      .normalize = problem.normalize,
                      .intercept = problem.intercept,
                      .balance_classes = problem.balance_classes,
                      .loss_parameters = parameters,
                      .penalty_factors = problem.penalty_factors,
                      .nonnegative = problem.nonnegative,
                      .lower = {problem.lower},
                      .upper = {problem.upper},
                      .groups = problem.groups.empty() ? Grouping::Of(problem.grouping)
                                                       : Grouping::Of(problem.groups),
                      .unpenalized = problem.allow_no_penalty,
                      .auto_threshold = problem.fit_huber_scale,
                      .class_weights = class_weights},
          .l2 = PenaltyValue(problem.l2),
          .l1 = PenaltyValue(problem.l1),
          .solver = options.solver,
          .settings = options.settings,
          .seed = options.seed,
          .threads = options.threads,
          .tolerance = options.tolerance,
          .max_passes = options.max_passes,
          .max_seconds = options.max_seconds.value_or(kUnbounded),
          .start = options.start ? std::optional(DataAccess::Of(*options.start)) : std::nullopt,
          .checkpoint = options.checkpoint,
          .standard_errors = options.standard_errors};
}

PathStep StepOf(const Prepared& prepared, const PathPoint& point) {
  const Model model = MakeModel(prepared, point, "");
  return {point.l2,
          point.l1,
          point.solution.status == Status::kConverged,
          model.objective,
          model.gap,
          model.RawWeights(),
          model.RawIntercepts(),
          point.validation.value_or(0),
          point.standard_error};
}

Summary Run(Data data, const FitPlan& plan, const SolveOptions& options, bool with_path) {
  const Stopwatch clock;
  FitCallbacks callbacks = {.interrupted = options.interrupted};
  if (options.progress)
    callbacks.observer = [&](const Progress& now) {
      options.progress(now.passes, now.objective, now.relative_gap);
    };
  Fit fit(DataAccess::Take(std::move(data)), plan, callbacks);
  FitResult result = fit.Run();
  const Model& model = result.model;
  const std::string& explanation = result.point().solution.explanation;
  Summary summary = {.converged = result.converged() && result.unconverged == 0,
                     .status = model.status,
                     .method = options.solver + (explanation.empty() ? "" : ": " + explanation),
                     .weights = model.RawWeights(),
                     .objective = model.objective,
                     .gap = model.gap,
                     .passes = result.passes,
                     .intercepts = model.RawIntercepts(),
                     .chosen = static_cast<std::size_t>(result.chosen),
                     .notes = fit.prepared().notes,
                     .warnings = result.warnings,
                     .huber_scale = model.fitted_scale,
                     .standard_errors = model.errors.weights,
                     .intercept_standard_errors = model.errors.intercepts};
  summary.intercept = summary.intercepts[0];
  summary.model = DataAccess::Wrap(std::move(result.model));
  for (const PathPoint& point : result.path) {
    if (with_path) summary.path.push_back(StepOf(fit.prepared(), point));
  }
  summary.seconds = clock.seconds();
  return summary;
}

}  // namespace

Summary Solve(Data data, const ProblemSpec& problem, const SolveOptions& options) {
  if (!DataAccess::Of(data)->folds.names.empty())
    Reject("the data has folds, which are for SolvePath");
  return Run(std::move(data), PlanOf(problem, options), options, false);
}

Summary SolvePath(Data data, const ProblemSpec& problem, const PathSpec& path,
                  const SolveOptions& options) {
  if (path.folds < 0 || path.folds == 1)
    Reject("folds is {}; it must be 0, or 2 or more", path.folds);
  FitPlan plan = PlanOf(problem, options);
  plan.path = {path.points, path.ratio, path.l1_ratio};
  plan.validation = {.folds = path.folds,
                     .criterion = ParseCriterion(path.score),
                     .one_standard_error = path.one_standard_error,
                     .leave_one_out = path.leave_one_out};
  for (const RowSplit& split : path.splits)
    plan.validation.splits.push_back({split.training, split.held_out});
  if (!path.points) plan.path.points = DefaultPoints(plan.l2.zero() && plan.l1.zero());
  return Run(std::move(data), plan, options, true);
}

}  // namespace finsum
