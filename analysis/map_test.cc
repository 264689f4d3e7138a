#include "analysis/map_forecast.h"
#include "analysis/map_place.h"
#include "analysis/spectrum.h"
#include "core/base/error.h"
#include "testing/fixtures.h"

namespace finsum::testing {
namespace {

// It gains a decade in each `passes_per_decade`, until the target or 100 passes.
MapRun Steady(const std::string& method, double passes_per_decade, double operations_per_pass = 1) {
  Curve curve = {.method = method, .status = "budget"};
  for (int passes = 0; passes <= 100; ++passes) {
    curve.passes.push_back(passes);
    curve.samples.push_back(passes);
    curve.arithmetic.push_back(passes * operations_per_pass);
    curve.suboptimality.push_back(std::pow(10, -(passes + 1e-9) / passes_per_decade));
  }
  return Condense(curve);
}

// MB-SVRP takes 20 passes, SAGA these, and every other method 80.
MapProblem Race(MapPlace place, double saga_passes,
                MapProblem::Role role = MapProblem::Role::kCell) {
  MapProblem problem = {"a problem", role, place, place};
  for (const MapMethod& method : MapMethods()) {
    problem.runs.push_back(method.solver == "mb-svrp" ? Steady(method.solver, 2, 3)
                           : method.solver == "saga"  ? Steady(method.solver, saga_passes / 10)
                                                      : Steady(method.solver, 8));
  }
  return problem;
}

BOOST_AUTO_TEST_CASE(RatiosAreTakenWhereTheRunBehindEnded) {
  const Counting passes = Counting::kEvaluations;
  BOOST_TEST(CostRatio(Steady("a", 6), Steady("b", 2), passes) == 3);
  BOOST_TEST(CostRatio(Steady("a", 6), Steady("b", 2, 6), Counting::kArithmetic) == 0.5);
  BOOST_TEST(std::abs(CostRatio(Steady("a", 50), Steady("b", 2), passes) - 25) < 0.1);
  BOOST_TEST(std::abs(CostRatio(Steady("a", 50), Steady("b", 200), passes) - 0.25) < 0.001);
  // A quick start does not count for a run that then diverged.
  const MapRun wild = {"c", {}, true, {0, 1}, {0, 1}, {0, 1}, {1, 0.01}};
  BOOST_TEST(CostRatio(wild, Steady("b", 5), passes) == kLargestMapRatio);
}

BOOST_AUTO_TEST_CASE(TheWinnerDependsOnTheCounting) {
  const MapProblem problem = Race({1e4, true, 1, 3}, 40);
  const Standing by_passes = StandingOn(problem, {}),
                 by_arithmetic = StandingOn(problem, {true, Counting::kArithmetic});
  BOOST_TEST(by_passes.winner->solver == "mb-svrp");
  BOOST_TEST(by_passes.lead == 2);
  BOOST_TEST(by_passes.costs[static_cast<int>(Family::kQuasiNewton)] == 4);
  BOOST_TEST(by_passes.costs[static_cast<int>(Family::kSampledHessian)] == kInfinity);
  BOOST_TEST(by_arithmetic.winner->solver == "saga");
}

BOOST_AUTO_TEST_CASE(ForecastsFollowTheNearestCellsAndAreScoredOnOthers) {
  MethodMap made;
  for (const double condition : {0.1, 1.0, 10.0, 1e3, 1e4}) {
    for (const double coherence : {3, 13})
      made.problems.push_back(Race({1e4, true, condition, coherence}, condition < 100 ? 10 : 40));
  }
  made.problems.push_back(Race({500, true, 1e-3, 5}, 10, MapProblem::Role::kTest));
  made.problems.push_back(Race({500, true, 1e7, 5}, 60, MapProblem::Role::kTest));
  const MethodMap map = ParseMap(SerializeMap(made), "map.json");
  const Forecast hard = ForecastAt(map, {1e5, true, 5e3, 4}, {});
  BOOST_TEST(FamilyName(hard.family) == "MB-SVRP");
  BOOST_TEST(std::abs(hard.margin - 2) < 1e-9);
  BOOST_TEST(ScoreForecasts(map, {}).right == 2);
  const ForecastScore overall = ScoreOverallForecast(map, {});
  BOOST_TEST(overall.right == 1);
  BOOST_TEST(std::abs(overall.regret - std::sqrt(3)) < 1e-9);

  made.problems[0].runs.pop_back();
  BOOST_CHECK_THROW(ParseMap(SerializeMap(made), "map.json"), InputError);
}

BOOST_AUTO_TEST_CASE(TheGeneratorSetsItsQuantitiesApart) {
  for (const bool quadratic : {true, false}) {
    for (const auto& [condition, dimension, coherence] :
         {std::tuple{1.0, 3.0, 3.0}, {1e3, 3, 3}, {1e3, 3, 40}, {1e3, 10, 40}}) {
      const MapPlace aim = {8000, quadratic, condition, coherence};
      const Problem problem = GenerateAt(aim, dimension, 16, 1);
      const Vector w = HessianPoint(problem, 1);
      const MapPlace place = PlaceOnMap(problem, MeasureSpectrum(problem, w, {})).value();
      const double shift = CurvatureBound(problem.loss) * TheoremShift(aim);
      const SpectrumPoint point = MeasureSpectrum(problem, w, {.lambda_tildes = {shift}}).points[0];
      BOOST_TEST(std::abs(CurvatureBound(problem.loss) / problem.l2 / aim.rows / condition - 1) <
                 1e-12);
      // The least eigenvalue is read from a spectrum with one point in each decade.
      BOOST_TEST(std::abs(std::log(place.condition / condition)) < std::log(3));
      BOOST_TEST(std::abs(std::log2(place.coherence / coherence)) < 1);
      BOOST_TEST(std::abs(std::log2(point.effective_dimension / dimension)) < 0.6);
    }
  }
}

BOOST_AUTO_TEST_CASE(AWeakPenaltyDoesNotMoveWellConditionedData) {
  const auto condition = [](double l2) {
    const Problem problem =
        MakeProblem({.rows = 3000, .columns = 4, .loss = Loss::kSquared, .l2 = l2});
    return PlaceOnMap(problem, MeasureSpectrum(problem, Vector(4), {})).value().condition;
  };
  BOOST_TEST(condition(1e-9) < 1.1 * condition(1e-5));
  BOOST_TEST(condition(1e-9) < 0.1);
}

}  // namespace
}  // namespace finsum::testing
