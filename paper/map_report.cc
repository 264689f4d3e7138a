#include "paper/map_report.h"

#include <fmt/core.h>

#include <cmath>
#include <set>

#include "analysis/map_forecast.h"

namespace finsum {
namespace {

using Role = MapProblem::Role;

// From a cell's middle to its edges.
constexpr double kHalfWidth = 3.16, kHalfHeight = 2.05;

std::string NameOf(Contest contest) {
  return fmt::format("{}, by {}", contest.paper_only ? "The paper's six" : "All twelve",
                     CountingName(contest.counting));
}

std::string ShowRatio(double ratio) {
  return fmt::format("{:.{}f}×", ratio, ratio >= 10 ? 0 : ratio >= 1.1 ? 1 : 2);
}

std::string ShowLead(const Standing& standing) {
  return ShowRatio(standing.lead) + (standing.finished ? "" : "*");
}

std::string LeadColour(double lead) {
  return lead >= 3        ? "#6baed6"
         : lead >= 1.5    ? "#a6cee8"
         : lead > 1       ? "#dcecf7"
         : 1.5 * lead > 1 ? "#fdeadb"
         : 3 * lead > 1   ? "#fbd0ac"
                          : "#f5ac72";
}

std::string FamilyColour(Family family) {
  constexpr const char* kColours[] = {"#bfe5d8", "#f8e3b0", "#dddddd", "#a6cee8", "#e8cadd"};
  return kColours[static_cast<int>(family)];
}

Standing AgainstSvrg(const MapProblem& cell, Counting counting) {
  const MapRun &svrg = cell.RunOf("svrg"), &own = cell.RunOf("mb-svrp");
  const double lead = CostRatio(svrg, own, counting);
  return {&*std::ranges::find(MapMethods(), (lead > 1 ? own : svrg).method, &MapMethod::solver),
          lead, svrg.finished() && own.finished()};
}

// The size of the map that is nearest to these rows.
double NearestSize(const std::set<double>& sizes, double rows) {
  return *std::ranges::min_element(sizes, {},
                                   [&](double size) { return std::abs(std::log(size / rows)); });
}

void AddPapersSets(const MethodMap& map, const std::set<double>& sizes, const MapPlace& panel,
                   Axes* axes) {
  constexpr int kMarkers[] = {7, 5, 9, 11, 13, 6, 4, 8};
  constexpr double kInset = 1.2;
  const auto [left, right] = axes->x_range.value();
  const auto [bottom, top] = axes->y_range.value();
  std::size_t count = 0;
  for (const MapProblem* set : map.With(Role::kPaper)) {
    const int marker = kMarkers[count++ % std::size(kMarkers)];
    const MapPlace& place = set->place;
    if (place.quadratic != panel.quadratic || NearestSize(sizes, place.rows) != panel.rows)
      continue;
    axes->series.push_back({.label = set->name,
                            .style = {"#882255", marker},
                            .x = {std::clamp(place.condition, kInset * left, right / kInset)},
                            .y = {std::clamp(place.coherence, kInset * bottom, top / kInset)},
                            .line = false});
  }
}

// With `svrg_alone`, the other baselines are left out.
Axes MapAxes(const MethodMap& map, const std::set<double>& sizes, const MapPlace& panel,
             Contest contest, bool svrg_alone = false) {
  const std::string size = panel.rows < 1e6 ? fmt::format("{:g},000", panel.rows / 1e3)
                                            : fmt::format("{:g} million", panel.rows / 1e6);
  Axes axes = {
      .title = fmt::format("{}, {} rows, {}", panel.quadratic ? "ridge" : "logistic", size,
                           CountingName(contest.counting) + (svrg_alone ? ", SVRG alone" : "")),
      .x_label = "condition number over rows, κ/n",
      .y_label = "largest leverage, ρ²d",
      .log_x = true};
  double left = kInfinity, right = 0, bottom = kInfinity, top = 0;
  for (const MapProblem* cell : map.With(Role::kCell)) {
    const MapPlace& aim = cell->aim;
    Tile tile = {{aim.condition / kHalfWidth, aim.condition * kHalfWidth},
                 {aim.coherence / kHalfHeight, aim.coherence * kHalfHeight}};
    left = std::min(left, tile.x.first);
    right = std::max(right, tile.x.second);
    bottom = std::min(bottom, tile.y.first);
    top = std::max(top, tile.y.second);
    if (aim.rows != panel.rows || aim.quadratic != panel.quadratic) continue;
    const Standing standing =
        svrg_alone ? AgainstSvrg(*cell, contest.counting) : StandingOn(*cell, contest);
    tile.colour =
        contest.paper_only ? LeadColour(standing.lead) : FamilyColour(standing.winner->family);
    tile.lines = {ShowLead(standing), standing.winner->label};
    axes.tiles.push_back(tile);
  }
  axes.x_range = {left, right};
  axes.y_range = {bottom, top};
  axes.series.push_back({"the theory's boundary",
                         {"#80555555", 0, true},
                         {1, 1, right},
                         {bottom, std::cbrt(panel.rows), std::cbrt(right * panel.rows)}});
  if (contest.paper_only) AddPapersSets(map, sizes, panel, &axes);
  return axes;
}

Plot MapPlot(const MethodMap& map, Plot plot, const std::set<double>& sizes, bool paper_only) {
  if (sizes.size() == 1) {
    for (const bool quadratic : {true, false})
      plot.axes.push_back(MapAxes(map, sizes, {*sizes.begin(), quadratic}, {}, true));
  }
  for (const Counting counting : {Counting::kEvaluations, Counting::kArithmetic}) {
    for (const bool quadratic : {true, false}) {
      for (const double rows : sizes)
        plot.axes.push_back(MapAxes(map, sizes, {rows, quadratic}, {paper_only, counting}));
    }
  }
  plot.columns = std::max<Index>(2, std::ssize(sizes));
  plot.caption += fmt::format(
      " Each cell has the best rival's cost divided by MB-SVRP's, so above 1× MB-SVRP wins, and "
      "names the winner. Costs are to a relative suboptimality of 1e-10. A star means that one of "
      "the two was not there after {:g} passes, and that both are taken where it stood. The theory "
      "predicts a gain below and to the right of the dashed line. A run that diverged counts as "
      "100 times the cost.",
      map.max_passes);
  return plot;
}

TextTable WinsTable(const MethodMap& map) {
  TextTable table = {.id = "map-wins",
                     .title = "Cells won",
                     .caption = fmt::format("The cells that each method wins, of {}.",
                                            map.With(Role::kCell).size()),
                     .header = {"Method"}};
  for (const Contest contest : kContests) table.header.push_back(NameOf(contest));
  for (const MapMethod& method : MapMethods()) {
    std::vector<std::string>& row = table.rows.emplace_back(1, method.solver);
    for (const Contest contest : kContests)
      row.push_back(contest.Admits(method) ? std::to_string(CellsWon(map, contest, method.solver))
                                           : "–");
  }
  return table;
}

TextTable BoundaryTable(const MethodMap& map) {
  TextTable table = {
      .id = "map-boundary",
      .title = "MB-SVRP on either side of the theory's boundary",
      .caption =
          "The theory predicts a gain over SVRG where κ > n and ρ²d < κ^(1/3). A lead is the other "
          "method's cost divided by MB-SVRP's, as a geometric mean over the cells.",
      .header = {"Counting", "The theory predicts", "Cells", "Lead over SVRG", "Lead over MB-SVRG",
                 "Wins among the paper's six", "Lead over the best of them", "Largest such lead"}};
  for (const Counting counting :
       {Counting::kEvaluations, Counting::kArithmetic, Counting::kSamples}) {
    for (const bool gain : {true, false}) {
      std::vector<double> leads;
      for (const MapProblem* cell : map.With(Role::kCell)) {
        if (TheoryPredictsGain(cell->aim) != gain) continue;
        leads.push_back(StandingOn(*cell, {true, counting}).lead);
      }
      if (leads.empty()) continue;
      table.rows.push_back(
          {CountingName(counting), gain ? "a gain" : "no gain", std::to_string(leads.size()),
           ShowRatio(MeanLead(map, "svrg", counting, gain)),
           ShowRatio(MeanLead(map, "mb-svrg", counting, gain)),
           std::to_string(std::ranges::count_if(leads, [](double lead) { return lead > 1; })),
           ShowRatio(GeometricMean(leads)), ShowRatio(std::ranges::max(leads))});
    }
  }
  return table;
}

TextTable ScoresTable(const MethodMap& map) {
  TextTable table = {
      .id = "map-scores",
      .title = "How well the map forecasts the winning family",
      .caption =
          "On problems that had no part in the map. The price of a choice is the chosen family's "
          "cost divided by the best one's. It and the error are geometric means.",
      .header = {"Methods", "Rule", "Right", "Price of its choice", "Error in MB-SVRP's lead"}};
  for (const Contest contest : kContests) {
    const auto add = [&](const std::string& rule, const ForecastScore& score) {
      if (score.problems == 0) return;
      table.rows.push_back({NameOf(contest), rule,
                            fmt::format("{} of {}", score.right, score.problems),
                            fmt::format("{:.2f}×", score.regret), ShowRatio(score.lead_error)});
    };
    add("the nearest cells", ScoreForecasts(map, contest));
    add("always " + FamilyName(OverallForecast(map, contest).family),
        ScoreOverallForecast(map, contest));
  }
  return table;
}

TextTable ProblemsTable(const MethodMap& map, Role role, TextTable table) {
  table.header = {"Problem", "Rows", "Measured κ/n", "Measured ρ²d"};
  for (const Contest contest : kContests) {
    if (role != Role::kPaper) table.header.push_back(NameOf(contest));
  }
  for (const MapProblem* problem : map.With(role)) {
    const MapPlace& place = problem->place;
    std::vector<std::string>& row = table.rows.emplace_back(std::vector{
        problem->name, fmt::format("{:.0f}", place.rows), fmt::format("{:.3g}", place.condition),
        fmt::format("{:.0f}", place.coherence)});
    for (std::size_t k = 0; role != Role::kPaper && k < std::size(kContests); ++k) {
      const Standing standing = StandingOn(*problem, kContests[k]);
      row.push_back(fmt::format("{} wins; lead {}", standing.winner->solver, ShowLead(standing)));
    }
  }
  return table;
}

}  // namespace

std::vector<Plot> MapPlots(const MethodMap& map) {
  std::set<double> sizes;
  for (const MapProblem* cell : map.With(Role::kCell)) sizes.insert(cell->aim.rows);
  const std::string marks =
      "Marks are the paper's data sets at λ = 0.01/n, moved to the edge if they lie beyond it.";
  return {
      MapPlot(
          map,
          {"map", "MB-SVRP's speed-up over SVRG, and over the best of the paper's five baselines",
           marks},
          {*std::next(sizes.begin(), std::ssize(sizes) / 2)}, true),
      MapPlot(map, {"map-sizes", "MB-SVRP's speed-up over the best baseline, at every size", marks},
              sizes, true),
      MapPlot(map,
              {"map-winners", "The winners among all twelve methods",
               "Colours show the winner's family."},
              sizes, false)};
}

std::vector<TextTable> MapTables(const MethodMap& map) {
  const std::string lead = "A lead is the best other method's cost divided by MB-SVRP's.";
  return {
      WinsTable(map),
      BoundaryTable(map),
      ScoresTable(map),
      ProblemsTable(map, Role::kPaper,
                    {"map-sets", "The paper's data sets on the map",
                     "At λ = 0.01/n, with rows divided by the largest norm."}),
      ProblemsTable(map, Role::kCell, {"map-cells", "Every cell of the map", lead}),
      ProblemsTable(map, Role::kTest, {"map-tests", "The problems that test the forecasts", lead})};
}

}  // namespace finsum
