#include "cli/coefficients.h"
#include "cli/model_summary.h"
#include "core/objective/loss_parameters.h"
#include "fitting/model_file.h"
#include "fitting/predict.h"
#include "python/binding/convert.h"

namespace finsum::python {
namespace {

Model MakeRawModel(const std::string& loss, py::handle weights, py::handle intercepts,
                   const py::dict& facts) {
  const std::span<const double> w = Doubles(weights), b = Doubles(intercepts);
  if (b.empty() || w.size() % b.size() != 0) Reject("the weights do not match the intercepts");
  Model model = {
      .loss = ParseLoss(loss), .weights = {w.begin(), w.end()}, .intercepts = {b.begin(), b.end()}};
  model.layout.columns = std::ssize(w) / std::ssize(b);
  Take(facts, "names", &model.layout.column_names);
  Take(facts, "targets", &model.layout.target_names);
  model.layout.roles =
      std::string(model.layout.columns, 'f') + std::string(model.layout.target_width(), 't');
  Take(facts, "huber_scale", &model.fitted_scale);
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
  return py::make_tuple(Bytes({values.begin(), values.end()}), WithKeywords(notes));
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

py::tuple Coefficients(const Model& model) {
  const CoefficientTable table = AllCoefficients(model, ShowsIntercept(model));
  return py::make_tuple(table.features, table.columns, Bytes(table.values));
}

}  // namespace

void BindModel(py::module_& module) {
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
      .def("summary", [](const Model& model) { return ModelSummary(model); })
      .def("coefficients", Coefficients)
      .def("apply", Apply);
}

}  // namespace finsum::python
