// The access for the softmax loss, against plain loops.

#include "core/oracle/class_curvature.h"
#include "core/oracle/class_set.h"
#include "testing/fixtures.h"

namespace finsum::testing {
namespace {

template <typename Check>
void ForEachKind(Check&& check) {
  AtEveryVectorWidth([&] {
    for (const Index classes : {3, 10, 21}) {
      for (const bool sparse : {false, true}) {
        check(MakeProblem({.rows = 1203,
                           .columns = 13,
                           .loss = Loss::kMultinomial,
                           .l2 = 0,
                           .l1 = 1e-3,
                           .sparse = sparse,
                           .intercept = true,
                           .weighted = classes != 10,
                           .classes = classes}));
      }
    }
  });
}

BOOST_AUTO_TEST_CASE(ASetOfWeightsGivesTheLossAndItsGradient) {
  ForEachKind([](const Problem& problem) {
    Oracle oracle(problem, 2);
    ClassSet set(oracle);
    // The first is taken weight by weight, and the second as a table.
    for (const Index step : {17, 1}) {
      std::vector<Index> members = Sequence(oracle.columns());
      std::erase_if(members, [&](Index k) { return k % step != 0; });
      Random(1).Shuffle(&members);
      Vector weights = RandomVector(std::ssize(members), 2), w(oracle.columns()), gradient;
      weights[1] = 0;
      for (Index a = 0; a < weights.size(); ++a) w[members[a]] = weights[a];
      const double objective = NaiveObjective(problem, w);
      const Vector expected = NaiveGradient(problem, w);
      BOOST_TEST(std::abs(set.Evaluate(members, weights) + oracle.penalty().Value(w) - objective) <
                 1e-13);
      for (int round = 0; round < 2; ++round, members.pop_back()) {
        set.Gradient(members, &gradient);
        BOOST_TEST(Distance(gradient, Select(expected, members)) < 1e-12);
      }
      Snapshot whole;
      set.Complete(&whole);
      BOOST_TEST(std::abs(whole.objective - objective) < 1e-13);
      BOOST_TEST(Distance(whole.gradient, expected) < 1e-12);
    }
  });
}

BOOST_AUTO_TEST_CASE(TheClassCurvatureIsThatOfTheGradient) {
  ForEachKind([](const Problem& problem) {
    constexpr double kStep = 1e-5;
    Oracle oracle(problem);
    const Index classes = oracle.outputs(), columns = oracle.columns() / classes;
    Snapshot at;
    oracle.Evaluate(RandomVector(oracle.columns(), 1), &at);
    ClassCurvature curvature(oracle, at);
    // A class's own part of the gradient moves with its intercept by level·mean.
    Vector means(oracle.columns()), levels(classes), totals(columns);
    for (Index c = 0; c < classes; ++c) {
      Vector above = at.point, below = at.point, change;
      above[oracle.penalized() + c] += kStep;
      below[oracle.penalized() + c] -= kStep;
      Combine(0.5 / kStep, NaiveGradient(problem, above), -0.5 / kStep,
              NaiveGradient(problem, below), &change);
      levels[c] = change[oracle.penalized() + c];
      for (Index j = 0; j < columns; ++j) {
        means[j * classes + c] = change[j * classes + c] / levels[c];
        totals[j] += change[j * classes + c];
      }
    }
    BOOST_TEST(Distance(curvature.levels(), levels) < 1e-7);
    BOOST_TEST(Distance(curvature.Means(nullptr), means) < 1e-7);
    Scale(1 / totals[columns - 1], &totals);
    Random random(1);
    curvature.Sample(oracle.rows(), random);
    BOOST_TEST(Distance(Vector(std::span(curvature.Gram().row(columns - 1), columns)), totals) <
               1e-7);
    Vector ones(columns);
    ones[columns - 1] = 1;
    curvature.Sample(oracle.rows() / 2, random);
    BOOST_TEST(Distance(curvature.Product(1, ones), totals) < 0.02);
  });
}

}  // namespace
}  // namespace finsum::testing
