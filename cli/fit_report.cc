#include "cli/fit_report.h"

#include "core/json_format.h"
#include "paper/plot.h"
#include "paper/text_table.h"

namespace finsum {
namespace {

Index Nonzeros(const Solution& solution, Index features) {
  return features - std::count(solution.w.begin(), solution.w.begin() + features, 0.0);
}

// The largest column magnitude over the smallest that is not zero.
double ColumnSpread(const Dataset& data) {
  std::vector<double> sizes(data.columns());
  for (Index i = 0; i < data.x().rows(); ++i) {
    data.x().ForEachInRow(
        i, [&](Index j, double value) { sizes[j] = std::max(sizes[j], std::abs(value)); });
  }
  data.processes().Max(sizes);
  std::erase(sizes, 0.0);
  return sizes.empty() ? 1
                       : *std::max_element(sizes.begin(), sizes.end()) /
                             *std::min_element(sizes.begin(), sizes.end());
}

}  // namespace

std::string FitJson(const FitOutcome& outcome, const Dataset& data) {
  const Model& model = outcome.model;
  const Solution& solution = Chosen(outcome.path).solution;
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
               {"passes", outcome.passes},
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
               {"d", data.penalized()},
               {"intercept", model.intercept},
               {"weights", model.weights}};
  if (model.loss == Loss::kLogistic)
    json["labels"] = {{"negative", model.classes.negative}, {"positive", model.classes.positive}};
  for (const PathPoint& point : outcome.path) {
    if (outcome.path.size() == 1) break;
    Json& entry =
        json["path"].emplace_back(Json{{"l2", point.l2},
                                       {"l1", point.l1},
                                       {"status", StatusName(point.solution.status)},
                                       {"objective", point.solution.objective},
                                       {"gap", point.solution.gap},
                                       {"passes", point.solution.passes},
                                       {"nonzeros", Nonzeros(point.solution, data.penalized())}});
    if (point.validation_loss)
      entry.update(
          {{"validation_loss", *point.validation_loss}, {"standard_error", point.standard_error}});
  }
  return Print(json, 0);
}

std::string FitSummary(const FitOutcome& outcome, const Dataset& data) {
  const Model& model = outcome.model;
  const PathPoint& chosen = Chosen(outcome.path);
  TextTable path = {.header = {"l2", "l1", "non-zeros", "objective", "passes", "held-out loss"}};
  for (const PathPoint& point : outcome.path) {
    path.rows.push_back(
        {fmt::format("{:.3g}", point.l2), fmt::format("{:.3g}", point.l1),
         std::to_string(Nonzeros(point.solution, data.penalized())),
         fmt::format("{:.8g}", point.solution.objective),
         fmt::format("{:.1f}", point.solution.passes),
         point.validation_loss
             ? fmt::format("{:.6g} ± {:.2g}{}", *point.validation_loss, point.standard_error,
                           &point == &chosen ? "  chosen" : "")
             : "–"});
  }
  const std::string& explanation = chosen.solution.explanation;
  const TextTable summary = {
      .header = {"status", model.status},
      .rows = {
          {"solver", model.solver + (explanation.empty() ? "" : ": " + explanation)},
          {"data", fmt::format("{} rows, {} features, {}{}", data.total_rows(), data.penalized(),
                               data.x().dense() ? "dense" : "sparse",
                               model.loss == Loss::kLogistic
                                   ? fmt::format("; {} against {}", model.classes.Name(true),
                                                 model.classes.Name(false))
                                   : "")},
          {"penalty", fmt::format("l2 = {:.6g}, l1 = {:.6g}", model.l2, model.l1)},
          {"objective", fmt::format("{:.15g}", model.objective)},
          {"gap", fmt::format("{:.3g} (at most this far above the optimum)", model.gap)},
          {"weights",
           fmt::format("{} non-zero{}", Nonzeros(chosen.solution, data.penalized()),
                       data.intercept() ? fmt::format(", intercept {:.8g}", model.intercept) : "")},
          {"work", fmt::format("{:.1f} passes in {:.3f} s, after {:.3f} s of loading",
                               outcome.passes, outcome.solve_seconds, outcome.load_seconds)}}};
  return (path.rows.size() > 1 ? ToPlainText(path) + "\n" : "") + ToPlainText(summary);
}

std::string DrawPath(const FitOutcome& outcome, const std::string& name,
                     const std::string& format) {
  const Model& model = outcome.model;
  const bool by_l1 = model.l1 > 0;
  Series loss = {.style = {"#000000", 7}};
  for (const PathPoint& point : outcome.path) {
    loss.x.push_back(by_l1 ? point.l1 : point.l2);
    loss.y.push_back(point.validation_loss.value_or(0));
    loss.low.push_back(loss.y.back() - point.standard_error);
    loss.high.push_back(loss.y.back() + point.standard_error);
  }
  const Axes frame = {.x_label = by_l1 ? "l1" : "l2",
                      .log_x = true,
                      .log_y = false,
                      .x_range = {{loss.x.back() / 1.2, loss.x.front() * 1.2}}};
  Plot plot = {.id = "path", .title = "Regularisation path of " + name, .axes = {frame}};
  plot.axes[0].title = "The largest weights";
  plot.axes[0].y_label = "weight";
  const Vector& last = outcome.path.back().solution.w;
  std::vector<Index> order = Sequence(std::ssize(model.weights));
  std::stable_sort(order.begin(), order.end(),
                   [&](Index a, Index b) { return std::abs(last[a]) > std::abs(last[b]); });
  for (Index k = 0; k < std::min<Index>(7, std::ssize(order)); ++k) {
    const Index j = order[k];
    const std::vector<std::string>& names = model.layout.column_names;
    Series& series = plot.axes[0].series.emplace_back(
        Series{names.empty() ? fmt::format("feature {}", j + model.layout.index_base) : names[j],
               StyleOf("", k), loss.x});
    series.style.dashed = false;
    for (const PathPoint& point : outcome.path) series.y.push_back(point.solution.w[j]);
  }
  if (const PathPoint& chosen = Chosen(outcome.path); chosen.validation_loss) {
    Axes& axes = plot.axes.emplace_back(frame);
    axes.title = "Held-out loss ± one standard error";
    axes.y_label = "mean loss";
    axes.series = {{.label = "chosen",
                    .style = {"#D55E00", 5},
                    .x = {by_l1 ? chosen.l1 : chosen.l2},
                    .y = {*chosen.validation_loss},
                    .line = false},
                   loss};
    plot.columns = 2;
  }
  return Render(plot, format);
}

std::string ExplainShortfall(const FitOutcome& outcome, const Dataset& data) {
  const Model& model = outcome.model;
  const std::string gap =
      fmt::format("the gap is {:.2g} of the objective", model.gap / model.objective);
  if (model.status == "interrupted") return "interrupted: the best iterate is kept, and " + gap;
  if (model.status == "diverged")
    return model.solver +
           " diverged with these options, so no model is saved; try a smaller step, another "
           "batch_size, or its defaults";
  if (model.status == "stalled" && model.gap < 1e-12 * model.objective)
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

}  // namespace finsum
