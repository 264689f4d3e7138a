#include "paper/tuning_free.h"

#include <fmt/core.h>

#include "analysis/claims.h"
#include "render/race_tables.h"

namespace finsum {
namespace {

constexpr const char* kSubject = "mb-svrp-auto";
// It has the subject's sampled Hessian and no minibatches, so it shows which of the two pays.
constexpr const char* kControl = "newton-sampled";
constexpr const char* kTuned[] = {"mb-svrp", "svrg",    "saga",         "sdca",
                                  "lbfgs",   "mb-svrg", "mb-svrg-own-b"};
constexpr Counting kCountings[] = {Counting::kEvaluations, Counting::kArithmetic,
                                   Counting::kSeconds};

Estimate Cost(const Panel& panel, const std::string& method,
              Counting counting = Counting::kEvaluations) {
  return EstimateCost(panel, method, kTargetAccuracy, counting);
}

std::string BestTuned(const Panel& panel, Counting counting = Counting::kEvaluations) {
  return std::ranges::min(
      kTuned, {}, [&](const char* method) { return Cost(panel, method, counting).value.high; });
}

std::vector<const Panel*> PanelsOf(const Results& results, bool minibatches) {
  std::vector<const Panel*> panels;
  for (const DataInfo& data : results.data) {
    const Panel* panel = FindProblem(results, data.name, "0.01/n", "0");
    if (panel == nullptr || panel->CurvesOf(kSubject).empty() ||
        !Cost(*panel, BestTuned(*panel)).value.exact())
      continue;
    const Settings& options = panel->CurvesOf(kSubject)[0]->options;
    if ((options.contains("batches") && options.at("batches") == "mini") == minibatches)
      panels.push_back(panel);
  }
  return panels;
}

// The method's cost over the best tuned one's, as a geometric mean.
std::string MeanRatio(const std::vector<const Panel*>& panels, const std::string& method,
                      Counting counting) {
  std::vector<Estimate> ratios;
  for (const Panel* panel : panels) {
    ratios.push_back(
        Ratio(Cost(*panel, method, counting), Cost(*panel, BestTuned(*panel, counting), counting)));
  }
  return FormatEstimate(GeometricMean(ratios));
}

double HessianPasses(const Panel& panel, const std::string& method) {
  std::vector<double> passes;
  for (const Curve* curve : panel.CurvesOf(method)) {
    passes.push_back(FirstArrival(curve->hessian_passes, curve->suboptimality, kTargetAccuracy)
                         .value_or(curve->hessian_passes.back()));
  }
  return Median(passes);
}

bool RanOnAll(const std::vector<const Panel*>& panels, const std::string& method) {
  return !panels.empty() && std::ranges::none_of(panels, [&](const Panel* panel) {
    return panel->CurvesOf(method).empty();
  });
}

}  // namespace

TextTable TuningFreeTable(const Results& results) {
  TextTable table = {
      .id = "tuning-free",
      .title = "Methods with nothing to tune, against the paper's best tuned method",
      .caption =
          "Median costs to 1e-10 at λ = 0.01/n, Hessian rows and projections included. The best is "
          "taken over the paper's six methods and MB-SVRG with its own b, for each way of counting "
          "by itself. The means are geometric, over the sets above them, on which mb-svrp-auto "
          "takes minibatch steps. Intervals are over the seeds.",
      .header = {"Data", "Method", "Passes", "Of which Hessian", "Best tuned, and its passes",
                 "Ratio in passes", "Ratio in arithmetic", "Ratio in seconds"}};
  const auto add = [&](std::vector<std::string> row, const std::vector<const Panel*>& panels) {
    const std::string method = row[1];
    for (const Counting counting : kCountings) row.push_back(MeanRatio(panels, method, counting));
    table.rows.push_back(row);
  };
  for (const bool minibatches : {true, false}) {
    const std::vector<const Panel*> panels = PanelsOf(results, minibatches);
    for (const Panel* panel : panels) {
      const std::string best = BestTuned(*panel);
      for (const char* method : {kSubject, kControl}) {
        if (!RanOnAll({panel}, method)) continue;
        add({panel->shown_name, method, FormatCost(Cost(*panel, method).value),
             fmt::format("{:.2g}", HessianPasses(*panel, method)),
             fmt::format("{}: {}", results.LabelOf(best), FormatCost(Cost(*panel, best).value))},
            {panel});
      }
    }
    for (const char* method : {kSubject, kControl}) {
      if (minibatches && RanOnAll(panels, method)) add({"mean", method, "", "", ""}, panels);
    }
  }
  return table;
}

std::string TuningFreeFinding(const Results& results) {
  const std::vector<const Panel*> panels = PanelsOf(results, true);
  if (!RanOnAll(panels, kControl)) return "";
  const auto ratios = [&](const char* method) {
    return fmt::format("{} of the passes, {} of the arithmetic and {} of the seconds",
                       MeanRatio(panels, method, Counting::kEvaluations),
                       MeanRatio(panels, method, Counting::kArithmetic),
                       MeanRatio(panels, method, Counting::kSeconds));
  };
  std::vector<std::string> names;
  for (const Panel* panel : panels) names.push_back(panel->shown_name);
  return fmt::format(
      "With nothing to tune, {} takes {} of the paper's best tuned method under that protocol. "
      "Those are geometric means at λ = 0.01/n over the sets where it takes minibatch steps ({}). "
      "There {}, which also samples its Hessian but uses no minibatches, takes {}.",
      kSubject, ratios(kSubject), Join(names), kControl, ratios(kControl));
}

}  // namespace finsum
