// What every solver must do. A program that registers solvers of its own tests only those.

#include "core/minimize.h"
#include "registry/registry.h"
#include "testing/fixtures.h"

namespace finsum::testing {
namespace {

// Every kind of problem that some solver takes.
std::vector<Recipe> Recipes() {
  std::vector<Recipe> recipes;
  for (const Loss loss : {Loss::kLogistic, Loss::kSquared}) {
    recipes.insert(
        recipes.end(),
        {{.loss = loss},
         {.loss = loss, .l1 = 5e-3},
         {.loss = loss, .l2 = 0, .l1 = 5e-3},
         {.loss = loss, .weighted = true},
         {.loss = loss, .intercept = true},
         {.loss = loss, .l1 = 5e-3, .intercept = true, .weighted = true},
         {.rows = 40, .columns = 70, .loss = loss, .l2 = 1e-2, .density = 0.2},
         {.rows = 40, .columns = 70, .loss = loss, .l2 = 1e-2, .l1 = 1e-3, .density = 0.2},
         {.loss = loss, .l2 = 10}});
  }
  return recipes;
}

// Calls check(spec, recipe, problem) for each solver that takes each problem.
template <typename Check>
void ForEachCase(Check&& check) {
  int number = 0;
  int cases = 0;
  for (const Recipe& recipe : Recipes()) {
    const Problem problem = MakeProblem(recipe);
    for (const SolverSpec& spec :
         RegisteredSolvers().empty() ? AllSolvers() : RegisteredSolvers()) {
      if (spec.Declines(problem)) continue;
      BOOST_TEST_CONTEXT(spec.name << " on recipe " << number) { check(spec, recipe, problem); }
      ++cases;
    }
    ++number;
  }
  BOOST_TEST(cases > 0);
}

Vector After(int steps, const Problem& problem, const SolverSpec& spec, std::uint64_t seed) {
  Driver driver(problem, spec, {.seed = seed});
  for (int step = 0; step < steps; ++step) driver.Step();
  return driver.iterate();
}

BOOST_AUTO_TEST_CASE(ReachesTheOptimumWithItsDefaults) {
  std::shared_ptr<const Dataset> solved;
  double optimum = 0;
  ForEachCase([&](const SolverSpec& spec, const Recipe&, const Problem& problem) {
    if (std::exchange(solved, problem.data) != problem.data)
      optimum = NaiveObjective(problem, NaiveMinimizer(problem));
    const Solution solution = Minimize(problem, spec, {}, {.tolerance = 1e-11, .max_passes = 1e5});
    BOOST_TEST(StatusName(solution.status) == "converged");
    const double excess = NaiveObjective(problem, solution.w) - optimum;
    BOOST_TEST(std::abs(excess) <= 1e-11 * optimum);
    BOOST_TEST(excess <= solution.gap + 1e-15 * optimum);
  });
}

BOOST_AUTO_TEST_CASE(DenseAndSparseRowsAgree) {
  ForEachCase([](const SolverSpec& spec, Recipe recipe, const Problem& dense) {
    recipe.sparse = true;
    // These two size their Hessians by what the storage costs, so they agree only in the end.
    const int steps = spec.name == "auto" || spec.name == "newton-sampled" ? 40 : 2;
    BOOST_TEST(Distance(After(steps, MakeProblem(recipe), spec, 5), After(steps, dense, spec, 5)) <
               1e-7);
  });
}

BOOST_AUTO_TEST_CASE(ASeedRepeatsExactly) {
  ForEachCase([](const SolverSpec& spec, const Recipe&, const Problem& problem) {
    BOOST_TEST((After(3, problem, spec, 7) == After(3, problem, spec, 7)));
  });
}

BOOST_AUTO_TEST_CASE(AStartAtTheOptimumStopsAtOnce) {
  ForEachCase([](const SolverSpec& spec, const Recipe&, const Problem& problem) {
    const Vector optimum = Minimize(problem, FindSolver("auto"), {}, {.tolerance = 1e-13}).w;
    const Solution solution = Minimize(problem, spec, {.start = optimum}, {});
    BOOST_TEST(StatusName(solution.status) == "converged");
    BOOST_TEST((solution.w == optimum));
  });
}

BOOST_AUTO_TEST_CASE(ToleranceZeroStopsCleanly) {
  ForEachCase([](const SolverSpec& spec, const Recipe& recipe, const Problem& problem) {
    if (recipe.rows < 100 || recipe.weighted) return;
    const Solution solution = Minimize(problem, spec, {}, {.tolerance = 0, .max_passes = 1e6});
    BOOST_TEST((solution.status == Status::kStalled || solution.status == Status::kConverged));
    BOOST_TEST(solution.gap < 1e-12 * solution.objective);
  });
}

BOOST_AUTO_TEST_CASE(EveryStepIsCounted) {
  ForEachCase([](const SolverSpec& spec, const Recipe&, const Problem& problem) {
    Driver driver(problem, spec, {});
    const double before = driver.counters().Passes(problem.data->total_rows());
    driver.Step();
    BOOST_TEST(driver.counters().Passes(problem.data->total_rows()) > before);
  });
}

BOOST_AUTO_TEST_CASE(OptionsAreChecked) {
  ForEachCase([](const SolverSpec& spec, const Recipe&, const Problem& problem) {
    FINSUM_CHECK_ERROR(Driver(problem, spec, {.settings = {{"nonsense", "1"}}}),
                       "no option 'nonsense'");
    for (const OptionSpec& option : spec.options) {
      FINSUM_CHECK_ERROR(Driver(problem, spec, {.settings = {{option.name, "-1e300"}}}),
                         option.name);
    }
  });
}

}  // namespace
}  // namespace finsum::testing
