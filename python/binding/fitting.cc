#include "core/objective/loss_parameters.h"
#include "fitting/fit.h"
#include "fitting/model_file.h"
#include "fitting/predict.h"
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
  Take(given, "options", &plan.settings);
  Take(given, "seed", &plan.seed);
  Take(given, "threads", &plan.threads);
  Take(given, "tol", &plan.tolerance);
  Take(given, "max_passes", &plan.max_passes);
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
  std::vector<std::pair<py::object, py::object>> splits;
  Take(given, "splits", &splits);
  for (const auto& [training, held_out] : splits)
    plan.validation.splits.push_back({RowsOf(training), RowsOf(held_out)});
  return plan;
}

// Each point's weights for the features as given, and then its intercepts.
void WritePath(const Prepared& prepared, const FitResult& result, double* out) {
  const Index outputs = result.model.outputs(), size = std::ssize(result.model.weights);
  for (const PathPoint& point : result.path) {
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

// `zeros(size)` makes the array for the path's weights; it is None if they are not wanted.
py::dict RunFit(py::handle rows, const py::dict& given, const py::object& zeros) {
  const FitPlan plan = PlanOf(given);
  const std::shared_ptr<const Table> table = TableOf(rows);
  std::optional<Fit> fit;
  FitResult result;
  {
    const Unlocked unlocked;
    result = fit.emplace(table, plan).Run();
  }
  std::vector<double> points, fold_scores;
  for (const PathPoint& point : result.path) {
    const Solution& solution = point.solution;
    points.insert(points.end(),
                  {point.l2, point.l1, solution.objective, solution.gap, solution.scale,
                   solution.passes, solution.status == Status::kConverged ? 1.0 : 0.0,
                   point.validation.value_or(std::nan("")), point.standard_error});
    fold_scores.insert(fold_scores.end(), point.fold_scores.begin(), point.fold_scores.end());
  }
  py::object path = py::none();
  if (!zeros.is_none()) {
    path = zeros(result.path.size() * (result.model.weights.size() + result.model.outputs()));
    WritePath(fit->prepared(), result, static_cast<double*>(py::buffer(path).request(true).ptr));
  }
  const std::string& explanation = result.point().solution.explanation;
  return py::dict(py::arg("model") = std::move(result.model), py::arg("points") = Bytes(points),
                  py::arg("fold_scores") = Bytes(fold_scores), py::arg("path") = path,
                  py::arg("chosen") = result.chosen, py::arg("passes") = result.passes,
                  py::arg("unconverged") = result.unconverged,
                  py::arg("method") = explanation.empty() ? plan.solver : explanation,
                  py::arg("notes") = fit->prepared().notes, py::arg("warnings") = result.warnings);
}

Model MakeRawModel(const std::string& loss, py::handle weights, py::handle intercepts,
                   const py::dict& facts) {
  const std::span<const double> w = Doubles(weights), b = Doubles(intercepts);
  if (b.empty() || w.size() % b.size() != 0) Reject("the weights do not match the intercepts");
  Model model = {
      .loss = ParseLoss(loss), .weights = {w.begin(), w.end()}, .intercepts = {b.begin(), b.end()}};
  model.layout.columns = std::ssize(w) / std::ssize(b);
  Take(facts, "names", &model.layout.column_names);
  model.layout.roles = std::string(model.layout.columns, 'f') + "t";
  Take(facts, "l2", &model.l2);
  Take(facts, "l1", &model.l1);
  Take(facts, "solver", &model.solver);
  Take(facts, "status", &model.status);
  Take(facts, "objective", &model.objective);
  Take(facts, "gap", &model.gap);
  for (const auto& [name, usual] : Completed(model.loss, {}))
    Take(facts, name.c_str(), &(model.loss_parameters[name] = usual));
  std::vector<std::string> labels;
  Take(facts, "labels", &labels);
  if (!labels.empty())
    model.classes =
        b.size() > 1 ? Classes{.each = labels} : Classes{{labels.front()}, {labels.back()}};
  return model;
}

// The margins or their expectations, and the reader's notes.
py::tuple Apply(const Model& model, py::handle rows, bool expected) {
  const std::shared_ptr<const Table> table = TableOf(rows);
  Vector values;
  {
    const Unlocked unlocked;
    values = Margins(model, table);
    if (expected)
      values = Expectations(*model.MakeLossFunction(), model.outputs(), std::move(values));
  }
  std::vector<std::string> notes = table->notes;
  for (const Index j : table->absent_features)
    notes.push_back(fmt::format("the absent column {} counts as its training mean",
                                model.layout.FeatureName(j)));
  return py::make_tuple(Bytes({values.begin(), values.end()}), notes);
}

py::dict Facts(const Model& model) {
  std::vector<std::string> labels(TraitsOf(model.loss).classifies() ? model.classes.count() : 0);
  for (Index c = 0; c < std::ssize(labels); ++c) labels[c] = model.classes.Name(c);
  py::dict facts(py::arg("loss") = std::string(LossName(model.loss)), py::arg("l2") = model.l2,
                 py::arg("l1") = model.l1, py::arg("solver") = model.solver,
                 py::arg("status") = model.status, py::arg("objective") = model.objective,
                 py::arg("gap") = model.gap, py::arg("names") = model.layout.column_names,
                 py::arg("labels") = labels, py::arg("targets") = model.layout.target_names,
                 py::arg("probabilities") = TraitsOf(model.loss).probabilities());
  facts["huber_scale"] = model.fitted_scale > 0 ? py::cast(model.fitted_scale) : py::none();
  for (const auto& [name, value] : Completed(model.loss, model.loss_parameters))
    facts[name.c_str()] = value;
  return facts;
}

}  // namespace

void BindFitting(py::module_& module) {
  py::class_<Model>(module, "Model")
      .def(py::init(&MakeRawModel))
      .def(
          py::pickle([](const Model& model) { return SerializeModel(model); },
                     [](const std::string& text) { return ParseModel(text, "the pickled model"); }))
      .def_static("load", [](const std::string& path) { return LoadModel(path); })
      .def("save", [](const Model& model,
                      const std::string& path) { WriteFile(path, SerializeModel(model)); })
      .def_readonly("layout", &Model::layout)
      .def_readonly("status", &Model::status)
      .def("weights", [](const Model& model) { return Bytes(model.RawWeights()); })
      .def("intercepts", [](const Model& model) { return Bytes(model.RawIntercepts()); })
      .def("errors",
           [](const Model& model) {
             return py::make_tuple(Bytes(model.errors.weights), Bytes(model.errors.intercepts));
           })
      .def("facts", Facts)
      .def("apply", Apply);
  module.def("fit", RunFit);
}

}  // namespace finsum::python
