#include "experiments/tuning.h"

#include "analysis/cost.h"
#include "core/json_format.h"

namespace finsum {

FINSUM_JSON_FIELDS(TuningTrial, values, passes, reached)
FINSUM_JSON_FIELDS(Tuning, chosen, trials)

namespace {

constexpr const char* kFormat = "finsum-tuning";
constexpr int kVersion = 1;

// Exponents of the grid ratios.
using GridPoint = std::vector<int>;

std::optional<Settings> ValuesAt(const std::vector<OptionSpec>& options, const GridPoint& point) {
  Settings values;
  for (std::size_t k = 0; k < options.size(); ++k) {
    const OptionSpec& option = options[k];
    double value = std::pow(*option.grid_ratio, point[k]);
    if (value < option.minimum || value > option.maximum) return {};
    if (option.kind == OptionSpec::Kind::kInteger) value = std::round(value);
    values[option.name] = fmt::format("{:.12g}", value);
  }
  return values;
}

// The points within `radius` of `center` on every axis, nearest first.
std::vector<GridPoint> Around(const GridPoint& center, int radius) {
  std::vector<GridPoint> points = {center};
  for (std::size_t axis = 0; axis < center.size(); ++axis) {
    const std::vector<GridPoint> base = points;
    for (int distance = 1; distance <= radius; ++distance) {
      for (const int sign : {1, -1}) {
        for (GridPoint point : base) {
          point[axis] += sign * distance;
          points.push_back(point);
        }
      }
    }
  }
  return points;
}

TuningTrial Assess(const Settings& values, const Curve& curve) {
  const Interval cost = CostTo(curve, kTargetAccuracy, Counting::kEvaluations);
  if (cost.exact()) return {values, cost.low, true};
  const double left = curve.suboptimality.back();
  if (curve.status == "diverged" || left >= 1) return {values};
  return {values, curve.passes.back() * std::log(kTargetAccuracy) / std::log(left)};
}

}  // namespace

Tuning Tune(const std::vector<OptionSpec>& options, const Settings& center, double max_passes, const TrialRunner& run) {
  GridPoint best;
  for (const OptionSpec& option : options) {
    const double value = ParseNumber(center.at(option.name)).value();
    best.push_back(static_cast<int>(std::lround(std::log(value) / std::log(*option.grid_ratio))));
  }
  Tuning tuning = {.chosen = center};
  double best_passes = kInfinity;
  std::map<GridPoint, bool> tried;
  // Two points each way: good values of b and η lie on a ridge where η grows as b².
  constexpr int kRadius = 2;
  for (int radius = kRadius; radius <= kRadius + 4 && tuning.trials.size() < 200;) {
    const GridPoint before = best;
    for (const GridPoint& point : Around(before, radius)) {
      const std::optional<Settings> values = ValuesAt(options, point);
      if (!values || std::exchange(tried[point], true)) continue;
      // A trial that has not arrived when the best one had cannot win, so it is cut short.
      const TuningTrial& trial = tuning.trials.emplace_back(Assess(*values, run(*values, std::min(max_passes, best_passes))));
      if (trial.passes == 0 || trial.passes >= 0.995 * best_passes) continue;
      best_passes = trial.passes;
      best = point;
      tuning.chosen = *values;
    }
    if (best == before && best_passes < kInfinity) break;
    // While every trial diverges, the grid widens.
    radius = best_passes < kInfinity ? kRadius : radius + 1;
  }
  return tuning;
}

std::string SerializeTuning(const TuningBook& book) {
  Json document = NewDocument(kFormat, kVersion);
  document["entries"] = book;
  return Print(document, 3);
}

TuningBook LoadTuning(const Path& path) {
  return ReadDocument(ReadFile(path), path, kFormat, kVersion, [](const Json& json) { return json.at("entries").get<TuningBook>(); });
}

}  // namespace finsum
