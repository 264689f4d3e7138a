#include "analysis/map.h"

#include <cmath>
#include <span>

#include "core/base/json_format.h"

namespace finsum {

FINSUM_JSON_FIELDS(MapPlace, rows, quadratic, condition, coherence)
FINSUM_JSON_FIELDS(MapRun, method, options, diverged, passes, samples, arithmetic, suboptimality)

namespace {

constexpr const char* kFormat = "finsum-map";
constexpr int kVersion = 1;
constexpr std::array<std::string_view, 3> kRoles = {"cell", "test", "paper"};

double FourDigits(double value) { return ParseNumber(fmt::format("{:.4g}", value)).value_or(0); }

bool Finished(const MapRun& run) { return run.suboptimality.back() <= kTargetAccuracy; }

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
  Json document = NewDocument(kFormat, kVersion);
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
  return ReadDocument(text, source, kFormat, kVersion, [&](const Json& document) {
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
  constexpr double kCostStep = 1.5, kAccuracyStep = 30;
  MapRun run = {curve.method, curve.options, curve.status == "diverged"};
  double least = kInfinity;
  for (std::size_t k = 0; k < curve.passes.size() && least > kTargetAccuracy; ++k) {
    least = std::min(least, curve.suboptimality[k]);
    if (k > 0 && k + 1 < curve.passes.size() && least > kTargetAccuracy &&
        curve.passes[k] < kCostStep * run.passes.back() &&
        kAccuracyStep * least > run.suboptimality.back())
      continue;
    run.passes.push_back(FourDigits(curve.passes[k]));
    run.samples.push_back(FourDigits(curve.samples[k]));
    run.arithmetic.push_back(FourDigits(curve.arithmetic[k]));
    run.suboptimality.push_back(FourDigits(least));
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
  const auto takes_part = [&](const MapMethod& one) { return one.in_paper || !contest.paper_only; };
  const MapMethod& subject = MapMethods()[0];
  const MapMethod* rival = &MapMethods()[1];
  for (const MapMethod& method : std::span(MapMethods()).subspan(2)) {
    if (takes_part(method) && ratio(method, *rival) < 1) rival = &method;
  }
  Standing standing = {.lead = ratio(*rival, subject),
                       .finished = Finished(problem.RunOf(subject.solver)) &&
                                   Finished(problem.RunOf(rival->solver))};
  standing.winner = standing.lead > 1 ? &subject : rival;
  standing.costs.fill(kInfinity);
  for (const MapMethod& method : MapMethods()) {
    double& cost = standing.costs.at(static_cast<int>(method.family));
    if (takes_part(method)) cost = std::min(cost, std::max(1.0, ratio(method, *standing.winner)));
  }
  return standing;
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
