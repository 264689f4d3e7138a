#include "render/race_tables.h"

#include <fmt/core.h>

namespace finsum {

std::string FormatCost(Interval cost) {
  if (cost.low == kInfinity) return "diverged";
  if (cost.low == 0 && cost.high == kInfinity) return "–";
  return (cost.exact() ? "" : "> ") +
         (cost.low >= 100 ? fmt::format("{:.0f}", cost.low) : fmt::format("{:.3g}", cost.low));
}

std::string FormatEstimate(const Estimate& estimate) {
  const auto show = [](double value) {
    return value == kInfinity ? "∞"
           : value >= 100     ? fmt::format("{:.0f}", value)
                              : fmt::format("{:.{}g}", value, value < 1 ? 2 : 3);
  };
  const auto [low, high] = estimate.value;
  if (low == 0 && high == kInfinity) return "unknown";
  std::string value = low == high ? show(low) : low == 0 ? "< " + show(high) : "> " + show(low);
  const Interval spread = estimate.Spread();
  if (show(spread.low) == show(low) && show(spread.high) == show(high)) return value;
  return fmt::format("{} [{}, {}]", value, show(spread.low), show(spread.high));
}

TextTable CostTable(const Results& results, const FigureLayout& figure, Counting counting) {
  const bool passes = counting == Counting::kEvaluations;
  const char* unit = passes                           ? "Passes"
                     : counting == Counting::kSeconds ? "Seconds"
                                                      : "Billions of operations";
  TextTable table = {
      .id = fmt::format("{}-{}", passes ? "passes" : CountingName(counting), figure.id),
      .title = fmt::format("{} to accuracy. {}", unit, figure.title),
      .caption = "Medians over the seeds. A run that ended first gives a lower limit.",
      .header = {"Data", "λ", "Accuracy"}};
  for (const std::string& method : figure.methods) table.header.push_back(results.LabelOf(method));
  for (const std::string& id : figure.panels) {
    const Panel& panel = *results.FindPanel(id);
    for (const double level : {1e-4, 1e-7, kTargetAccuracy}) {
      if (panel.missing() && level != kTargetAccuracy) continue;
      std::vector<std::string>& row = table.rows.emplace_back(
          std::vector{panel.shown_name, panel.l2, fmt::format("{:.0e}", level)});
      for (const std::string& method : figure.methods)
        row.push_back(panel.missing() ? "missing"
                                      : FormatCost(MedianCost(panel, method, level, counting)));
    }
  }
  return table;
}

TextTable SecondsForecastTable(const Results& results) {
  TextTable table = {
      .id = "predicting-seconds",
      .title = "How well each count predicts seconds",
      .caption =
          "Over all pairs of methods that reach 1e-10 on the same problem. The error is the factor "
          "between the ratio of their counts and the ratio of their seconds.",
      .header = {"Count", "Pairs", "Median error", "Error within which nine in ten lie",
                 "Names the faster method"}};
  for (const Counting counting :
       {Counting::kEvaluations, Counting::kSamples, Counting::kArithmetic}) {
    std::vector<double> errors;
    double right = 0;
    for (const Panel& panel : results.panels) {
      std::vector<std::pair<double, double>> costs;
      for (const auto& [method, info] : results.methods) {
        const Interval count = MedianCost(panel, method, kTargetAccuracy, counting),
                       seconds = MedianCost(panel, method, kTargetAccuracy, Counting::kSeconds);
        if (!count.exact() || !seconds.exact() || count.low == 0) continue;
        for (const auto& [other_count, other_seconds] : costs) {
          const double error = count.low / other_count / (seconds.low / other_seconds);
          errors.push_back(std::max(error, 1 / error));
          right += count.low == other_count                                     ? 0.5
                   : (count.low < other_count) == (seconds.low < other_seconds) ? 1
                                                                                : 0;
        }
        costs.emplace_back(count.low, seconds.low);
      }
    }
    if (errors.empty()) continue;
    std::ranges::sort(errors);
    table.rows.push_back(
        {CountingName(counting), std::to_string(errors.size()),
         fmt::format("{:.2f}×", Median(errors)),
         fmt::format("{:.2f}×", errors[9 * errors.size() / 10]),
         fmt::format("{:.0f}%", 100 * right / static_cast<double>(errors.size()))});
  }
  return table;
}

TextTable OptionsTable(const Results& results) {
  TextTable table = {.id = "options",
                     .title = "Options in force",
                     .caption = "Steps are multiples of 1/L.",
                     .header = {"Problem", "Method", "Options"}};
  for (const Panel& panel : results.panels) {
    for (const Curve& curve : panel.curves) {
      if (curve.options.empty() || &curve != panel.CurvesOf(curve.method).front()) continue;
      std::vector<std::string> options;
      for (const auto& [name, value] : curve.options) {
        const std::optional<double> number = ParseNumber(value);
        options.push_back(
            fmt::format("{}={}", name, number ? fmt::format("{:.8g}", *number) : value));
      }
      table.rows.push_back({panel.shown_name + panel.id.substr(panel.data.size()),
                            results.LabelOf(curve.method), Join(options, " ")});
    }
  }
  return table;
}

TextTable OptimaTable(const Results& results) {
  TextTable table = {
      .id = "optima",
      .title = "Certified optima",
      .caption = "Each F* comes from a separate solve. The floor is relative to F(0) − F*.",
      .header = {"Problem", "F(0)", "F*", "Precision floor"}};
  for (const Panel& panel : results.panels) {
    if (panel.missing()) continue;
    table.rows.push_back({panel.shown_name + panel.id.substr(panel.data.size()),
                          fmt::format("{:.15g}", panel.objective_at_zero),
                          fmt::format("{:.15g}", panel.optimum),
                          fmt::format("{:.1e}", panel.floor)});
  }
  return table;
}

}  // namespace finsum
