#include "analysis/regression.h"

#include <set>

#include "analysis/claims.h"
#include "core/base/error.h"
#include "datasets/csv_dialect.h"
#include "datasets/csv_records.h"

namespace finsum {
namespace {

// Reading a printed figure by eye is coarser than rerunning a program.
constexpr double kOverlayTolerance = 0.25;

// The factor by which an accuracy may be missed.
constexpr double kAllowance = 2;
constexpr double kFinestAccuracy = *std::rbegin(kComparedAccuracies);

// The passes at which a curve is between a little before and a little after `level`.
Interval Window(const Curve& curve, double level) {
  return {InterpolatedPasses(curve, level * kAllowance).low,
          InterpolatedPasses(curve, level / kAllowance).high};
}

std::string Describe(const Curve& curve, double level) {
  const Interval cost = InterpolatedPasses(curve, level);
  return cost.low == kInfinity ? "diverged"
                               : fmt::format("{}{:.1f}", cost.exact() ? "" : "over ", cost.low);
}

bool Apart(const Interval& a, const Interval& b, double tolerance) {
  constexpr double kPassSlack = 0.1;
  return a.low > b.high * (1 + tolerance) + kPassSlack ||
         b.low > a.high * (1 + tolerance) + kPassSlack;
}

bool StallsEarly(const Curve& curve) {
  return curve.status == "stalled" && curve.suboptimality.back() > kFinestAccuracy;
}

std::optional<std::string> Outside(const RoundingRange& range, const Curve& run, double tolerance) {
  for (std::size_t k = 0; k < std::size(kComparedAccuracies); ++k) {
    const double level = kComparedAccuracies[k];
    if (Apart({range.fewest[k], range.most[k]}, Window(run, level), tolerance)) {
      return fmt::format("passes to {:g} were {:.1f} to {:.1f} in {} runs, and are {}", level,
                         range.fewest[k], range.most[k], range.runs, Describe(run, level));
    }
  }
  if (range.may_fail) return {};
  if (run.status == "diverged") return "it now diverges";
  if (StallsEarly(run)) return "it now stalls";
  return {};
}

const RoundingRange* RangeOf(const Results& published, const Panel& panel, const Curve& curve) {
  for (const RoundingRange& range : published.rounding) {
    if (range.panel == panel.id && range.method == curve.method &&
        std::count(range.seeds.begin(), range.seeds.end(), curve.seed) > 0)
      return &range;
  }
  return nullptr;
}

void CompareMethod(const Results& published, const Panel& panel, const std::string& method,
                   Comparison* comparison) {
  const Panel* old = published.FindPanel(panel.id);
  const bool same_data = old != nullptr && old->fingerprint == panel.fingerprint;
  const double tolerance = published.methods.contains(method)
                               ? published.methods.at(method).tolerance
                               : MethodInfo().tolerance;
  std::vector<std::string> certain, doubtful;
  std::size_t compared = 0;
  for (const Curve* curve : panel.CurvesOf(method)) {
    const Curve* match = nullptr;
    for (const Curve* candidate : same_data ? old->CurvesOf(method) : std::vector<const Curve*>())
      match = candidate->seed == curve->seed ? candidate : match;
    ++(match ? comparison->compared : comparison->unmatched);
    if (match == nullptr) continue;
    ++compared;
    const RoundingRange* range = RangeOf(published, panel, *curve);
    comparison->by_range += range ? 1 : 0;
    const std::optional<std::string> drift =
        range ? Outside(*range, *curve, tolerance) : Drift(*match, *curve, tolerance);
    if (drift)
      (range ? doubtful : certain)
          .push_back(fmt::format("{}, {}, seed {}: {}", panel.id, method, curve->seed, *drift));
  }
  if (2 * (certain.size() + doubtful.size()) > compared)
    certain.insert(certain.end(), doubtful.begin(), doubtful.end());
  comparison->drifts.insert(comparison->drifts.end(), certain.begin(), certain.end());
}

struct OverlayRow {
  std::string data, l2, l1, method;
  double passes = 0;
  double suboptimality = 0;
};

OverlayRow ParseOverlayRow(const std::vector<std::string_view>& cells, const CsvDialect& dialect) {
  if (std::ssize(cells) != dialect.width)
    Reject("the row has {} cells, and the header {}", cells.size(), dialect.width);
  const auto cell = [&](const char* name) {
    const auto found =
        std::find_if(dialect.names.begin(), dialect.names.end(),
                     [&](const std::string& given) { return Lowercase(given) == name; });
    if (found == dialect.names.end())
      Reject(
          "the header lacks the column {}; it needs data, l2, l1, method, passes and suboptimality",
          name);
    return std::string(cells[found - dialect.names.begin()]);
  };
  const auto number = [&](const char* name) {
    const std::optional<double> value = ParseCell(cell(name), dialect.decimal_point.value_or('.'));
    if (!value || !std::isfinite(*value) || *value < 0)
      Reject("{} is {}; it must be a number that is 0 or more", name, Quoted(cell(name)));
    return *value;
  };
  const auto penalty = [&](const char* name) {
    std::string text = cell(name);
    std::replace(text.begin(), text.end(), ',', '.');
    return text.empty() || ParseCell(text) == 0.0 ? "0" : text;
  };
  return {cell("data"),     penalty("l2"),          penalty("l1"), Lowercase(cell("method")),
          number("passes"), number("suboptimality")};
}

}  // namespace

std::string Comparison::Summary() const {
  std::string rest = unmatched > 0 ? fmt::format("; {} have no counterpart", unmatched) : "";
  if (by_range > 0)
    rest += fmt::format("; {} depend on rounding, and are judged by range", by_range);
  if (compared == 0) return "no curve could be compared" + rest;
  if (drifts.empty()) return fmt::format("all {} curves agree{}", compared, rest);
  return fmt::format("{} of {} curves drift{}", drifts.size(), compared, rest);
}

std::optional<std::string> Drift(const Curve& published, const Curve& run, double tolerance) {
  for (const double level : kComparedAccuracies) {
    // A digitised curve may start below a level.
    if (published.suboptimality.front() <= kAllowance * level) continue;
    if (Apart(Window(published, level), Window(run, level), tolerance)) {
      return fmt::format("passes to {:g} were {} and are {}", level, Describe(published, level),
                         Describe(run, level));
    }
  }
  // A run that is cut short or blows up must not pass for want of a crossing.
  if (run.status == "diverged" && published.status != "diverged" &&
      published.passes.back() >= run.passes.back())
    return "it now diverges";
  if (StallsEarly(run) && published.status != "stalled") return "it now stalls";
  return {};
}

bool RoundingChanges(const Curve& curve, const Curve& rerun) {
  // Unless a method amplifies it, rounding moves these points by less than 1e-4.
  constexpr double kVisible = 0.01;
  for (std::size_t k = 0; k < std::min(curve.passes.size(), rerun.passes.size()); ++k) {
    if (std::max(curve.suboptimality[k], rerun.suboptimality[k]) <= kComparedTo) return false;
    if (curve.passes[k] != rerun.passes[k] ||
        std::abs(std::log(curve.suboptimality[k] / rerun.suboptimality[k])) > kVisible)
      return true;
  }
  return curve.passes.size() != rerun.passes.size() || curve.status != rerun.status;
}

void Widen(const Curve& run, RoundingRange* range) {
  range->fewest.resize(std::size(kComparedAccuracies), kInfinity);
  range->most.resize(std::size(kComparedAccuracies), 0);
  for (std::size_t k = 0; k < std::size(kComparedAccuracies); ++k) {
    const Interval passes = Window(run, kComparedAccuracies[k]);
    range->fewest[k] = std::min(range->fewest[k], passes.low);
    range->most[k] = std::max(range->most[k], passes.high);
  }
  range->may_fail = range->may_fail || run.status == "diverged" || StallsEarly(run);
  ++range->runs;
}

Comparison CompareWithPublished(const Results& published, const Results& run) {
  Comparison comparison;
  for (const Panel& panel : run.panels) {
    std::set<std::string> methods;
    for (const Curve& curve : panel.curves) {
      if (methods.insert(curve.method).second)
        CompareMethod(published, panel, curve.method, &comparison);
    }
  }
  return comparison;
}

Overlay ReadOverlay(const Path& path, const Results& results) {
  const std::string bytes = ReadFile(path);
  std::map<std::pair<std::string, std::string>, std::map<double, double>> points;
  LineReader lines(Decoded(OpenMemory(bytes)));
  try {
    const CsvDialect dialect = DetectDialect(lines.Sample(), {.target = "suboptimality"});
    for (CsvRecords records(lines, dialect.delimiter); records.Next(dialect.width);) {
      if (records.line() <= dialect.preamble_lines) continue;
      const OverlayRow row = ParseOverlayRow(records.cells(), dialect);
      const Panel* panel = FindProblem(results, row.data, row.l2, row.l1);
      if (panel == nullptr || panel->CurvesOf(row.method).empty()) {
        Reject("this run has no curve of {} on {} with l2 = {} and l1 = {}", Quoted(row.method),
               Quoted(row.data), row.l2, row.l1);
      }
      points[{panel->id, row.method}][row.passes] =
          std::max(panel->floor, row.suboptimality / (panel->objective_at_zero - panel->optimum));
    }
    if (points.empty()) Reject("the file has no points");
  } catch (const InputError& error) {
    Reject("{}:{}: {}", path.string(), std::max<Index>(1, lines.number()), error.what());
  }
  Overlay overlay;
  for (const auto& [key, series] : points) {
    Curve& curve = overlay[key.first].emplace_back(Curve{.method = key.second, .status = "budget"});
    for (const auto& [passes, suboptimality] : series) {
      curve.passes.push_back(passes);
      curve.suboptimality.push_back(suboptimality);
    }
  }
  return overlay;
}

Comparison CompareWithOverlay(const Overlay& overlay, const Results& run) {
  Comparison comparison;
  for (const auto& [id, curves] : overlay) {
    for (const Curve& printed : curves) {
      ++comparison.compared;
      std::optional<std::string> drift;
      for (const Curve* ours : run.FindPanel(id)->CurvesOf(printed.method)) {
        drift = Drift(printed, *ours, kOverlayTolerance);
        if (!drift) break;
      }
      if (drift) comparison.drifts.push_back(fmt::format("{}, {}: {}", id, printed.method, *drift));
    }
  }
  return comparison;
}

}  // namespace finsum
