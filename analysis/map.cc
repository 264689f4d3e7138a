#include "analysis/map.h"

#include <cmath>
#include <span>

#include "core/base/json_format.h"

namespace finsum {

FINSUM_JSON_FIELDS(MapPlace, rows, quadratic, condition, coherence)
FINSUM_JSON_FIELDS(MapRun, method, options, diverged, passes, samples, arithmetic, suboptimality)

namespace {

constexpr const char* kMapFormat = "finsum-map";
constexpr int kMapVersion = 1;
constexpr std::array<std::string_view, 3> kRoles = {"cell", "test", "paper"};

void RequireConsistent(const MapProblem& problem, const std::string& source) {
  const MapPlace& place = problem.place;
  if (!(place.rows > 0 && place.condition > 0 && place.coherence > 0))
    Reject("{}: {} has no place on the map", source, problem.name);
  if (problem.role == MapProblem::Role::kPaper) return;
  for (const MapMethod& method : MapMethods()) {
    const auto run = std::ranges::find(problem.runs, method.solver, &MapRun::method);
    if (run == problem.runs.end() || run->passes.empty() ||
        run->samples.size() != run->passes.size() || run->arithmetic.size() != run->passes.size() ||
        run->suboptimality.size() != run->passes.size())
      Reject("{}: {} has no whole run of {}", source, problem.name, method.solver);
  }
}

}  // namespace

std::vector<const MapProblem*> MethodMap::With(MapProblem::Role role) const {
  std::vector<const MapProblem*> found;
  for (const MapProblem& problem : problems) {
    if (problem.role == role) found.push_back(&problem);
  }
  return found;
}

std::string SerializeMap(const MethodMap& map) {
  Json document = NewDocument(kMapFormat, kMapVersion);
  document.update({{"provenance", map.provenance}, {"max_passes", map.max_passes}});
  Json& problems = document["problems"] = Json::array();
  for (const MapProblem& problem : map.problems) {
    problems.push_back({{"name", problem.name},
                        {"role", kRoles.at(static_cast<int>(problem.role))},
                        {"place", problem.place},
                        {"aim", problem.aim},
                        {"runs", problem.runs}});
  }
  return Print(document, 4);
}

MethodMap ParseMap(const std::string& text, const std::string& source) {
  return ReadDocument(text, source, kMapFormat, kMapVersion, [&](const Json& document) {
    MethodMap map = {document.at("provenance"), document.at("max_passes")};
    for (const Json& entry : document.at("problems")) {
      const auto* role = std::ranges::find(kRoles, entry.at("role").get<std::string>());
      if (role == kRoles.end()) Reject("{}: a problem has an unknown role", source);
      map.problems.push_back({entry.at("name"),
                              static_cast<MapProblem::Role>(role - kRoles.begin()),
                              entry.at("place"), entry.at("aim"), entry.at("runs")});
      RequireConsistent(map.problems.back(), source);
    }
    if (map.With(MapProblem::Role::kCell).empty()) Reject("{}: the map has no cells", source);
    return map;
  });
}

MapRun Condense(const Curve& curve) {
  constexpr int kDigits = 4;
  constexpr double kCostStep = 1.5, kAccuracyStep = 30;
  MapRun run = {curve.method, curve.options, curve.status == "diverged"};
  double least = kInfinity;
  for (std::size_t k = 0; k < curve.passes.size() && least > kTargetAccuracy; ++k) {
    least = std::min(least, curve.suboptimality[k]);
    if (k > 0 && k + 1 < curve.passes.size() && least > kTargetAccuracy &&
        curve.passes[k] < kCostStep * run.passes.back() &&
        kAccuracyStep * least > run.suboptimality.back())
      continue;
    run.passes.push_back(Rounded(curve.passes[k], kDigits));
    run.samples.push_back(Rounded(curve.samples[k], kDigits));
    run.arithmetic.push_back(Rounded(curve.arithmetic[k], kDigits));
    run.suboptimality.push_back(Rounded(least, kDigits));
  }
  return run;
}

std::string FamilyName(Family family) {
  constexpr const char* kNames[] = {"SVRG, SAGA or SDCA", "SVRG with momentum", "L-BFGS", "MB-SVRP",
                                    "a factorised Hessian sample"};
  return kNames[static_cast<int>(family)];
}

const std::vector<MapMethod>& MapMethods() {
  using enum Family;
  static const std::vector<MapMethod> methods = {
      {"mb-svrp", "MB-SVRP", kMbSvrp, true},
      {"svrg", "SVRG", kRowSteps, true},
      {"saga", "SAGA", kRowSteps, true},
      {"sdca", "SDCA", kRowSteps, true},
      {"lbfgs", "L-BFGS", kQuasiNewton, true},
      {"mb-svrg", "MB-SVRG", kAccelerated, true},
      {"katyusha", "Katyusha", kAccelerated},
      {"acc-svrg", "acc. SVRG", kAccelerated},
      {"acc-mb-svrp", "acc. SVRP", kMbSvrp},
      {"nested-mb-svrp", "nested", kMbSvrp},
      // Left to itself it would take Newton steps on most of these problems.
      {"mb-svrp-auto", "SVRP auto", kSampledHessian, false, {{"batches", "mini"}}},
      {"newton-sampled", "Newton", kSampledHessian}};
  return methods;
}

double CostRatio(const MapRun& one, const MapRun& other, Counting counting) {
  const double level =
      std::max({kTargetAccuracy, one.suboptimality.back(), other.suboptimality.back()});
  const auto cost = [&](const MapRun& run) {
    const std::vector<double>& axis = counting == Counting::kArithmetic ? run.arithmetic
                                      : counting == Counting::kSamples  ? run.samples
                                                                        : run.passes;
    if (level == kTargetAccuracy) return axis.back();
    if (run.suboptimality.back() == level) return run.diverged ? kInfinity : axis.back();
    // No iterate exists before the first step.
    return std::max(axis.at(1), FirstCrossing(axis, run.suboptimality, level).value_or(kInfinity));
  };
  const double mine = cost(one), theirs = cost(other);
  return mine == theirs ? 1 : std::clamp(mine / theirs, 1 / kLargestMapRatio, kLargestMapRatio);
}

Standing StandingOn(const MapProblem& problem, Contest contest) {
  const auto ratio = [&](const MapMethod& one, const MapMethod& other) {
    return CostRatio(problem.RunOf(one.solver), problem.RunOf(other.solver), contest.counting);
  };
  const MapMethod& subject = MapMethods()[0];
  const MapMethod* rival = &MapMethods()[1];
  for (const MapMethod& method : std::span(MapMethods()).subspan(2)) {
    if (contest.Admits(method) && ratio(method, *rival) < 1) rival = &method;
  }
  Standing standing = {.lead = ratio(*rival, subject),
                       .finished = problem.RunOf(subject.solver).finished() &&
                                   problem.RunOf(rival->solver).finished()};
  standing.winner = standing.lead > 1 ? &subject : rival;
  standing.costs.fill(kInfinity);
  for (const MapMethod& method : MapMethods()) {
    double& cost = standing.costs.at(static_cast<int>(method.family));
    if (contest.Admits(method))
      cost = std::min(cost, std::max(1.0, ratio(method, *standing.winner)));
  }
  return standing;
}

Index CellsWon(const MethodMap& map, Contest contest, const std::string& solver) {
  return std::ranges::count_if(map.With(MapProblem::Role::kCell), [&](const MapProblem* cell) {
    return StandingOn(*cell, contest).winner->solver == solver;
  });
}

bool TheoryPredictsGain(const MapPlace& place) {
  return place.condition > 1 && place.coherence < std::cbrt(place.condition * place.rows);
}

double MeanLead(const MethodMap& map, const std::string& rival, Counting counting, bool predicted) {
  std::vector<double> leads;
  for (const MapProblem* cell : map.With(MapProblem::Role::kCell)) {
    if (TheoryPredictsGain(cell->aim) == predicted)
      leads.push_back(CostRatio(cell->RunOf(rival), cell->RunOf("mb-svrp"), counting));
  }
  return GeometricMean(leads);
}

}  // namespace finsum
