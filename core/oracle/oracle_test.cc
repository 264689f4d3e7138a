#include "core/oracle/row_kernel.h"
#include "solvers/common/line_search.h"
#include "solvers/common/metric.h"
#include "testing/fixtures.h"

namespace finsum::testing {
namespace {

template <typename Check>
void ForEachKind(Check&& check) {
  for (int kind = 0; kind < 16; ++kind) {
    BOOST_TEST_CONTEXT("kind " << kind) {
      check(Recipe{.loss = (kind & 1) != 0 ? Loss::kSquared : Loss::kLogistic,
                   .sparse = (kind & 2) != 0,
                   .intercept = (kind & 4) != 0,
                   .weighted = (kind & 8) != 0});
    }
  }
}

Vector Moved(const Vector& w, double length, const Vector& direction) {
  Vector moved;
  Combine(1, w, length, direction, &moved);
  return moved;
}

BOOST_AUTO_TEST_CASE(TheKernelOfShiftedSparseRowsIsThatOfTheirRoot) {
  const Problem plain = MakeProblem({.sparse = true, .weighted = true});
  const Dataset& data = *plain.data;
  const Index d = data.columns();
  const MatrixView view =
      data.view().Transformed(RandomVector(d, 1), RandomVector(d, 2)).WithOnes();
  Oracle oracle(
      {std::make_shared<Dataset>(view, true, data.targets(), data.weights(), DatasetExtras()),
       plain.loss, plain.l2});
  Random random(1);
  Batch batch;
  Curvature curvature;
  oracle.Draw(13, random, &batch);
  oracle.CurvatureAt(Snapshot(), batch, &curvature);
  const Vector scales = RandomVector(d + 1, 3);
  const Matrix root = oracle.HessianRoot(curvature), kernel = RowKernel(oracle, curvature, scales),
               expected = Sweep(1).Gram(root, AllRows(root), scales.data());
  BOOST_TEST(Distance(Vector(std::span(kernel.row(0), kernel.stored())),
                      Vector(std::span(expected.row(0), expected.stored()))) < 1e-13);
  BOOST_TEST(oracle.counters().hessian_rows == 2 * 13);
}

BOOST_AUTO_TEST_CASE(DerivativesMatchFiniteDifferences) {
  ForEachKind([](const Recipe& recipe) {
    constexpr double kStep = 1e-5;
    const Problem problem = MakeProblem(recipe);
    Oracle oracle(problem);
    const Vector w = RandomVector(oracle.columns(), 1), v = RandomVector(oracle.columns(), 2);
    Snapshot at;
    oracle.Evaluate(w, &at);
    BOOST_TEST(std::abs(at.objective / NaiveObjective(problem, w) - 1) < 1e-15);
    const double slope = (NaiveObjective(problem, Moved(w, kStep, v)) -
                          NaiveObjective(problem, Moved(w, -kStep, v))) /
                         (2 * kStep);
    BOOST_TEST(std::abs(Dot(at.gradient, v) - slope) < 1e-9);

    Curvature curvature;
    oracle.CurvatureAt(at, &curvature);
    Vector product, expected, diagonal;
    oracle.HessianProduct(curvature, v, &product);
    Combine(0.5 / kStep, NaiveGradient(problem, Moved(w, kStep, v)), -0.5 / kStep,
            NaiveGradient(problem, Moved(w, -kStep, v)), &expected);
    BOOST_TEST(Distance(product, expected) < 1e-8);
    const Matrix hessian = oracle.Hessian(curvature);
    oracle.HessianDiagonal(curvature, &diagonal);
    BOOST_TEST(std::abs(RowDot(hessian, 2, v) + problem.l2 * v[2] - product[2]) < 1e-14);
    BOOST_TEST(std::abs(hessian.row(2)[2] + problem.l2 - diagonal[2]) < 1e-15);
    BOOST_TEST((oracle.counters() ==
                Counters{.gradients = 200, .samples = 200, .values = 200, .hessian_rows = 600}));
  });
}

BOOST_AUTO_TEST_CASE(EveryLossHasTheHessianOfItsGradient) {
  constexpr double kStep = 1e-6;
  for (const Loss loss : AllLosses()) {
    for (const bool sparse : {false, true}) {
      const Problem problem = MakeProblem(
          {.loss = loss, .sparse = sparse, .intercept = true, .weighted = true, .factors = true});
      Oracle oracle(problem);
      const Vector w = RandomVector(oracle.columns(), 1), v = RandomVector(oracle.columns(), 2);
      Snapshot at;
      oracle.Evaluate(w, &at);
      BOOST_TEST(Distance(at.gradient, NaiveGradient(problem, w)) < 1e-13, LossName(loss));
      Curvature curvature;
      oracle.CurvatureAt(at, &curvature);
      Vector product, expected;
      oracle.HessianProduct(curvature, v, &product);
      Combine(0.5 / kStep, NaiveGradient(problem, Moved(w, kStep, v)), -0.5 / kStep,
              NaiveGradient(problem, Moved(w, -kStep, v)), &expected);
      BOOST_TEST(Distance(product, expected) < 1e-7, LossName(loss));
      BOOST_TEST(std::abs(RowDot(oracle.Hessian(curvature), 2, v) + oracle.penalty()[2].l2 * v[2] -
                          product[2]) < 1e-13,
                 LossName(loss));
      BOOST_TEST(oracle.counters().gradients == oracle.rows());
    }
  }
}

BOOST_AUTO_TEST_CASE(LongSumsKeepFifteenDigitsOnAnyThreadCount) {
  for (const Loss loss : {Loss::kLogistic, Loss::kSquared}) {
    const Problem problem = MakeProblem({.rows = 300001, .columns = 5, .loss = loss});
    const Vector w = RandomVector(5, 1);
    for (const int threads : {1, 2, 3}) {
      Snapshot first, second;
      Oracle(problem, threads).Evaluate(w, &first);
      Oracle(problem, threads).Evaluate(w, &second);
      BOOST_TEST(std::abs(first.objective / NaiveObjective(problem, w) - 1) < 7e-16);
      BOOST_TEST(Distance(first.gradient, NaiveGradient(problem, w)) < 1e-14);
      BOOST_TEST((first.gradient == second.gradient && first.objective == second.objective));
    }
  }
}

BOOST_AUTO_TEST_CASE(AProjectionCostsHalfAGradient) {
  Oracle oracle(MakeProblem({.rows = 50}));
  RowScores scores;
  oracle.Project(std::vector(6, RandomVector(oracle.columns(), 2)), &scores);
  BOOST_TEST(oracle.counters().Passes(50) == 3);
}

BOOST_AUTO_TEST_CASE(ImportanceSamplingIsUnbiased) {
  const Problem problem = MakeProblem({.weighted = true});
  Oracle oracle(problem);
  const Vector w = RandomVector(oracle.columns(), 1, 3);
  Snapshot at;
  oracle.Evaluate(w, &at);
  RowScores scores;
  oracle.Score(std::vector{RandomVector(oracle.columns(), 2)}, &scores);
  Importance importance;
  oracle.Weigh(at, &scores, &importance);
  Random random(4);
  Batch batch;
  Vector mean(w.size()), gradient;
  constexpr int kDraws = 40000;
  for (int draw = 0; draw < kDraws; ++draw) {
    oracle.Draw(importance, 20, random, &batch);
    oracle.BatchGradient(batch, w, &gradient);
    AddScaled(1.0 / kDraws, gradient, &mean);
  }
  BOOST_TEST(Distance(mean, at.gradient) < 0.02);
}

BOOST_AUTO_TEST_CASE(BothSidesOfAMetricSolveTheProximalStep) {
  for (const bool sparse : {false, true}) {
    for (const double l1 : {0.0, 1e-3, 2e-2}) {
      const Problem problem =
          MakeProblem({.rows = 30, .columns = 50, .l2 = 1e-4, .l1 = l1, .sparse = sparse});
      Oracle oracle(problem);
      const Vector y = RandomVector(50, 1);
      Snapshot at;
      oracle.Evaluate(y, &at);
      Curvature curvature;
      oracle.CurvatureAt(at, &curvature);
      for (const auto& metric :
           {MakeGramMetric(oracle.Hessian(curvature), oracle.penalty()),
            MakeWoodburyMetric(oracle.HessianRoot(curvature), oracle.penalty(), 1)}) {
        constexpr double kShift = 2e-4;
        metric->Factorize(kShift);
        Vector w, slope;
        metric->Step(y, at.gradient, l1, 1e-12, &w);
        const Vector move = Moved(w, -1, y);
        oracle.HessianProduct(curvature, move, &slope);
        for (Index j = 0; j < 50; ++j)
          BOOST_TEST(std::abs(oracle.penalty()[j].Violation(
                         w[j], at.gradient[j] + slope[j] + kShift * move[j])) < 1e-11);
      }
    }
  }
}

BOOST_AUTO_TEST_CASE(TheWolfeSearchMeetsBothConditionsAndPaysForEachTrial) {
  const Problem problem = MakeProblem({});
  for (const double first_step : {1e-4, 1.0, 1e7}) {
    Oracle oracle(problem);
    Snapshot current, start;
    oracle.Evaluate(Vector(oracle.columns()), &current);
    const Vector direction = Moved(current.point, -1, current.gradient);
    const double step = StrongWolfe(oracle, direction, first_step, &current, &start);
    const double slope = Dot(start.gradient, direction);
    BOOST_TEST(NaiveObjective(problem, current.point) <= start.objective + 1e-4 * step * slope);
    BOOST_TEST(std::abs(Dot(NaiveGradient(problem, current.point), direction)) <= -0.9 * slope);
    BOOST_TEST(oracle.counters().gradients >= (step == first_step ? 400 : 600));
    BOOST_TEST(oracle.counters().values == oracle.counters().gradients);
  }
}

}  // namespace
}  // namespace finsum::testing
