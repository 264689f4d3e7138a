#include <array>

#include "core/base/random.h"
#include "core/objective/duality_gap.h"
#include "testing/fixtures.h"

namespace finsum::testing {
namespace {

BOOST_AUTO_TEST_CASE(LossesAreAccurateAtAnyMargin) {
  AtEveryVectorWidth([] {
    for (const double margin : {0.0, 1e-9, 0.7, -3.0, 36.0, -36.0, 700.0, -800.0, 1e5, -1e300}) {
      const Vector margins(std::vector{margin}), targets(std::vector{1.0});
      Vector derivative(1);
      const long double z = margin;
      const auto value = static_cast<double>(z < -1e4 ? -z : std::log1p(std::exp(-z)));
      const auto slope = static_cast<double>(-1 / (1 + std::exp(z)));
      const double sum = DefaultLoss(Loss::kLogistic)
                             .Evaluate({margins.data(), targets.data(), nullptr, 1}, true,
                                       derivative.data(), nullptr);
      BOOST_TEST(std::abs(sum - value) <= 1e-15 * value);
      BOOST_TEST(std::abs(derivative[0] - slope) <= -1e-15 * slope);
      BOOST_TEST(std::abs(LossValue(Loss::kLogistic, margin, 1) - value) <= 1e-15 * value);
      BOOST_TEST(std::abs(LossDerivative(Loss::kLogistic, margin, 1) - slope) <= -1e-15 * slope);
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

BOOST_AUTO_TEST_CASE(EveryScalarLossSolvesItsDualStep) {
  Random random(4);
  for (const Loss loss : AllLosses()) {
    const Domain domain = TraitsOf(loss).domain;
    for (int trial = 0; domain != Domain::kClasses && trial < 300; ++trial) {
      const double target =
          domain == Domain::kTwoClasses
              ? -1
              : static_cast<double>(random.Below(4) + (domain == Domain::kPositive ? 1 : 0));
      const double margin = 2 * random.Normal(), coupling = std::pow(10, 4 * random.Uniform() - 2);
      const double old = -LossDerivative(loss, random.Normal(), target);
      const double next = MaximizeDualCoordinate(loss, margin, target, old, coupling);
      BOOST_TEST(
          std::abs(next + LossDerivative(loss, margin + coupling * (next - old), target)) < 1e-9,
          LossName(loss));
    }
  }
}

// Property: a row's gap bounds the Bregman divergence to the margin whose derivative is the dual,
// and the kernels agree with the row functions.
BOOST_AUTO_TEST_CASE(TheFamiliesAreConsistentForAnyParameter) {
  AtEveryVectorWidth([] {
    Random random(5);
    for (int trial = 0; trial < 3000; ++trial) {
      const double power = std::array{1.0, 1 + 1e-9, 1.3, 2 - 1e-9, 2.0}[trial / 2 % 5];
      const auto loss = trial % 2 == 0 ? MakeLoss(Loss::kTweedie, {{{"power", power}}})
                                       : MakeLoss(Loss::kNegativeBinomial,
                                                  {{{"theta", std::exp(5 * random.Normal())}}});
      const double size = std::exp(4 * random.Normal());
      const double y = power < 1.5 && random.Below(3) == 0 ? 0 : size;
      const double z = std::log(size) + 2 * random.Normal();
      const double other = z + random.Normal() * std::pow(10, -3 * random.Uniform());
      double slope = 0, curvature = 0;
      const LossBlock row = {&z, &y, nullptr, 1};
      const double value = loss->Evaluate(row, true, &slope, &curvature), step = 1e-4;
      const double dual = loss->Derivative(other, y),
                   rounding = 1e-13 * (value + std::abs(slope) + curvature);
      BOOST_TEST_CONTEXT("trial " << trial) {
        BOOST_TEST(std::abs(value - loss->Value(z, y)) <= rounding);
        BOOST_TEST(std::abs(loss->Value(z + step, y) - loss->Value(z - step, y) -
                            2 * step * slope) <= 100 * rounding);
        BOOST_TEST(std::abs(loss->Derivative(z + step, y) - loss->Derivative(z - step, y) -
                            2 * step * curvature) <= 100 * rounding);
        const double divergence = value - loss->Value(other, y) - dual * (z - other);
        const double gap = loss->Gap(row, &slope, &dual);
        BOOST_TEST((gap >= divergence - 10 * rounding && gap <= 1.1 * divergence + 10 * rounding));
      }
    }
  });
}

BOOST_AUTO_TEST_CASE(HugeMarginsGiveNoNaN) {
  for (const Loss loss : AllLosses()) {
    const Problem problem = MakeProblem({.loss = loss});
    const double objective =
        Evaluator(problem).Objective(RandomVector(problem.data->columns(), 1, 1e4));
    BOOST_TEST(objective > 1e3, LossName(loss));
  }
}

// Property: the gap is never below the true suboptimality, and vanishes at the optimum.
BOOST_AUTO_TEST_CASE(TheGapBoundsTheSuboptimality) {
  Random random(1);
  for (const Loss loss : AllLosses()) {
    for (std::uint64_t kind = 0; kind < 32; ++kind) {
      const auto [l2, l1] = std::array{std::pair{1e-2, 0.0}, std::pair{1e-3, 5e-3},
                                       std::pair{0.0, 5e-3}, std::pair{100.0, 0.0}}[kind % 4];
      const bool groups = kind >= 24;
      const Problem problem = MakeProblem({.rows = 120,
                                           .columns = 7,
                                           .loss = loss,
                                           .l2 = kind >= 16 && l2 > 1 ? 0 : l2,
                                           .l1 = l1,
                                           .sparse = random.Below(2) == 0,
                                           .intercept = (kind & 4) != 0,
                                           .weighted = random.Below(2) == 0,
                                           .seed = kind,
                                           .factors = kind / 8 == 1 && l2 < 1,
                                           .nonnegative = kind < 16 && random.Below(3) == 0,
                                           .offsets = TraitsOf(loss).link == Link::kLog,
                                           .bounds = kind / 8 == 2,
                                           .groups = groups});
      const Vector minimizer = NaiveMinimizer(problem);
      const double optimum = NaiveObjective(problem, minimizer);
      Evaluator evaluator(problem);
      const double scale = optimum - evaluator.LeastLoss();
      LossEvaluation at;
      BOOST_TEST_CONTEXT(LossName(loss) << ", kind " << kind) {
        for (int trial = 0; trial < 24; ++trial) {
          Vector w = RandomVector(minimizer.size(), trial, std::pow(10, 0.5 - trial / 4.0));
          if (trial % 2 == 0) std::fill(w.begin(), w.end() - 1, 0);
          AddScaled(1, minimizer, &w);
          problem.penalty().Prox(0, &w);
          evaluator.Evaluate(w, true, &at);
          // The gap can be exactly tight, so the two sides may differ by the objective's rounding.
          const double objective = NaiveObjective(problem, w);
          BOOST_TEST(DualityGap(evaluator, at) >=
                     objective - optimum - 4e-15 * (std::abs(objective) + scale));
        }
        evaluator.Evaluate(minimizer, true, &at);
        BOOST_TEST(DualityGap(evaluator, at) < 1e-10 * scale);
      }
    }
  }
}

}  // namespace
}  // namespace finsum::testing
