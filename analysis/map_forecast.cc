#include "analysis/map_forecast.h"

#include <fmt/core.h>

#include <cmath>

#include "core/base/function_ref.h"

namespace finsum {
namespace {

using Role = MapProblem::Role;

// The corners of a square of the grid.
constexpr std::size_t kNeighbours = 4;

// In steps of the grid. Another size counts for half a step, and the other loss for two.
double Distance(const MapPlace& a, const MapPlace& b) {
  constexpr double kConditionStep = 10, kCoherenceStep = 4.3, kRowsStep = 100, kOtherLoss = 2;
  const auto steps = [](double ratio, double step) { return std::log(ratio) / std::log(step); };
  return std::hypot(
      steps(a.condition / b.condition, kConditionStep),
      steps(a.coherence / b.coherence, kCoherenceStep),
      std::hypot(steps(a.rows / b.rows, kRowsStep), a.quadratic == b.quadratic ? 0 : kOtherLoss));
}

// Beyond the map, its edge is the best guess.
MapPlace OnTheMap(MapPlace place, const std::vector<const MapProblem*>& cells) {
  for (double MapPlace::*side : {&MapPlace::rows, &MapPlace::condition, &MapPlace::coherence}) {
    const auto [least, most] =
        std::ranges::minmax(cells, {}, [&](const MapProblem* cell) { return cell->place.*side; });
    place.*side = std::clamp(place.*side, least->place.*side, most->place.*side);
  }
  return place;
}

ForecastScore Score(const MethodMap& map, Contest contest,
                    FunctionRef<Forecast(const MapPlace&)> rule) {
  ForecastScore score;
  std::vector<double> regrets, errors;
  for (const MapProblem* problem : map.With(Role::kTest)) {
    const Forecast forecast = rule(problem->place);
    const Standing standing = StandingOn(*problem, contest);
    ++score.problems;
    regrets.push_back(standing.costs.at(static_cast<int>(forecast.family)));
    score.right += regrets.back() == 1 ? 1 : 0;
    errors.push_back(std::max(forecast.lead / standing.lead, standing.lead / forecast.lead));
  }
  if (score.problems == 0) return score;
  score.regret = GeometricMean(regrets);
  score.lead_error = GeometricMean(errors);
  return score;
}

}  // namespace

Forecast ForecastAt(const MethodMap& map, const MapPlace& place, Contest contest) {
  std::vector<const MapProblem*> cells = map.With(Role::kCell);
  const MapPlace inside = OnTheMap(place, cells);
  const auto distance = [&](const MapProblem* cell) { return Distance(inside, cell->place); };
  std::ranges::stable_sort(cells, {}, distance);
  cells.resize(std::min(cells.size(), kNeighbours));
  // Weighted means of the logarithms.
  std::array<double, kFamilies> costs = {};
  double lead = 0, total = 0;
  for (const MapProblem* cell : cells) {
    constexpr double kLeastDistance = 0.25;
    const double weight = 1 / std::max(distance(cell), kLeastDistance);
    const Standing standing = StandingOn(*cell, contest);
    for (int family = 0; family < kFamilies; ++family)
      costs.at(family) += weight * std::log(standing.costs.at(family));
    lead += weight * std::log(standing.lead);
    total += weight;
  }
  const auto best = static_cast<Family>(std::ranges::min_element(costs) - costs.begin());
  std::ranges::sort(costs);
  return {best, std::exp((costs[1] - costs[0]) / total), std::exp(lead / total)};
}

Forecast OverallForecast(const MethodMap& map, Contest contest) {
  std::array<int, kFamilies> wins = {};
  std::vector<double> leads;
  for (const MapProblem* cell : map.With(Role::kCell)) {
    const Standing standing = StandingOn(*cell, contest);
    ++wins.at(static_cast<int>(standing.winner->family));
    leads.push_back(standing.lead);
  }
  return {.family = static_cast<Family>(std::ranges::max_element(wins) - wins.begin()),
          .lead = GeometricMean(leads)};
}

ForecastScore ScoreForecasts(const MethodMap& map, Contest contest) {
  return Score(map, contest,
               [&](const MapPlace& place) { return ForecastAt(map, place, contest); });
}

ForecastScore ScoreOverallForecast(const MethodMap& map, Contest contest) {
  const Forecast overall = OverallForecast(map, contest);
  return Score(map, contest, [&](const MapPlace&) { return overall; });
}

std::string DescribeForecasts(const MethodMap& map, const MapPlace& place) {
  std::string text = fmt::format(
      "On the map of measured races, this problem lies at κ/n = {:.2g} and ρ²d = {:.3g}. There κ "
      "also counts the Hessian's least eigenvalue.",
      place.condition, place.coherence);
  for (const Contest contest : kContests) {
    const Forecast forecast = ForecastAt(map, place, contest);
    const ForecastScore own = ScoreForecasts(map, contest),
                        overall = ScoreOverallForecast(map, contest);
    text += fmt::format(
        "\nAmong {} methods, by {}, expect {} to win, by about {:.1f}×. On {} other problems such "
        "a forecast was right {} times, and always naming the map's overall winner {} times.",
        contest.paper_only ? "the paper's" : "all", CountingName(contest.counting),
        FamilyName(forecast.family), forecast.margin, own.problems, own.right, overall.right);
  }
  return text;
}

}  // namespace finsum
