#include "core/gram_kernel.h"
#include "core/lazy_steps.h"
#include "core/loss_kernel.h"
#include "core/random.h"
#include "core/sweep.h"
#include "testing/fixtures.h"

namespace finsum::testing {
namespace {

template <typename Check>
void AtEveryVectorWidth(Check&& check) {
  for (const int bits : {64, 256, 512}) {
    LimitVectorBits(bits);
    BOOST_TEST_CONTEXT(VectorInstructions()) { check(); }
  }
}

BOOST_AUTO_TEST_CASE(TheVectorLimitTakesEffect) {
  LimitVectorBits(64);
  BOOST_TEST(!std::string(VectorInstructions()).starts_with("AVX"));
  LimitVectorBits(512);
}

BOOST_AUTO_TEST_CASE(LossesAreAccurateAtAnyMargin) {
  AtEveryVectorWidth([] {
    for (const double margin : {0.0, 1e-9, 0.7, -3.0, 36.0, -36.0, 700.0, -800.0, 1e5, -1e300}) {
      const Vector margins(std::vector{margin}), targets(std::vector{1.0});
      Vector derivative(1);
      const long double z = margin;
      const auto value = static_cast<double>(z < -1e4 ? -z : std::log1p(std::exp(-z)));
      const auto slope = static_cast<double>(-1 / (1 + std::exp(z)));
      const double sum = LossDerivatives(Loss::kLogistic, margins.data(), targets.data(), nullptr,
                                         1, true, derivative.data());
      BOOST_TEST(std::abs(sum - value) <= 1e-15 * value);
      BOOST_TEST(std::abs(derivative[0] - slope) <= -1e-15 * slope);
      BOOST_TEST(std::abs(LossValue(Loss::kLogistic, margin, 1) - value) <= 1e-15 * value);
      BOOST_TEST(std::abs(LossDerivative(Loss::kLogistic, margin, 1) - slope) <= -1e-15 * slope);
    }
  });
}

BOOST_AUTO_TEST_CASE(ProductsAndGramsMatchPlainLoops) {
  AtEveryVectorWidth([] {
    for (const Index columns : {1, 7, 8, 9, 33, 70}) {
      for (const bool sparse : {false, true}) {
        const Problem problem = MakeProblem({.rows = 301, .columns = columns, .sparse = sparse});
        const Matrix& x = problem.data->x();
        const Matrix dense = x.ToDense();
        std::vector<Index> rows = Sequence(x.rows());
        Random(1).Shuffle(&rows);
        const RowList list = {rows.data(), 270};
        const Vector w = RandomVector(columns, 2), scales = RandomVector(list.size, 3);
        Vector margins(list.size), sum, expected_margins(list.size), expected_sum(columns),
            gram(columns * columns), expected_gram = gram;
        Sweep sweep(1);
        sweep.Multiply(x, list, w, margins.data());
        sweep.MultiplyTransposed(x, list, scales.data(), &sum);
        const Matrix padded = sweep.Gram(x, list, scales.data());
        for (Index k = 0; k < list.size; ++k) {
          const double* row = dense.row(rows[k]);
          for (Index i = 0; i < columns; ++i) {
            expected_margins[k] += row[i] * w[i];
            expected_sum[i] += scales[k] * row[i];
            for (Index j = 0; j < columns; ++j)
              expected_gram[i * columns + j] += scales[k] * row[i] * row[j];
          }
        }
        for (Index i = 0; i < columns; ++i)
          std::copy_n(padded.row(i), columns, gram.data() + i * columns);
        BOOST_TEST(Distance(margins, expected_margins) < 1e-13);
        BOOST_TEST(Distance(sum, expected_sum) < 1e-13);
        BOOST_TEST(Distance(gram, expected_gram) < 1e-13);
      }
    }
  });
}

// Property: on random sparse rows, lazy updates equal the dense loop, from tiny decay to a
// decay that flips the sign, and from no threshold to one that holds most weights at zero.
BOOST_AUTO_TEST_CASE(LazyStepsEqualTheDenseLoop) {
  AtEveryVectorWidth([] {
    Random random(11);
    for (std::uint64_t trial = 0; trial < 60; ++trial) {
      Recipe recipe = {.rows = 50,
                       .columns = 45,
                       .loss = trial % 2 == 0 ? Loss::kLogistic : Loss::kSquared,
                       .density = 0.06,
                       .intercept = trial % 5 == 0,
                       .seed = trial};
      const Problem dense = MakeProblem(recipe);
      recipe.sparse = true;
      const Problem sparse = MakeProblem(recipe);
      std::vector<Index> rows(trial % 7 == 0 ? 5000 : 300);
      for (Index& row : rows) row = random.Below(recipe.rows);
      const StepRule rule = {.size = 0.3,
                             .decay = std::array{0.0, 1e-3, 0.5, 3.0, 5.0}[random.Below(5)],
                             .l1 = std::array{0.0, 1e-3, 0.02, 0.2}[random.Below(4)]};
      const auto run = [&](const Problem& problem) {
        const Index d = problem.data->columns();
        Vector w = RandomVector(d, trial), drift = RandomVector(d, trial + 100, 0.02),
               anchors(recipe.rows);
        const RowSteps steps = {problem.data.get(),
                                recipe.loss,
                                rows,
                                rule,
                                trial % 3 == 0 ? Correction::kRefreshed : Correction::kStored,
                                anchors.data(),
                                nullptr,
                                drift.data()};
        problem.data->x().dense() ? DenseRowSteps(steps, &w) : LazySteps().Run(steps, &w);
        return w;
      };
      BOOST_TEST(Distance(run(sparse), run(dense)) < 1e-10, "trial " << trial);
    }
  });
}

BOOST_AUTO_TEST_CASE(DualCoordinateStepsAreExact) {
  Random random(3);
  for (int trial = 0; trial < 5000; ++trial) {
    const double coupling = trial % 50 == 0 ? 0 : std::pow(10, 12 * random.Uniform() - 6);
    const double margin = random.Normal() * std::pow(10, 3 * random.Uniform() - 1);
    const double old = trial % 3 == 0 ? 0 : random.Uniform();
    long double low = 0, high = 1;
    for (int halving = 0; halving < 70; ++halving) {
      const long double middle = (low + high) / 2;
      (middle > 1 / (1 + std::exp(margin + coupling * (middle - old))) ? high : low) = middle;
    }
    BOOST_TEST(std::abs(-MaximizeDualCoordinate(Loss::kLogistic, -margin, -1, -old, coupling) -
                        static_cast<double>(low)) < 1e-14);
  }
}

BOOST_AUTO_TEST_CASE(RandomDrawsHaveTheirMoments) {
  Random random(5);
  constexpr int kDraws = 200000;
  double mean = 0, square = 0, fourth = 0, sevens = 0;
  for (int k = 0; k < kDraws; ++k) {
    const double z = random.Normal();
    mean += z / kDraws;
    square += z * z / kDraws;
    fourth += z * z * z * z / kDraws;
    sevens += random.Below(10) == 7 ? 1.0 / kDraws : 0;
  }
  BOOST_TEST(std::abs(mean) < 0.01);
  BOOST_TEST(std::abs(square - 1) < 0.015);
  BOOST_TEST(std::abs(fourth - 3) < 0.1);
  BOOST_TEST(std::abs(sevens - 0.1) < 0.003);
}

}  // namespace
}  // namespace finsum::testing
