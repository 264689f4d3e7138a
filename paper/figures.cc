#include "paper/figures.h"

#include <fmt/core.h>

#include <cmath>

#include "analysis/cost.h"

namespace finsum {
namespace {

// Between recorded points in the logarithm; before the first and after the last, constant.
double ValueAt(const Curve& curve, Counting counting, double x) {
  const std::vector<double>& axis = Axis(curve, counting);
  const std::vector<double>& values = curve.suboptimality;
  const auto after = std::upper_bound(axis.begin(), axis.end(), x) - axis.begin();
  if (after == std::ssize(axis))
    return curve.status == "diverged" ? std::max(values.back(), 1e3) : values.back();
  if (after == 0) return values.front();
  return values[after - 1] * std::pow(values[after] / values[after - 1],
                                      (x - axis[after - 1]) / (axis[after] - axis[after - 1]));
}

// The median over the seeds, in a band from the least to the largest, at the recorded points
// of the run of median length.
Series MedianSeries(std::vector<const Curve*> curves, Counting counting) {
  std::sort(curves.begin(), curves.end(), [&](const Curve* a, const Curve* b) {
    return Axis(*a, counting).back() < Axis(*b, counting).back();
  });
  Series series = {.x = Axis(*curves[curves.size() / 2], counting)};
  for (const double x : series.x) {
    std::vector<double> values;
    values.reserve(curves.size());
    for (const Curve* curve : curves) values.push_back(ValueAt(*curve, counting, x));
    series.y.push_back(Median(values));
    series.low.push_back(*std::min_element(values.begin(), values.end()));
    series.high.push_back(*std::max_element(values.begin(), values.end()));
  }
  if (series.low == series.high) series.low = series.high = {};
  return series;
}

std::string PanelTitle(const Panel& panel) {
  return fmt::format("{}, λ = {}{}", panel.shown_name, panel.l2,
                     panel.l1 == "0" ? "" : ", μ = " + panel.l1);
}

// Whether the typical panel's methods end so far apart that a linear axis would hide the fastest.
bool NeedsLogAxis(const Results& results, const FigureLayout& figure) {
  std::vector<double> spreads;
  for (const std::string& id : figure.panels) {
    std::vector<double> ends;
    for (const std::string& method : figure.methods) {
      for (const Curve* curve : results.FindPanel(id)->CurvesOf(method))
        ends.push_back(std::max(1.0, curve->passes.back()));
    }
    if (!ends.empty())
      spreads.push_back(*std::max_element(ends.begin(), ends.end()) /
                        *std::min_element(ends.begin(), ends.end()));
  }
  return !spreads.empty() && Median(spreads) > 12;
}

Axes RaceAxes(const Results& results, const FigureLayout& figure, const Panel& panel,
              Counting counting, bool log_x) {
  Axes axes = {.title = PanelTitle(panel),
               .x_label = counting == Counting::kSeconds ? "seconds"
                          : counting == Counting::kArithmetic
                              ? "billions of floating-point operations"
                              : "passes over the data",
               .y_label = "relative suboptimality",
               .log_x = log_x,
               .y_range = {{std::min(panel.floor / 4, 1e-15), 10}},
               .message = panel.missing() ? "missing data set" : "no method applies"};
  double first = kInfinity;
  double last = 0;
  for (Index k = 0; k < std::ssize(figure.methods); ++k) {
    const std::string& method = figure.methods[k];
    if (panel.CurvesOf(method).empty()) continue;
    Series& series = axes.series.emplace_back(MedianSeries(panel.CurvesOf(method), counting));
    series.label = results.LabelOf(method);
    series.style = StyleOf(method, k);
    if (series.x.size() > 1 && series.x[1] > 0) first = std::min(first, series.x[1]);
    last = std::max(last, series.x.back());
  }
  if (!(first <= last)) return axes;
  axes.x_range = {log_x ? first / 2 : 0, last * (log_x ? 1.2 : 1.02)};
  // A logarithmic axis has no zero, so there the curves enter at its left edge.
  for (Series& series : axes.series) series.x[0] = axes.x_range->first;
  axes.series.push_back({"precision floor",
                         {"#999999", 0, true},
                         {axes.x_range->first, axes.x_range->second},
                         {panel.floor, panel.floor}});
  return axes;
}

Plot RacePlot(const Results& results, const FigureLayout& figure, Counting counting,
              const Overlay& overlay) {
  const bool passes = counting == Counting::kEvaluations;
  const std::string view = passes ? "passes" : CountingName(counting);
  Plot plot = {.id = "figure-" + figure.id + (passes ? "" : "-" + view),
               .title = figure.title + (passes ? "" : fmt::format(" ({})", view)),
               .caption =
                   "(F − F*)/(F(0) − F*). Lines are medians over the seeds; bands run from the "
                   "best seed to the worst.",
               .columns = figure.columns,
               .view = view};
  const bool log_x = !passes || NeedsLogAxis(results, figure);
  for (const std::string& id : figure.panels) {
    Axes& axes =
        plot.axes.emplace_back(RaceAxes(results, figure, *results.FindPanel(id), counting, log_x));
    if (!passes || !overlay.contains(id)) continue;
    for (const Curve& curve : overlay.at(id)) {
      const auto place = std::find(figure.methods.begin(), figure.methods.end(), curve.method);
      if (place == figure.methods.end()) continue;
      axes.series.push_back(
          {.label = results.LabelOf(curve.method) + ", printed",
           .style = {StyleOf(curve.method, place - figure.methods.begin()).colour, 3},
           .x = curve.passes,
           .y = curve.suboptimality,
           .line = false});
    }
  }
  return plot;
}

// Dolan and Moré's profile of one figure's problems.
Axes ProfileAxes(const Results& results, const FigureLayout& figure) {
  constexpr double kLargestRatio = 100;
  Axes axes = {.title = figure.title,
               .x_label = "passes, as a multiple of the best method's",
               .y_label = "share of problems solved",
               .log_x = true,
               .log_y = false,
               .x_range = {{1, kLargestRatio}},
               .y_range = {{0, 1.03}}};
  std::vector<std::vector<double>> ratios(figure.methods.size());
  double problems = 0;
  for (const std::string& id : figure.panels) {
    const Panel& panel = *results.FindPanel(id);
    problems += panel.missing() ? 0 : 1;
    std::vector<double> costs;
    for (const std::string& method : figure.methods)
      costs.push_back(MedianCost(panel, method, kTargetAccuracy, Counting::kEvaluations).high);
    const double best = *std::min_element(costs.begin(), costs.end());
    for (std::size_t m = 0; m < costs.size(); ++m) {
      if (costs[m] < kLargestRatio * best) ratios[m].push_back(costs[m] / best);
    }
  }
  for (Index m = 0; problems > 0 && m < std::ssize(ratios); ++m) {
    std::string label = results.LabelOf(figure.methods[m]);
    Series& series =
        axes.series.emplace_back(Series{label.starts_with("prox-") ? label.substr(5) : label,
                                        StyleOf(figure.methods[m], m),
                                        {1},
                                        {0}});
    std::sort(ratios[m].begin(), ratios[m].end());
    double solved = 0;
    for (const double ratio : ratios[m]) {
      series.x.insert(series.x.end(), {ratio, ratio});
      series.y.insert(series.y.end(), {solved / problems, (solved + 1) / problems});
      ++solved;
    }
    series.x.push_back(kLargestRatio);
    series.y.push_back(solved / problems);
  }
  return axes;
}

Plot ScalingPlot(const std::vector<ScalingSeries>& scaling) {
  Plot plot = {.id = "scaling",
               .title = "Scaling on problems with a controlled spectrum",
               .caption = "Cost to a relative suboptimality of 1e-6; medians over the seeds.",
               .columns = 2};
  for (Index k = 0; k < std::ssize(scaling); ++k) {
    const ScalingSeries& series = scaling[k];
    // Subproblem counts are in other units than the evaluations beside them; the table has them.
    if (series.variable != "b" && series.cost != "evaluations") continue;
    if (plot.axes.empty() || plot.axes.back().title != series.study) {
      plot.axes.push_back({.title = series.study,
                           .x_label = series.variable,
                           .y_label = series.cost,
                           .log_x = true});
    }
    std::string method = series.method;
    std::transform(method.begin(), method.end(), method.begin(),
                   [](unsigned char c) { return std::tolower(c); });
    plot.axes.back().series.push_back(
        {series.method, StyleOf(method, k), series.values, series.costs});
  }
  return plot;
}

}  // namespace

Plot SpectrumPlot(const std::vector<Spectrum>& spectra, const std::string& title) {
  Plot plot = {.id = "figure-1",
               .title = title,
               .caption = "Definitions 5 and 6, at the optimum.",
               .columns = std::ssize(spectra)};
  for (const bool dimension : {true, false}) {
    for (const Spectrum& spectrum : spectra) {
      Series series = {.style = dimension ? Style{"#0072B2", 7} : Style{"#D55E00", 5}};
      for (const SpectrumPoint& point : spectrum.points) {
        if (point.lambda_tilde == 0) continue;
        series.x.push_back(point.lambda_tilde);
        series.y.push_back(dimension ? point.effective_dimension : point.leverage);
        if (!spectrum.randomized) continue;
        series.low.push_back(series.y.back() - (dimension ? point.effective_dimension_error : 0));
        series.high.push_back(dimension ? series.y.back() + point.effective_dimension_error
                                        : point.leverage_upper);
      }
      Axes& axes =
          plot.axes.emplace_back(Axes{.title = spectrum.data,
                                      .x_label = "proximal weight λ̃",
                                      .y_label = dimension ? "effective dimension d" : "leverage ρ",
                                      .log_x = true,
                                      .log_y = false,
                                      .message = "missing data set",
                                      .series = {series}});
      if (series.x.empty()) continue;
      const auto [low, high] = std::minmax_element(series.x.begin(), series.x.end());
      const std::vector<double>& top = spectrum.randomized ? series.high : series.y;
      axes.x_range = {*low / 1.5, *high * 1.5};
      axes.y_range = {0, 1.1 * *std::max_element(top.begin(), top.end()) + 1e-9};
    }
  }
  if (spectra.size() == 1) plot.columns = 2;
  return plot;
}

std::vector<Plot> MakePlots(const Results& results, const Overlay& overlay) {
  std::vector<Plot> plots;
  if (!results.spectra.empty())
    plots.push_back(
        SpectrumPlot(results.spectra, "Figure 1: effective dimension and statistical leverage"));
  Plot profile = {.id = "profile",
                  .title = "Performance profiles",
                  .caption =
                      "The share of a figure's problems that a method takes to 1e-10 within a "
                      "given multiple of the best method's passes."};
  for (const FigureLayout& figure : results.figures) {
    for (const Counting counting : ShownCountings(results))
      plots.push_back(RacePlot(results, figure, counting, overlay));
    if (figure.panels.size() > 1) profile.axes.push_back(ProfileAxes(results, figure));
  }
  profile.columns = profile.axes.size() == 4 ? 2 : std::min<Index>(3, std::ssize(profile.axes));
  if (!profile.axes.empty()) plots.push_back(profile);
  if (!results.scaling.empty()) plots.push_back(ScalingPlot(results.scaling));
  return plots;
}

}  // namespace finsum
