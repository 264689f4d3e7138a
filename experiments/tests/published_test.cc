// Reruns a part of the published curves, and shows that the comparison notices real faults.

#include "analysis/cost.h"
#include "analysis/regression.h"
#include "analysis/trace.h"
#include "core/base/error.h"
#include "datasets/catalogue.h"
#include "experiments/job.h"
#include "experiments/provenance.h"
#include "registry/registry.h"
#include "testing/fixtures.h"

namespace finsum::testing {
namespace {

const Results& Published() {
  static const Results results = LoadResults(FindResource("results/paper.json"));
  return results;
}

void CheckAgreement(const Selection& selection) {
  Study study = LoadStudy(FindResource("experiments/studies/paper.toml"));
  study.seeds.resize(1);
  const TuningBook tuning = LoadTuning(FindResource("results/tuning.json"));
  const JobOutcome outcome = RunStudy(
      study, {.selection = selection, .store = TemporaryFolder(), .stored_tuning = &tuning});
  const Comparison comparison = CompareWithPublished(Published(), outcome.results);
  BOOST_TEST((comparison.compared > 0 && comparison.unmatched == 0 && outcome.tuned == 0));
  BOOST_TEST(Join(comparison.drifts, "\n") == "");
}

BOOST_AUTO_TEST_CASE(SyntheticCurvesAgreeAtTwoVectorWidths) {
  for (const int bits : {256, 512}) {
    LimitVectorBits(bits);
    CheckAgreement({.figures = {"2", "4"}, .data = {"synthetic-c"}, .quick = true});
  }
}

BOOST_AUTO_TEST_CASE(RealCurvesAgreeAtThreeVectorWidths,
                     *boost::unit_test::precondition(HasRealData)) {
  for (const int bits : {64, 256, 512}) {
    LimitVectorBits(bits);
    CheckAgreement({.figures = {"2", "3", "4", "5", "rivals", "rivals-l1"},
                    .data = {"svmguide3", "space_ga", "cadata"}});
  }
}

// A local search in factors of 2 stops at 192 and 32 passes on these.
BOOST_AUTO_TEST_CASE(TheTunerFindsTheBetterBatchSizes,
                     *boost::unit_test::precondition(HasRealData)) {
  const JobOutcome outcome = RunStudy(
      LoadStudy(FindResource("experiments/studies/paper.toml")),
      {.selection = {.figures = {"rivals"}, .data = {"cadata", "space_ga"}, .solvers = {"mb-svrp"}},
       .store = TemporaryFolder()});
  for (const Panel& panel : outcome.results.panels) {
    BOOST_TEST(MedianCost(panel, "mb-svrp", kTargetAccuracy, Counting::kEvaluations).high <
               (panel.data == "cadata" ? 130 : 24));
  }
  BOOST_TEST(outcome.tuned == 2);
}

BOOST_AUTO_TEST_CASE(TheResultsComeFromACleanCommit) {
  const std::string& commit = Published().provenance.at("commit");
  BOOST_TEST((commit.size() == 40 && commit.find_first_not_of("0123456789abcdef") == commit.npos));
}

BOOST_AUTO_TEST_CASE(AFaultIsNoticedInASolverThatAmplifiesRounding) {
  Study study = LoadStudy(FindResource("experiments/studies/paper.toml"));
  for (FigureSpec& figure : study.figures) figure.l2 = {"0.01/n"};
  TuningBook tuning = LoadTuning(FindResource("results/tuning.json"));
  const auto compare = [&] {
    const Selection selection = {
        .figures = {"4"}, .data = {"synthetic-c"}, .solvers = {"prox-mb-svrp"}};
    return CompareWithPublished(Published(), RunStudy(study, {.selection = selection,
                                                              .store = TemporaryFolder(),
                                                              .stored_tuning = &tuning})
                                                 .results);
  };
  const Comparison sound = compare();
  BOOST_TEST((sound.by_range == sound.compared && sound.by_range > 0 && sound.drifts.empty()));
  // As if the solver took a quarter of its step.
  for (auto& [name, entry] : tuning) entry.chosen["step"] = "0.25";
  BOOST_TEST(Contains(Join(compare().drifts, "\n"), " runs, and are "));
}

BOOST_AUTO_TEST_CASE(FaultsAreNoticed) {
  const auto data =
      Prepare(LoadTable(RequireSource("synthetic-c", "")), {.normalize = "max-norm"}).data;
  const Problem problem = {data, Loss::kLogistic, 0.01 / data->total_weight()};
  const Reference reference = SolveReference(problem);
  const Panel& panel = *Published().FindPanel("synthetic-c logistic l2=0.01/n l1=0 max-norm");
  const auto rerun = [&](const std::string& solver, const Settings& settings) {
    return RecordTrace(problem, reference, FindSolver(solver), {.settings = settings},
                       {.max_passes = 120});
  };
  const double tolerance = Published().methods.at("mb-svrp").tolerance;

  // The cost is flat around the tuned step, so half of it would do about as well.
  const Curve& svrg = *panel.CurvesOf("svrg")[0];
  BOOST_TEST(!Drift(svrg, rerun("svrg", svrg.options), tolerance));
  BOOST_TEST(
      Drift(svrg,
            rerun("svrg", {{"step", fmt::format("{}", std::stod(svrg.options.at("step")) / 4)}}),
            tolerance)
          .has_value());

  // With its defaults the general form is Algorithm 4, but there the momentum can be dropped.
  const Curve& svrp = *panel.CurvesOf("mb-svrp")[0];
  Settings settings = svrp.options;
  Curve miscounted = rerun("mb-svrp-general", settings);
  BOOST_TEST(!Drift(svrp, miscounted, tolerance));
  settings["momentum"] = "0";
  BOOST_TEST(Drift(svrp, rerun("mb-svrp-general", settings), tolerance).has_value());

  // An oracle that counted one of the inner step's two gradients would report 3n a stage, not 4n.
  for (std::size_t k = 0; k < miscounted.passes.size(); ++k)
    miscounted.passes[k] -= (miscounted.passes[k] - miscounted.samples[k]) / 2;
  BOOST_TEST(Drift(svrp, miscounted, tolerance).has_value());
}

}  // namespace
}  // namespace finsum::testing
