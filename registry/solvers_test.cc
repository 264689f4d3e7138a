// What is particular to the built-in solvers. The conformance suite is linked in beside it.

#include "core/objective/loss_parameters.h"
#include "core/run/minimize.h"
#include "datasets/synthetic.h"
#include "fitting/prepare.h"
#include "registry/registry.h"
#include "testing/fixtures.h"

namespace finsum::testing {
namespace {

Problem Changed(const Problem& problem, const std::function<double(Index, double)>& change,
                bool intercept = false) {
  Matrix x = problem.data->x();
  x.Transform(change);
  return {std::make_shared<Dataset>(x, problem.data->targets(), Vector(), intercept), problem.loss,
          problem.l2, problem.l1};
}

BOOST_AUTO_TEST_CASE(CountersEqualEachAlgorithmsFormula) {
  constexpr Index n = 200, b = 16, m = 13, stages = 3;
  const Settings batch = {{"batch_size", "16"}};
  struct Formula {
    std::string solver;
    Settings settings;
    Counters setup;
    Counters stage;
    Index prox_calls = 0;
  };
  const Counters pass = {n, n}, evaluation = {n, n, n};
  const std::vector<Formula> formulas = {
      {"svrg", {}, {}, {3 * n, 3 * n}, 2 * n},
      {"saga", {}, pass, pass, n},
      {"sdca", {}, {}, pass, n},
      {"mb-svrg", batch, {}, {n + m * b, n + m * b}, m},
      {"mb-svrp", batch, {0, b}, {n + 3 * m * b, n + m * b}, m * b},
      {"katyusha", {}, {}, {3 * n, 3 * n}, 4 * n},
      {"imba-svrg", batch, {}, {n + m * b, n + m * b}},
      {"mb-svrp-general",
       {{"batch_size", "16"}, {"model", "quadratic"}},
       {0, b},
       {n + m * b, n + m * b, 0, m * b}},
      {"mb-svrp-general",
       {{"batch_size", "16"}, {"model", "quadratic"}, {"inner", "exact"}},
       {0, b},
       {n + m * b, n + m * b, 0, m * b}},
      {"acc-svrg", {{"gamma", "0.01"}}, {}, {3 * n, 3 * n}},
      {"acc-mb-svrp",
       {{"batch_size", "16"}, {"gamma", "0.01"}},
       {0, b},
       {2 * (n + 3 * m * b), 2 * (n + m * b) + b}},
      {"sketchy-svrg",
       {{"batch_size", "16"}, {"hessian_rows", "14"}},
       {},
       {n + m * b, n + m * b + 28, 0, 140 + 140}},
      {"newton", {}, evaluation, {n, n, n, n}}};
  for (const Formula& formula : formulas) {
    for (const bool l1 : {false, true}) {
      if (l1 && formula.prox_calls == 0) continue;
      Driver driver(MakeProblem({.l1 = l1 ? 1e-3 : 0}),
                    FindSolver((l1 ? "prox-" : "") + formula.solver),
                    {.settings = formula.settings});
      for (Index s = 0; s < stages; ++s) driver.Step();
      const auto total = [&](Index Counters::*counter) {
        return formula.setup.*counter + stages * formula.stage.*counter;
      };
      const Counters expected = {total(&Counters::gradients), total(&Counters::samples),
                                 total(&Counters::values), total(&Counters::hessian_rows),
                                 l1 ? stages * formula.prox_calls : 0};
      BOOST_TEST((driver.counters() == expected), formula.solver << (l1 ? " with L1" : ""));
    }
  }
}

BOOST_AUTO_TEST_CASE(OrthogonalRowsGiveTheClosedForm) {
  Matrix x = Matrix::Dense(4, 4);
  const Vector targets(std::vector{3.0, -2.0, 0.1, 0.0});
  for (Index i = 0; i < 4; ++i) x.row(i)[i] = 1;
  for (const SolverSpec& spec : AllSolvers()) {
    if (!spec.converges_linearly) continue;
    const Problem problem = {std::make_shared<Dataset>(x, targets), Loss::kSquared, 0.25,
                             spec.supports.l1 ? 0.1 : 0};
    const Vector expected(spec.supports.l1 ? std::vector{1.3, -0.8, 0.0, 0.0}
                                           : std::vector{1.5, -1.0, 0.05, 0.0});
    BOOST_TEST(Distance(Minimize(problem, spec, {}, {.tolerance = 1e-14, .max_passes = 1e6}).w,
                        expected) < 1e-6,
               spec.name);
  }
}

BOOST_AUTO_TEST_CASE(TheoremPresetsConverge) {
  const Problem problem = MakeProblem({.loss = Loss::kSquared});
  for (const auto& [solver, preset] : {std::pair{"mb-svrp-general", "theorem-10"},
                                       {"acc-mb-svrp-general", "theorem-10"},
                                       {"imba-svrg", "theorem-13"}}) {
    BOOST_TEST(StatusName(Minimize(problem, FindSolver(solver), {.settings = {{"preset", preset}}},
                                   {.max_passes = 1e6})
                              .status) == "converged",
               solver);
  }
}

BOOST_AUTO_TEST_CASE(DivergenceIsReportedWithTheBestIterate) {
  for (const Loss loss : {Loss::kLogistic, Loss::kSquared}) {
    for (const char* solver : {"svrg", "saga", "mb-svrg", "mb-svrp"}) {
      const Problem problem = MakeProblem({.loss = loss});
      const Solution solution =
          Minimize(problem, FindSolver(solver), {.settings = {{"step", "200"}}}, {});
      BOOST_TEST(StatusName(solution.status) == "diverged", solver);
      BOOST_TEST(solution.objective <=
                 NaiveObjective(problem, Vector(solution.w.size())) * (1 + 1e-15));
    }
  }
}

BOOST_AUTO_TEST_CASE(DefaultsMakeProgressOnBadlyScaledRows) {
  for (const Loss loss : {Loss::kLogistic, Loss::kSquared}) {
    const Problem problem = Changed(MakeProblem({.loss = loss}), [](Index j, double value) {
      return value * (j == 0 ? 3e3 : 30);
    });
    for (const SolverSpec& spec : AllSolvers()) {
      const Solution solution = Minimize(problem, spec, {}, {.max_passes = 300});
      BOOST_TEST(StatusName(solution.status) != "diverged", spec.name);
      BOOST_TEST(solution.objective < NaiveObjective(problem, Vector(solution.w.size())),
                 spec.name);
    }
  }
}

// Property: auto certifies random shapes, densities and penalties, with one column 1e5 times the
// others.
BOOST_AUTO_TEST_CASE(AutoCertifiesAnyShape) {
  Random random(1);
  for (std::uint64_t trial = 0; trial < 48; ++trial) {
    constexpr std::pair<Index, Index> kShapes[] = {{3000, 6},  {4000, 90},  {60, 300},
                                                   {700, 300}, {150, 2300}, {2, 3}};
    const auto [rows, columns] = kShapes[trial % 6];
    const bool sparse = random.Below(2) == 0;
    const Index penalty = random.Below(3);
    const Recipe recipe = {rows,
                           columns,
                           random.Below(2) == 0 ? Loss::kLogistic : Loss::kSquared,
                           penalty == 2 ? 0 : 1e-4,
                           penalty == 0 ? 0 : 3e-4,
                           sparse ? 0.1 : 1,
                           sparse,
                           false,
                           false,
                           trial};
    const double factor = random.Below(2) == 0 ? 1 : 1e5;
    const Problem problem = Changed(
        MakeProblem(recipe), [&](Index j, double value) { return j == 1 ? factor * value : value; },
        rows > 2 && random.Below(2) == 0);
    const Solution solution = Minimize(problem, FindSolver("auto"), {}, {});
    BOOST_TEST(StatusName(solution.status) == "converged",
               "trial " << trial << ": " << solution.explanation << ", gap "
                        << solution.gap / solution.objective);
  }
}

BOOST_AUTO_TEST_CASE(AutoHandsOverWhenFirstOrderStepsCrawl) {
  for (const Loss loss : {Loss::kLogistic, Loss::kSquared}) {
    // Columns come in nearly equal pairs, which a probe of a few rows does not notice.
    Matrix x = Matrix::Dense(2000, 600);
    Random random(1);
    for (Index i = 0; i < x.rows(); ++i) {
      for (Index j = 0; j < x.columns(); ++j)
        x.row(i)[j] = j % 2 == 0 ? random.Normal()
                                 : x.row(i)[j - 1] + std::pow(0.8, j % 37) * random.Normal();
    }
    const Problem problem = {
        std::make_shared<Dataset>(x, MakeProblem({.rows = 2000, .loss = loss}).data->targets()),
        loss, 1e-7};
    const Solution solution = Minimize(problem, FindSolver("auto"), {}, {.tolerance = 1e-12});
    BOOST_TEST(Contains(solution.explanation, "then"));
    BOOST_TEST(StatusName(solution.status) == "converged");
    BOOST_TEST(
        std::abs(solution.objective /
                     Minimize(problem, FindSolver("newton"), {}, {.tolerance = 1e-13}).objective -
                 1) < 1e-12);
  }
}

BOOST_AUTO_TEST_CASE(ASinglePrecisionHessianSavesMostSteps) {
  const Prepared prepared = Prepare(GenerateCorrelated(1500, 90, Loss::kSquared, 3),
                                    {.loss = Loss::kSquared, .intercept = true});
  const Problem problem = prepared.Pose(1e-6, 0);
  const auto solve = [&](const char* metric) {
    return Minimize(problem, FindSolver("anchored-lbfgs"),
                    {.settings = {{"metric", metric}}, .threads = 2}, {.tolerance = 1e-12});
  };
  const Solution solution = solve("hessian");
  BOOST_TEST(
      std::abs(solution.objective / Minimize(problem, FindSolver("newton"), {}, {}).objective - 1) <
      1e-12);
  BOOST_TEST(3 * solution.passes < solve("diagonal").passes);
}

// Each column is a running sum, so that neighbours are nearly the same.
Problem CorrelatedClasses(Recipe recipe) {
  recipe.loss = Loss::kMultinomial;
  Problem problem = MakeProblem(recipe);
  const Dataset& data = *problem.data;
  Matrix x = data.x();
  for (Index i = 0; i < x.rows(); ++i)
    std::partial_sum(x.row(i), x.row(i) + data.features(), x.row(i));
  problem.data = std::make_shared<Dataset>(MatrixView(std::move(x)), data.intercept(),
                                           data.targets(), data.weights(), data.extras());
  return problem;
}

BOOST_AUTO_TEST_CASE(TheClassMetricSavesMostSteps) {
  for (const bool intercept : {false, true}) {
    const Problem problem = CorrelatedClasses(
        {.rows = 1500, .columns = 50, .l2 = 1e-4, .intercept = intercept, .classes = 7});
    const auto solve = [&](const char* solver) {
      return Minimize(problem, FindSolver(solver), {.threads = 2}, {.tolerance = 1e-10});
    };
    const Solution ours = solve("anchored-lbfgs"), plain = solve("lbfgs");
    BOOST_TEST(StatusName(ours.status) == "converged");
    BOOST_TEST(std::abs(NaiveObjective(problem, ours.w) / plain.objective - 1) < 2e-10);
    BOOST_TEST(3 * ours.passes < plain.passes);
  }
}

BOOST_AUTO_TEST_CASE(AWorkingSetFollowsAPathWithManyClasses) {
  for (const Recipe& recipe : {Recipe{.rows = 700, .columns = 14, .intercept = true, .classes = 6},
                               Recipe{.rows = 40, .columns = 30, .weighted = true, .classes = 9},
                               Recipe{.intercept = true, .groups = true, .classes = 5}}) {
    Problem problem = CorrelatedClasses(recipe);
    Minimizer path(problem, FindSolver("working-set"), {.threads = 2, .problems = 8},
                   {.tolerance = 1e-10});
    for (int point = 0; point < 8; ++point) {
      problem.l2 = 0;
      problem.l1 = std::ldexp(0.03, -point);
      const Solution solution = path.Solve(problem.l2, problem.l1);
      const Solution other = Minimize(problem, FindSolver("prox-newton"), {}, {.tolerance = 1e-10});
      BOOST_TEST(StatusName(solution.status) == "converged");
      BOOST_TEST(std::abs(NaiveObjective(problem, solution.w) / other.objective - 1) < 2e-10);
    }
  }
}

BOOST_AUTO_TEST_CASE(AutoCertifiesALassoWithSeveralTargetsOnWideData) {
  const Problem problem = MakeProblem({.rows = 50,
                                       .columns = 300,
                                       .loss = Loss::kSquared,
                                       .l2 = 0,
                                       .l1 = 3e-4,
                                       .intercept = true,
                                       .weighted = true,
                                       .targets = 6});
  const Solution solution = Minimize(problem, FindSolver("auto"), {}, {.max_passes = 300});
  BOOST_TEST(StatusName(solution.status) == "converged");
  BOOST_TEST(std::abs(NaiveObjective(problem, solution.w) / solution.objective - 1) < 1e-12);
}

BOOST_AUTO_TEST_CASE(AutoCertifiesATinyL1OnWideData) {
  for (const Loss loss : AllLosses()) {
    const Problem problem = MakeProblem(
        {.rows = 60, .columns = 400, .loss = loss, .l2 = 0, .l1 = 1e-5, .intercept = true});
    BOOST_TEST(StatusName(Minimize(problem, FindSolver("auto"), {}, {}).status) == "converged",
               LossName(loss));
  }
}

BOOST_AUTO_TEST_CASE(AutoConvergesFromAnyFiniteStart) {
  for (const Loss loss : AllLosses()) {
    for (const double size : {30.0, 1e4, 1e150}) {
      for (const double l1 : {0.0, 1e-3}) {
        const Problem problem = MakeProblem({.loss = loss, .l1 = l1, .intercept = true});
        const Solution solution =
            Minimize(problem, FindSolver("auto"),
                     {.start = RandomVector(problem.data->columns(), 1, size)}, {});
        BOOST_TEST(StatusName(solution.status) == "converged", LossName(loss) << " from " << size);
      }
    }
  }
}

BOOST_AUTO_TEST_CASE(AutoFollowsThePenaltyAndTheThreads) {
  const auto first = [](const Recipe& recipe, int threads) {
    const std::string method =
        Minimize(MakeProblem(recipe), FindSolver("auto"), {.threads = threads}, {}).explanation;
    return method.substr(0, method.find(' '));
  };
  BOOST_TEST(first({.rows = 100, .columns = 2000, .l2 = 0, .l1 = 1e-2}, 1) == "working-set");
  BOOST_TEST(first({.rows = 2000, .columns = 500, .l2 = 1e-1}, 1) == "anchored-lbfgs");
  // Dual steps cannot be shared out.
  BOOST_TEST(first({.rows = 200, .columns = 8000, .l2 = 1e-4}, 4) != "sdca");
  const Recipe very_wide = {.rows = 40, .columns = 30000, .l2 = 1e-4};
  BOOST_TEST(first(very_wide, 1) == "sdca");
  BOOST_TEST(first(very_wide, 4) != "sdca");
}

BOOST_AUTO_TEST_CASE(AutoUsesNewtonOnNarrowDataAndSaysSo) {
  BOOST_TEST(Minimize(MakeProblem({.rows = 5000, .columns = 6}), FindSolver("auto"), {}, {})
                 .explanation.starts_with("newton ("));
}

// The conformance problems are so small that their Hessians are exact; these are sampled.
BOOST_AUTO_TEST_CASE(SampledHessiansCopeWithRowsOfHighLeverage) {
  for (int kind = 0; kind < 8; ++kind) {
    const Loss loss = (kind & 1) != 0 ? Loss::kSquared : Loss::kLogistic;
    const bool wide = (kind & 4) != 0;
    Table table = GenerateCorrelated(wide ? 1500 : 20000, wide ? 700 : 40, loss, 3);
    for (Index k = 0; k < 10; ++k) table.x.row(100 * k)[4 * k] += 30;
    const Prepared prepared = Prepare(std::move(table), {.loss = loss, .normalize = "max-norm"});
    const double per_row = 1 / prepared.data->total_weight();
    const Problem problem = {prepared.data, loss, 0.01 * per_row,
                             (kind & 2) != 0 ? 0.1 * per_row : 0};
    const double optimum =
        Minimize(problem, FindSolver("prox-newton"), {}, {.tolerance = 1e-13}).objective;
    // The first is built to save passes; the second spends them where that saves time.
    for (const auto& [solver, budget] :
         {std::pair{"mb-svrp-auto", 100.0}, {"newton-sampled", 500.0}}) {
      const Solution solution =
          Minimize(problem, FindSolver(solver), {}, {.tolerance = 1e-10, .max_passes = budget});
      BOOST_TEST(StatusName(solution.status) == "converged", solver << ", kind " << kind);
      BOOST_TEST(std::abs(solution.objective / optimum - 1) < 1e-10);
    }
  }
}

BOOST_AUTO_TEST_CASE(ThreadsRepeatTheirBits) {
  const Problem problem = MakeProblem({.rows = 20000, .columns = 60});
  for (const char* solver : {"auto", "mb-svrp-auto", "newton", "newton-cg", "svrg"}) {
    const auto solve = [&](int threads) {
      return Minimize(problem, FindSolver(solver), {.threads = threads}, {.tolerance = 1e-14}).w;
    };
    BOOST_TEST((solve(2) == solve(2)), solver);
    BOOST_TEST(Distance(solve(2), solve(1)) < 1e-6, solver);
  }
}

// Standardised indicators of rare levels have a few heavy rows, which a plain sample misses.
BOOST_AUTO_TEST_CASE(SampledHessiansFindTheRowsOfRareFeatures) {
  constexpr Index kRows = 20000, kCommon = 20, kRare = 100, kRowsPerLevel = 4;
  Random random(1);
  Matrix x = Matrix::Dense(kRows, kCommon + kRare);
  Vector targets(kRows);
  for (Index i = 0; i < kRows; ++i) {
    for (Index j = 0; j < kCommon; ++j) x.row(i)[j] = random.Normal();
    if (i < kRare * kRowsPerLevel) x.row(i)[kCommon + i % kRare] = std::sqrt(kRows / kRowsPerLevel);
    targets[i] = random.Uniform() < Sigmoid(x.row(i)[0]) ? 1 : -1;
  }
  const auto data = std::make_shared<Dataset>(std::move(x), targets);
  for (const Loss loss : {Loss::kLogistic, Loss::kSquared}) {
    for (const char* solver : {"newton-sampled", "mb-svrp-auto"}) {
      const Solution solution =
          Minimize({data, loss, 1.0 / kRows}, FindSolver(solver), {}, {.max_passes = 40});
      BOOST_TEST(StatusName(solution.status) == "converged", solver);
    }
  }
}

BOOST_AUTO_TEST_CASE(ACoordinateStepCarriesTheInterceptAlong) {
  const Problem problem =
      MakeProblem({.columns = 1, .loss = Loss::kSquared, .l1 = 1e-4, .intercept = true});
  Driver driver(problem, FindSolver("prox-newton-cd"), {.settings = {{"max_sweeps", "1"}}});
  driver.Step();
  BOOST_TEST(driver.iterate()[0] != 0);
  BOOST_TEST(Distance(driver.iterate(), NaiveMinimizer(problem)) < 1e-10);
}

BOOST_AUTO_TEST_CASE(NewtonCgKeepsItsKrylovSpaceOnAQuadratic) {
  const Problem problem = MakeProblem({.rows = 60, .columns = 40, .loss = Loss::kSquared});
  const auto iterate = [&](const std::string& products, int steps) {
    Driver driver(problem, FindSolver("newton-cg"), {.settings = {{"max_products", products}}});
    for (int step = 0; step < steps; ++step) driver.Step();
    return driver.iterate();
  };
  BOOST_TEST(Distance(iterate("1", 4), iterate("4", 1)) < 1e-12);
  BOOST_TEST(Distance(iterate("1", 3), iterate("4", 1)) > 1e-6);
}

BOOST_AUTO_TEST_CASE(EachSketchProductIsCharged) {
  const auto hessian_rows = [](const std::string& rank) {
    Driver driver(MakeProblem({}), FindSolver("sketchy-svrg"),
                  {.settings = {{"rank", rank}, {"hessian_rows", "20"}}});
    driver.Step();
    return driver.counters().hessian_rows;
  };
  BOOST_TEST(hessian_rows("5") - hessian_rows("2") == 3 * 20);
}

BOOST_AUTO_TEST_CASE(AStageCanDrawTheRowsTwice) {
  for (const char* solver : {"mb-svrp", "mb-svrg", "mb-svrp-general"}) {
    const Driver driver(MakeProblem({.rows = 100}), FindSolver(solver),
                        {.settings = {{"batch_size", "8"}, {"stage_passes", "2"}}});
    BOOST_TEST(driver.used_options().at("stage_length") == "25", solver);
  }
}

BOOST_AUTO_TEST_CASE(ARefusalNamesASolverThatCan) {
  FINSUM_CHECK_ERROR(FindSolverFor("saga", MakeProblem({.l1 = 1})), "use prox-saga or auto");
  FINSUM_CHECK_ERROR(FindSolverFor("svrg", MakeProblem({.loss = Loss::kPoisson})), "auto");
}

BOOST_AUTO_TEST_CASE(TheDocsListTheDeclaredOptions) {
  BOOST_TEST(Contains(ReadFile("docs/solvers.md"), SolverReference()));
  BOOST_TEST(Contains(ReadFile("docs/fitting.md"), LossReference()), "docs/fitting.md must hold:\n"
                                                                         << LossReference());
}

}  // namespace
}  // namespace finsum::testing
