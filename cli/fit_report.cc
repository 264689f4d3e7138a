#include "cli/fit_report.h"

#include "cli/model_summary.h"
#include "core/base/json_format.h"
#include "core/base/strings.h"
#include "render/text_table.h"

namespace finsum {
namespace {

Index Nonzeros(const PathPoint& point, const Dataset& data) {
  Index count = 0;
  point.w.ForEach([&](Index k, double) { count += k < data.penalized() ? 1 : 0; });
  return count;
}

// The largest column size over the smallest that is not zero.
double ColumnSpread(const Dataset& data) {
  double least = HUGE_VAL, largest = 0;
  for (const double size : data.extras().column_sizes) {
    if (size > 0) least = std::min(least, size);
    largest = std::max(largest, size);
  }
  return largest / least;
}

Json OneOrAll(const std::vector<double>& values) {
  return values.size() == 1 ? Json(values[0]) : Json(values);
}

Json PointJson(const PathPoint& point, Criterion criterion, const Dataset& data) {
  std::vector<Index> support;
  std::vector<double> weights, intercepts(data.outputs());
  point.w.ForEach([&](Index k, double weight) {
    if (k >= data.penalized()) {
      intercepts[k - data.penalized()] = weight;
      return;
    }
    support.push_back(k);
    weights.push_back(weight);
  });
  Json json = {{"l2", point.l2},
               {"l1", point.l1},
               {"status", StatusName(point.solution.status)},
               {"objective", point.solution.objective},
               {"gap", point.solution.gap},
               {"passes", point.solution.passes},
               {"nonzeros", support.size()}};
  if (point.validation)
    json.update({{fmt::format("validation_{}", CriterionName(criterion)), *point.validation},
                 {"standard_error", point.standard_error}});
  json.update({{"intercept", OneOrAll(intercepts)}, {"support", support}, {"weights", weights}});
  return json;
}

TextTable PathTable(const FitOutcome& outcome, const Dataset& data) {
  const FitResult& result = outcome.result;
  TextTable table = {.header = {"l2", "l1", "non-zeros", "objective", "passes",
                                fmt::format("held-out {}", CriterionName(outcome.criterion))}};
  for (Index k = 0; k < std::ssize(result.path); ++k) {
    const PathPoint& point = result.path[k];
    const char* mark = !result.choices                         ? ""
                       : k == result.chosen                    ? "  chosen"
                       : k == result.choices->best             ? "  best"
                       : k == result.choices->within_one_error ? "  within one standard error"
                                                               : "";
    table.rows.push_back(
        {fmt::format("{:.3g}", point.l2), fmt::format("{:.3g}", point.l1),
         std::to_string(Nonzeros(point, data)), fmt::format("{:.8g}", point.solution.objective),
         fmt::format("{:.1f}", point.solution.passes),
         point.validation
             ? fmt::format("{:.6g} ± {:.2g}{}", *point.validation, point.standard_error, mark)
             : "–"});
  }
  return table;
}

std::string ExplainShortfall(const FitResult& result, const Dataset& data) {
  const Model& model = result.model;
  const double relative_gap = model.gap / result.point().solution.scale;
  const std::string gap = fmt::format("the gap is {:.2g} of the objective", relative_gap);
  if (model.status == "interrupted") return "interrupted: the best iterate is kept, and " + gap;
  if (model.status == "max-seconds")
    return "the time ran out: the best iterate is kept, and " + gap;
  if (model.status == "separated") return "stopped at the first weights that separate the classes";
  if (model.status == "uncertified") return "the weights are kept, without a certificate";
  if (model.status == "unproven") return "the tolerance is not met: " + gap;
  if (model.status == "diverged")
    return model.solver +
           " diverged with these options, so no model is saved; try a smaller step, another "
           "batch_size, or its defaults";
  if (model.status == "stalled" && relative_gap < 1e-12)
    return "rounding error stops further progress: " + gap;
  const double spread = ColumnSpread(data);
  std::vector<std::string> remedies;
  if (spread > 100)
    remedies.push_back(fmt::format(
        "--scale standardize (the columns differ in size by a factor of {:.2g})", spread));
  if (model.solver != "auto") remedies.emplace_back("--solver auto");
  remedies.emplace_back(model.status == "stalled" ? "a larger --tol or penalty"
                                                  : "a larger --max-passes");
  return fmt::format("stopped before the tolerance: {}; try {}", gap, Join(remedies, ", or "));
}

}  // namespace

std::string FitJson(const FitOutcome& outcome, const Dataset& data) {
  const FitResult& result = outcome.result;
  const Model& model = result.model;
  const Solution& solution = result.point().solution;
  const Counters& counts = solution.counters;
  Json json = {{"status", model.status},
               {"solver", model.solver},
               {"method", solution.explanation.empty() ? model.solver : solution.explanation},
               {"options", solution.used_options},
               {"loss", LossName(model.loss)},
               {"l2", model.l2},
               {"l1", model.l1},
               {"objective", model.objective},
               {"gap", model.gap},
               {"passes", result.passes},
               {"counters",
                {{"gradients", counts.gradients},
                 {"samples", counts.samples},
                 {"values", counts.values},
                 {"hessian_rows", counts.hessian_rows},
                 {"prox_calls", counts.prox_calls},
                 {"rounds", counts.rounds},
                 {"bytes", counts.bytes}}},
               {"load_seconds", outcome.load_seconds},
               {"solve_seconds", outcome.solve_seconds},
               {"peak_bytes", outcome.peak_bytes},
               {"n", data.total_rows()},
               {"d", data.features()},
               {"intercept", OneOrAll(model.intercepts)},
               {"weights", model.weights}};
  if (outcome.traffic)
    json["communication"] = {{"exchanges", static_cast<Index>(outcome.traffic->exchanges)},
                             {"bytes", static_cast<Index>(outcome.traffic->bytes)},
                             {"computing_seconds", outcome.computing_seconds}};
  if (model.fitted_scale > 0) json["huber_scale"] = model.fitted_scale;
  // Unlike the weights above, these are for the features as given.
  if (!model.errors.empty())
    json.update({{"coefficients", model.RawWeights()},
                 {"standard_errors", model.errors.weights},
                 {"intercept_standard_error", OneOrAll(model.errors.intercepts)}});
  if (!result.warnings.empty()) json["warnings"] = result.warnings;
  if (!model.layout.column_names.empty()) json["features"] = model.layout.column_names;
  if (!model.layout.target_names.empty()) json["targets"] = model.layout.target_names;
  if (!model.classes.each.empty()) json["classes"] = model.classes.each;
  if (!model.classes.positive.empty())
    json["labels"] = {{"negative", model.classes.negative}, {"positive", model.classes.positive}};
  if (result.choices)
    json.update(
        {{"best", result.choices->best}, {"within_one_error", result.choices->within_one_error}});
  for (const PathPoint& point : result.path) {
    if (result.path.size() > 1) json["path"].push_back(PointJson(point, outcome.criterion, data));
  }
  return Print(json, 0);
}

std::string FitSummary(const FitOutcome& outcome, const Dataset& data) {
  const FitResult& result = outcome.result;
  const std::string work = fmt::format("{:.1f} passes in {:.3f} s, after {:.3f} s of loading",
                                       result.passes, outcome.solve_seconds, outcome.load_seconds);
  return (result.path.size() > 1 ? ToPlainText(PathTable(outcome, data)) + "\n" : "") +
         ModelSummary(result.model,
                      FitContext{result.point().solution.explanation, data.total_rows(),
                                 data.view().dense(), data.intercept(), work});
}

std::vector<std::string> Remarks(const FitResult& result, const Dataset& data) {
  std::vector<std::string> remarks;
  for (const std::string& warning : result.warnings) remarks.push_back("warning: " + warning);
  if (!result.converged()) remarks.push_back(ExplainShortfall(result, data));
  if (result.unconverged > 0)
    remarks.push_back(
        fmt::format("warning: {} other fits of the path or its folds stopped before the tolerance",
                    result.unconverged));
  if (result.choices &&
      (result.choices->best == 0 || result.choices->best + 1 == std::ssize(result.path)))
    remarks.emplace_back(
        "note: the best penalty is at an end of the path; change --l2, --l1 or --path-ratio to "
        "look further");
  return remarks;
}

}  // namespace finsum
