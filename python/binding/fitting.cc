#include "cli/model_summary.h"
#include "fitting/each_target.h"
#include "fitting/row_weights.h"
#include "python/binding/convert.h"

namespace finsum::python {
namespace {

std::vector<Index> RowsOf(py::handle array) {
  const std::span<const double> rows = Doubles(array);
  return {rows.begin(), rows.end()};
}

FitPlan PlanOf(const py::dict& given) {
  FitPlan plan = {.prepare = PrepareOptionsOf(given),
                  .l2 = PenaltyOf(given, "l2"),
                  .l1 = PenaltyOf(given, "l1")};
  Take(given, "allow_no_penalty", &plan.prepare.unpenalized);
  Take(given, "solver", &plan.solver);
  std::shared_ptr<SolverSpec> own_solver;
  Take(given, "own_solver", &own_solver);
  plan.own_solver = own_solver;
  Take(given, "options", &plan.settings);
  Take(given, "seed", &plan.seed);
  Take(given, "threads", &plan.threads);
  Take(given, "tol", &plan.tolerance);
  Take(given, "max_passes", &plan.max_passes);
  Take(given, "max_steps", &plan.max_steps);
  Take(given, "exact", &plan.exact);
  Take(given, "max_seconds", &plan.max_seconds);
  Take(given, "refine_if_tiny", &plan.refine_if_tiny);
  Take(given, "standard_errors", &plan.standard_errors);
  Take(given, "start", &plan.start);
  Take(given, "path", &plan.path.points);
  Take(given, "path_ratio", &plan.path.ratio);
  Take(given, "l1_ratio", &plan.path.l1_ratio);
  Take(given, "cv", &plan.validation.folds);
  Take(given, "one_se", &plan.validation.one_standard_error);
  std::string score = "loss";
  Take(given, "cv_score", &score);
  plan.validation.criterion = ParseCriterion(score);
  std::vector<std::pair<double, double>> grid;
  Take(given, "grid", &grid);
  for (const auto& [l2, l1] : grid) plan.path.given.push_back({l2, l1});
  Take(given, "grid_on_sum", &plan.path.given_on_sum);
  Take(given, "leave_one_out", &plan.validation.leave_one_out);
  std::vector<std::pair<py::object, py::object>> splits;
  Take(given, "splits", &splits);
  for (const auto& [training, held_out] : splits)
    plan.validation.splits.push_back({RowsOf(training), RowsOf(held_out)});
  return plan;
}

// Each point's weights for the features as given, and then its intercepts.
void WritePath(const Prepared& prepared, const std::vector<PathPoint>& path, double* out) {
  const Index outputs = prepared.data->outputs(), size = prepared.data->penalized();
  for (const PathPoint& point : path) {
    double* intercepts = out + size;
    point.w.ForEach([&](Index k, double weight) {
      if (k >= size) {
        out[k] += weight;
        return;
      }
      const Index j = outputs == 1 ? k : k / outputs;
      out[k] = weight / prepared.scaling.Divisor(j);
      intercepts[k - j * outputs] -= out[k] * prepared.scaling.Shift(j);
    });
    if (prepared.data->coupled()) CentreIntercepts({intercepts, intercepts + outputs});
    out += size + outputs;
  }
}

Index PointSize(const Prepared& prepared) {
  return prepared.data->penalized() + prepared.data->outputs();
}

double* Writable(const py::object& array) {
  return static_cast<double*>(py::buffer(array).request(true).ptr);
}

// As finsum._run.POINT lists them.
py::object PointRecords(const std::vector<PathPoint>& path) {
  std::vector<double> records;
  for (const PathPoint& point : path) {
    const Solution& solution = point.solution;
    records.insert(records.end(),
                   {point.l2, point.l1, solution.objective, solution.gap, solution.scale,
                    solution.passes, solution.status == Status::kConverged ? 1.0 : 0.0,
                    point.validation.value_or(std::nan("")), point.standard_error});
  }
  return Bytes(records);
}

// `zeros(size)` makes the array for the path's weights; it is None if they are not wanted.
py::dict RunFit(py::handle rows, const py::dict& given, const py::object& zeros) {
  const Stopwatch clock;
  const FitPlan plan = PlanOf(given);
  const std::shared_ptr<const Table> table = TableOf(rows);
  std::optional<Fit> fit;
  FitResult result;
  {
    const Unlocked unlocked;
    result = fit.emplace(table, plan).Run();
  }
  const Prepared& prepared = fit->prepared();
  std::vector<double> fold_scores;
  for (const PathPoint& point : result.path)
    fold_scores.insert(fold_scores.end(), point.fold_scores.begin(), point.fold_scores.end());
  py::dict outcome(py::arg("points") = PointRecords(result.path),
                   py::arg("fold_scores") = Bytes(fold_scores), py::arg("chosen") = result.chosen,
                   py::arg("passes") = result.passes, py::arg("unconverged") = result.unconverged,
                   py::arg("notes") = WithKeywords(prepared.notes),
                   py::arg("warnings") = WithKeywords(result.warnings));
  if (!zeros.is_none()) {
    outcome["path"] = zeros(std::ssize(result.path) * PointSize(prepared));
    WritePath(prepared, result.path, Writable(outcome["path"]));
  }
  if (given.contains("summary")) {
    const Dataset& data = *prepared.data;
    outcome["summary"] = ModelSummary(
        result.model,
        FitContext{result.point().solution.explanation, data.total_rows(), data.view().dense(),
                   data.intercept(),
                   fmt::format("{:.1f} passes in {:.3f} s", result.passes, clock.seconds())});
  }
  outcome["model"] = std::move(result.model);
  return outcome;
}

// Its points are those of the targets.
py::dict RunEachTarget(py::handle rows, const py::dict& given) {
  const FitPlan plan = PlanOf(given);
  const std::shared_ptr<const Table> table = TableOf(rows);
  TargetFits fits;
  {
    const Unlocked unlocked;
    fits = FitEachTarget(table, plan);
  }
  return py::dict(py::arg("model") = std::move(fits.model),
                  py::arg("points") = PointRecords(fits.points), py::arg("passes") = fits.passes,
                  py::arg("warnings") = WithKeywords(fits.warnings));
}

// The weights and the records of each fold's path.
py::tuple SolveFolds(py::handle rows, const py::dict& given, const py::object& zeros) {
  const FitPlan plan = PlanOf(given);
  const std::shared_ptr<const Table> table = TableOf(rows);
  const Index points = std::ssize(plan.path.given), folds = std::ssize(plan.validation.splits);
  if (points == 0) Reject("the folds need a grid");
  std::optional<Fit> fit;
  {
    const Unlocked unlocked;
    fit.emplace(table, plan);
  }
  const Index size = points * PointSize(fit->prepared());
  const py::object paths = zeros(folds * size);
  double* out = Writable(paths);
  std::vector<PathPoint> records(folds * points);
  {
    const Unlocked unlocked;
    fit->SolveFolds([&](Index place, const Prepared& fold, const std::vector<PathPoint>& path) {
      WritePath(fold, path, out + place * size);
      for (Index k = 0; k < points; ++k)
        records[place * points + k] = {path[k].l2, path[k].l1, path[k].solution};
    });
  }
  return py::make_tuple(paths, PointRecords(records));
}

py::tuple LeftOutErrors(py::handle rows, const py::dict& given, bool keep_errors) {
  FitPlan plan = PlanOf(given);
  plan.validation.leave_one_out = true;
  const std::shared_ptr<const Table> table = TableOf(rows);
  LeftOut left_out;
  {
    const Unlocked unlocked;
    left_out = Fit(table, plan).LeftOutErrors(keep_errors);
  }
  return py::make_tuple(Bytes(left_out.mean_squares), Bytes(left_out.errors),
                        WithKeywords(left_out.doubt));
}

}  // namespace

void BindFitting(py::module_& module) {
  module.def("fit", RunFit);
  module.def("fit_each_target", RunEachTarget);
  module.def("solve_folds", SolveFolds);
  module.def("left_out_errors", LeftOutErrors);
  module.def("balancing_factors", BalancingFactors);
}

}  // namespace finsum::python
