#include "fitting/each_target.h"

#include "core/base/error.h"
#include "fitting/predict.h"

namespace finsum {
namespace {

FitPlan AtPenalty(FitPlan plan, const Penalties& penalties) {
  const bool on_sum = plan.path.given_on_sum;
  plan.l2 = PenaltyValue(penalties.l2, on_sum);
  plan.l1 = PenaltyValue(penalties.l1, on_sum);
  plan.path = {};
  return plan;
}

Model OutputOf(const Model& model, Index c) {
  Model one = {.loss = model.loss, .intercepts = {model.intercepts[c]}, .scaling = model.scaling};
  one.layout.columns = model.layout.columns;
  for (Index j = 0; j < model.layout.columns; ++j)
    one.weights.push_back(model.weights[j * model.outputs() + c]);
  return one;
}

// A lower bound on each target's objective, from every `stride`-th row. With all rows it is exact,
// unless there are penalty factors.
std::vector<double> Objectives(const Model& model, const std::shared_ptr<const Table>& table,
                               bool uniform, Index stride) {
  const Index outputs = model.outputs();
  std::vector<Index> rows = Sequence(CeilDivide(table->rows(), stride));
  for (Index& row : rows) row *= stride;
  const Vector margins = Margins(model, ViewOf(table).Subset(rows), table->has_gaps, {});
  const double total = table->weights.empty() ? static_cast<double>(table->rows())
                                              : Sum(table->weights.data(), table->rows());
  std::vector<double> objectives(outputs);
  for (Index k = 0; k < std::ssize(rows); ++k) {
    const Index i = rows[k];
    const double offset = table->offsets.empty() ? 0 : table->offsets[i];
    for (Index c = 0; c < outputs; ++c) {
      const double error = margins[k * outputs + c] + offset - table->targets[i * outputs + c];
      objectives[c] += table->weight(i) * error * error / 2;
    }
  }
  for (double& objective : objectives) objective /= total;
  for (Index k = 0; uniform && k < std::ssize(model.weights); ++k)
    objectives[k % outputs] += model.l2 * model.weights[k] * model.weights[k] / 2;
  return objectives;
}

// On one Hessian. The whole gap bounds each target's, and so certifies all but the smallest.
TargetFits FitTogether(const std::shared_ptr<const Table>& table, FitPlan plan) {
  const Index targets = table->layout.target_width();
  const double tolerance = plan.tolerance;
  // Enough for every target whose objective is a quarter of the mean or more.
  plan.tolerance /= 4 * static_cast<double>(targets);
  FitResult result = Fit(table, plan).Run();
  const bool uniform = plan.prepare.penalty_factors.empty() && plan.prepare.named_factors.empty();
  TargetFits fits = {.model = std::move(result.model), .passes = result.passes};
  // The gap is mostly far below the tolerance, and then a few rows show that.
  constexpr Index kStride = 32;
  std::vector<double> objectives = Objectives(fits.model, table, uniform, kStride);
  if (result.point().solution.gap > tolerance * std::ranges::min(objectives))
    objectives = Objectives(fits.model, table, uniform, 1);
  for (const double objective : objectives) {
    Solution solution = result.point().solution;
    solution.objective = solution.scale = objective;
    const bool proven =
        solution.status == Status::kConverged || solution.status == Status::kStalled;
    if (proven)
      solution.status =
          solution.gap <= tolerance * objective ? Status::kConverged : Status::kStalled;
    fits.points.push_back({fits.model.l2, fits.model.l1, std::move(solution)});
  }
  return fits;
}

void Merge(FitResult result, Index c, const Layout& layout, TargetFits* fits) {
  Model& model = fits->model;
  const Index outputs = layout.target_width();
  if (model.outputs() != outputs) {
    model = result.model;
    model.layout = layout;
    model.weights.resize(layout.columns * outputs);
    model.intercepts.resize(outputs);
  }
  for (Index j = 0; j < layout.columns; ++j)
    model.weights[j * outputs + c] = result.model.weights[j];
  model.intercepts[c] = result.model.intercepts[0];
  fits->points[c] = {result.model.l2, result.model.l1, result.point().solution};
  fits->passes += result.passes;
  for (std::string& warning : result.warnings) {
    if (std::ranges::count(fits->warnings, warning) == 0)
      fits->warnings.push_back(std::move(warning));
  }
}

}  // namespace

TargetFits FitEachTarget(const std::shared_ptr<const Table>& table, FitPlan plan) {
  const Index targets = table->layout.target_width();
  const std::vector<Penalties> given = plan.path.given;
  if (targets < 2 || (given.size() != 1 && std::ssize(given) != targets))
    Reject("there are {} penalties for {} targets", given.size(), targets);
  if (plan.start && plan.start->outputs() != targets) plan.start.reset();
  // With L1 or bounds each target has a support of its own, so there is no Hessian to share.
  const bool together =
      given.size() == 1 && given[0].l1 == 0 && !plan.prepare.bounded() && plan.solver == "auto";
  TargetFits fits = together ? FitTogether(table, AtPenalty(plan, given[0]))
                             : TargetFits{.points = std::vector<PathPoint>(targets)};
  const std::optional<Model> start = together ? fits.model : plan.start;
  std::shared_ptr<Table> one;
  for (Index c = 0; c < targets; ++c) {
    const Status status = fits.points[c].solution.status;
    if (together && (status == Status::kConverged || status == Status::kMaxPasses)) continue;
    if (!one) {
      one = std::make_shared<Table>(*table);
      one->layout.target_names.clear();
      one->targets = Vector(table->rows());
    }
    for (Index i = 0; i < table->rows(); ++i) one->targets[i] = table->targets[i * targets + c];
    plan.start = start ? std::optional(OutputOf(*start, c)) : std::nullopt;
    Merge(Fit(one, AtPenalty(plan, given[c % std::ssize(given)])).Run(), c, table->layout, &fits);
  }
  Model& model = fits.model;
  // Unless a target was fitted alone, the objective and the gap are still those of the joint fit.
  if (one) model.objective = model.gap = 0;
  Status status = Status::kConverged;
  for (const PathPoint& point : fits.points) {
    model.objective += one ? point.solution.objective : 0;
    model.gap += one ? point.solution.gap : 0;
    if (status == Status::kConverged) status = point.solution.status;
  }
  model.status = StatusName(status);
  return fits;
}

}  // namespace finsum
