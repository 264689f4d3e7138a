#include "experiments/tuning.h"

#include "testing/fixtures.h"

namespace finsum::testing {
namespace {

constexpr double kDiverges = -1;

// Passes to the target, from the binary logarithms of the step and the batch size.
using Landscape = std::function<double(double, double)>;

TrialRunner RunnerOn(const Landscape& cost) {
  return [cost](const Settings& values, const TraceLimits& limits) {
    const auto exponent = [&](const char* name) {
      return values.contains(name) ? std::log2(std::stod(values.at(name))) : 0;
    };
    const double passes = cost(exponent("step"), exponent("batch_size"));
    const double spent = std::min(passes, limits.max_passes);
    if (passes == kDiverges)
      return Curve{.status = "diverged", .passes = {0, 1}, .suboptimality = {1, 10}};
    return Curve{.status = "budget",
                 .passes = {0, spent},
                 .suboptimality = {1, 0.999 * std::pow(1e-10, spent / passes)}};
  };
}

Settings TuneOn(const std::vector<OptionSpec>& options, const Landscape& first,
                const Landscape& second = {}) {
  return Tune(options, {{"step", "1"}, {"batch_size", "4"}}, 300,
              {RunnerOn(first), RunnerOn(second ? second : first)},
              std::vector(kSteadinessRuns, RunnerOn(first)))
      .chosen;
}

OptionSpec BatchSize() {
  OptionSpec option = BatchSizeOption("4");
  option.maximum = 5000;
  return option;
}

BOOST_AUTO_TEST_CASE(TheBestStepIsFoundFarFromTheDefault) {
  const auto best = [](double at) {
    const Landscape cliff = [at](double x, double) {
      return x > at + 0.2 ? kDiverges : 20 * std::exp2(at - x);
    };
    return TuneOn({StepOption("1")}, cliff).at("step");
  };
  BOOST_TEST(best(10) == "1024");
  BOOST_TEST(best(-8) == "0.00390625");
  BOOST_TEST(best(2.5) == "5.65685");
}

BOOST_AUTO_TEST_CASE(ADeeperDipBeyondARiseIsFound) {
  const Landscape dips = [](double, double y) {
    return std::min(32 + 30 * std::abs(y - 3), 20 + 40 * std::abs(y - 9.5));
  };
  BOOST_TEST(TuneOn({BatchSize()}, dips).at("batch_size") == "724");
}

BOOST_AUTO_TEST_CASE(ARidgeInTwoOptionsIsFollowed) {
  const Landscape ridge = [](double x, double y) {
    return 50 + 40 * std::abs(x - 2 * (y - 2)) + 5 * std::abs(y - 6);
  };
  BOOST_TEST((TuneOn({StepOption("1"), BatchSize()}, ridge) ==
              Settings{{"step", "256"}, {"batch_size", "64"}}));
}

BOOST_AUTO_TEST_CASE(AValueThatIsStableOnOneSeedAloneIsNotChosen) {
  const auto stable_to = [](double edge) -> Landscape {
    return [edge](double x, double) { return x > edge ? kDiverges : 20 * std::exp2(3 - x); };
  };
  BOOST_TEST(TuneOn({StepOption("1")}, stable_to(3.2), stable_to(2.2)).at("step") == "4");
}

BOOST_AUTO_TEST_CASE(AValueOnTheEdgeOfStabilityIsNotChosenOrKept) {
  for (const double beyond : {kDiverges, 100.0}) {
    const TrialRunner edge =
        RunnerOn([=](double x, double) { return x > 3.05 ? beyond : 20 * std::exp2(3 - x); });
    const std::vector<OptionSpec> step = {StepOption("1")};
    const std::vector fresh(kSteadinessRuns, edge);
    const Tuning careful = Tune(step, {{"step", "1"}}, 300, {edge, edge}, fresh);
    BOOST_TEST(careful.chosen.at("step") == "5.65685");
    BOOST_TEST(careful.lucky.at(0).values.at("step") == "8");
    BOOST_TEST(StillSteady(step, careful, 300, fresh));
    BOOST_TEST(!StillSteady(step, Tune(step, {{"step", "1"}}, 300, {edge, edge}, {}), 300, fresh));
  }
}

BOOST_AUTO_TEST_CASE(IfNoValueIsSteadyTheBestStays) {
  const Landscape needle = [](double x, double) { return std::abs(x - 2) < 0.05 ? 20 : kDiverges; };
  BOOST_TEST(TuneOn({StepOption("1")}, needle).at("step") == "4");
}

BOOST_AUTO_TEST_CASE(IfEverythingDivergesTheDefaultStays) {
  BOOST_TEST(TuneOn({StepOption("1")}, [](double, double) { return kDiverges; }).at("step") == "1");
}

}  // namespace
}  // namespace finsum::testing
