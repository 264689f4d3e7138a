// Methods and studies that are put together in code.

#include "core/base/error.h"
#include "experiments/study.h"
#include "registry/registry.h"

namespace finsum {

const SolverSpec& Method::spec() const { return own_spec ? *own_spec : FindSolver(solver); }

Method DefaultMethod(const std::string& solver) { return DefaultMethod(FindSolver(solver)); }

Method DefaultMethod(const SolverSpec& spec) {
  Method method = {.solver = spec.name, .info = {.label = spec.name}};
  for (const OptionSpec& option : spec.options) {
    if (option.grid_ratio) method.tune.push_back(option.name);
  }
  return method;
}

std::vector<Method> UsualRivals(bool proximal) {
  std::vector<Method> methods;
  for (const SolverSpec& spec : RegisteredSolvers()) methods.push_back(DefaultMethod(spec));
  for (const char* name : {"mb-svrp", "svrg", "saga", "sdca", "mb-svrg"})
    methods.push_back(DefaultMethod(std::string(proximal ? "prox-" : "") + name));
  for (const char* name : {proximal ? "prox-newton" : "lbfgs", "mb-svrp-auto", "auto"})
    methods.push_back(DefaultMethod(name));
  return methods;
}

Study ComparisonStudy(const std::string& name, DataSpec data, std::vector<std::string> l2,
                      const std::string& l1, const std::vector<Method>& methods) {
  const PrepareOptions& prepare = data.prepare;
  for (const std::string& value : l2) PenaltyValue(value, "l2");
  if (l2.empty() && PenaltyValue(l1, "l1").zero()) RejectMissingPenalty();
  if (l2.empty()) l2 = {"0"};
  Study study = {.name = "compare", .title = "Solvers on " + name};
  FigureSpec& figure = study.figures.emplace_back(
      FigureSpec{.id = "compare",
                 .title = fmt::format("{}, {} loss", name, LossName(prepare.loss)),
                 .data = {name},
                 .l2 = std::move(l2),
                 .l1 = l1,
                 .scale = prepare.scale,
                 .normalize = prepare.normalize,
                 .intercept = prepare.intercept});
  data.loss = prepare.loss;
  study.data[name] = std::move(data);
  for (const Method& method : methods) {
    const std::string id = method.solver;
    if (study.methods.contains(id) && study.methods.at(id).own_spec != method.own_spec)
      Reject("two solvers have the name {}", id);
    if (study.methods.try_emplace(id, method).second) figure.methods.push_back(id);
  }
  return study;
}

void AddStandardProtocols(Study* study) {
  const FigureSpec& figure = study->figures.at(0);
  if (figure.methods.size() < 2) Reject("protocols need two solvers at least");
  const bool unit_rows = figure.normalize == "unit-rows", in_range = figure.scale == "min-max";
  study->factors = {{.name = "rows",
                     .levels = {{{"as given"}},
                                {.info = {unit_rows ? "over the largest norm" : "of unit norm"},
                                 .normalize = unit_rows ? "max-norm" : "unit-rows"}}},
                    {.name = "columns",
                     .levels = {{{"as given"}},
                                {.info = {in_range ? "standardised" : "in [0, 1]"},
                                 .scale = in_range ? "standardize" : "min-max"}}}};
  const auto add_tuning = [&](const std::string& name, const std::vector<std::string>& methods) {
    const auto tunes = [&](const std::string& id) { return !study->methods.at(id).tune.empty(); };
    if (std::none_of(methods.begin(), methods.end(), tunes)) return;
    study->factors.push_back(
        {.name = name,
         .levels = {{{"tuned"}}, {.info = {"at defaults"}, .methods = methods, .tuned = false}}});
  };
  add_tuning(figure.methods[0], {figure.methods[0]});
  add_tuning("rivals", {figure.methods.begin() + 1, figure.methods.end()});
  study->factors.push_back(
      {.name = "accuracy", .levels = {{{"1e-10"}}, {{.name = "1e-6", .accuracy = 1e-6}}}});
  study->factors.push_back({.name = "counting",
                            .levels = {{{"evaluations", "evaluations"}},
                                       {{"samples drawn", "samples"}},
                                       {{"seconds", "seconds"}},
                                       {{"arithmetic", "arithmetic"}}}});
  study->crossings = {{figure}};
}

}  // namespace finsum
