#include "analysis/claims.h"
#include "analysis/protocols.h"
#include "analysis/regression.h"
#include "analysis/rerun.h"
#include "core/base/error.h"
#include "core/base/random.h"
#include "testing/fixtures.h"

namespace finsum::testing {
namespace {

// A run that gains a decade every `passes_to_target`/10 passes, until `budget`.
Curve Steady(const std::string& method, double passes_to_target, double budget = 300,
             std::uint64_t seed = 1) {
  Curve curve = {.method = method, .seed = seed, .status = "budget"};
  for (int k = 0; k <= 100; ++k) {
    curve.passes.push_back(budget * k / 100);
    curve.samples.push_back(curve.passes.back() / (method == "mb-svrp" ? 2 : 1));
    curve.suboptimality.push_back(
        std::max(1e-16, std::pow(10, -10 * curve.passes.back() / passes_to_target)));
  }
  curve.seconds = curve.hessian_passes = curve.passes;
  return curve;
}

Results Race(double ours, double others, double own_batch = 100) {
  Panel panel = {
      "p",      "data", "data", "logistic",
      "0.01/n", "0",    "none", "abc",
      3,        1,      1e-16,  {Steady("mb-svrp", ours), Steady("mb-svrg-own-b", own_batch)}};
  for (const char* method : {"svrg", "saga", "sdca", "mb-svrg", "lbfgs"})
    panel.curves.push_back(Steady(method, others));
  return {.panels = {panel}};
}

std::string Headline(const Results& results, std::size_t reading = 0) {
  return OutcomeName(Judge(Claims()[6], results, "data", Readings()[reading]).outcome);
}

BOOST_AUTO_TEST_CASE(ARerunReplacesItsOwnProblemsAndSaysSo) {
  Results published = Race(10, 20), rerun = Race(30, 40);
  published.panels.push_back(published.panels[0]);
  published.panels[1].id = "other";
  published.data = rerun.data = {{"data"}};
  published.rounding = {{"p", "lbfgs"}, {"other", "lbfgs"}};
  rerun.rounding = {{"p", "saga"}};
  rerun.provenance = {{"cpu", "X"}, {"vectors", "AVX2"}, {"commit", "0123456789"}};
  BOOST_TEST(DescribeReruns(published).empty());
  const Results merged = WithRerun(published, rerun);
  BOOST_TEST(merged.panels[0].curves[0].suboptimality == rerun.panels[0].curves[0].suboptimality);
  BOOST_TEST(merged.panels[1].curves[0].suboptimality ==
             published.panels[1].curves[0].suboptimality);
  BOOST_TEST((merged.rounding.size() == 2 && merged.rounding[0].panel == "other" &&
              merged.rounding[1].method == "saga"));
  BOOST_TEST(Join(DescribeReruns(merged)) ==
             "All runs on data are from an X (AVX2), at commit 0123456.");
  rerun.panels[0].id = "new";
  BOOST_CHECK_THROW(WithRerun(published, rerun), InputError);
}

BOOST_AUTO_TEST_CASE(CostsAreInterpolatedAndCensored) {
  BOOST_TEST(std::abs(InterpolatedPasses(Steady("a", 50), 1e-5).low - 25) < 1e-9);
  BOOST_TEST(CostTo(Steady("a", 50), 1e-5, Counting::kEvaluations).low == 27);
  const Interval unfinished = CostTo(Steady("a", 500), 1e-10, Counting::kEvaluations);
  BOOST_TEST((unfinished.low == 300 && !unfinished.exact()));
  const Panel seeds = {.curves = {Steady("a", 900), Steady("a", 60), Steady("a", 89)}};
  BOOST_TEST(std::abs(MedianCost(seeds, "a", 1e-10, Counting::kEvaluations).high - 90) < 1e-9);
  BOOST_TEST(std::abs(FittedExponent({1, 10, 100}, {2, 20 / std::sqrt(10), 20}) - 0.5) < 1e-14);
}

BOOST_AUTO_TEST_CASE(TheHeadlineRuleHasThreeOutcomes) {
  BOOST_TEST(Headline(Race(50, 100)) == "reproduced");
  BOOST_TEST(Headline(Race(100, 110)) == "not reproduced");
  BOOST_TEST(Headline(Race(100, 151)) == "inconclusive");
  BOOST_TEST(Headline(Race(100, 900)) == "reproduced");
  BOOST_TEST(Headline(Race(250, 900)) == "inconclusive");
  BOOST_TEST(Headline(Race(400, 2000)) == "inconclusive");
  BOOST_TEST(Headline(Race(100, 110), 1) == "reproduced");
  BOOST_TEST(Headline(Race(50, 100), 4) == "not run");
  Results both_tuned = Race(50, 100, 40);
  both_tuned.panels[0].curves.push_back(Steady("mb-svrp-own-step", 50));
  BOOST_TEST(Headline(both_tuned, 4) == "not reproduced");
}

BOOST_AUTO_TEST_CASE(ArithmeticJudgesOnlyCurvesThatHaveItAndNoRuleInPasses) {
  Results results = Race(100, 110);
  BOOST_TEST(Headline(results, 2) == "not run");
  for (Curve& curve : results.panels[0].curves) curve.arithmetic = curve.samples;
  BOOST_TEST(Headline(results, 2) == "reproduced");
  results.panels[0].l2 = "1/n";
  BOOST_TEST((Judge(Claims()[0], results, "data", Readings()[0]).outcome != Outcome::kNotRun));
  BOOST_TEST((Judge(Claims()[0], results, "data", Readings()[2]).outcome == Outcome::kNotRun));
}

BOOST_AUTO_TEST_CASE(AnIntervalThatCrossesTheThresholdIsInconclusive) {
  for (const auto& [worst, outcome] : {std::pair{60.0, "reproduced"}, {90.0, "inconclusive"}}) {
    Results results = Race(50, 100);
    for (const double ours : {45.0, 50.0, 55.0, worst}) {
      const std::vector<Curve> more = Race(ours, 100).panels[0].curves;
      results.panels[0].curves.insert(results.panels[0].curves.end(), more.begin(), more.end());
    }
    BOOST_TEST(Headline(results) == outcome);
  }
}

BOOST_AUTO_TEST_CASE(TheIntervalCoversTheMedianAsOftenAsItSays) {
  Random random(3);
  for (const int seeds : {5, 9, 30}) {
    int covered = 0;
    for (int trial = 0; trial < 2000; ++trial) {
      std::vector<double> values(seeds);
      for (double& value : values) value = random.Uniform();
      Estimate estimate = {{Median(values), Median(values)}};
      for (const double value : values) estimate.by_seed.push_back({value, value});
      covered += estimate.Spread().low <= 0.5 && 0.5 <= estimate.Spread().high ? 1 : 0;
    }
    BOOST_TEST((covered > 1840 && covered < 1960), seeds << " seeds: " << covered);
  }
}

BOOST_AUTO_TEST_CASE(AThinnedCurveKeepsItsCosts) {
  for (const double passes : {20.0, 280.0, 2000.0}) {
    const Curve whole = Steady("a", passes), thin = Thinned(whole);
    BOOST_TEST(thin.passes.size() <= 6U);
    for (const double level : kKeptAccuracies) {
      BOOST_TEST(CostTo(thin, level, Counting::kSeconds).low ==
                 CostTo(whole, level, Counting::kSeconds).low);
    }
    BOOST_TEST(std::abs(ExtrapolatedCost(thin, 1e-10, Counting::kEvaluations) - passes) < 3.01);
  }
}

// Weakening the rivals triples the lead of 2/3, and counting samples doubles it.
BOOST_AUTO_TEST_CASE(KnownEffectsAreRecoveredAndRanked) {
  ProtocolStudy study = {.factors = {{"counting", {{"all"}, {"drawn", "samples"}}},
                                     {"rivals", {{"strong"}, {"weak"}}}},
                         .crossings = {{.methods = {"mb-svrp", "svrg", "saga"}}}};
  for (const int weak : {0, 1}) {
    study.panels.push_back(Race(90, weak == 0 ? 60 : 180).panels[0]);
    study.panels.back().id = std::to_string(weak);
    study.crossings[0].runs.push_back({"data", {{0, weak}, {1, weak}}, {std::to_string(weak)}});
  }
  study = ParseResults(SerializeResults({.protocols = study}), "r").protocols;
  const LeadStudy leads = MeasureLeads(study).at(0);
  const std::vector<RankedProtocol> ranked = RankProtocols(leads);
  BOOST_TEST(
      (ranked.front().protocol == Protocol{0, 0} && ranked.back().protocol == Protocol{1, 1}));
  BOOST_TEST(std::abs(ranked.back().ratio - 4) < 0.2);
  const std::vector<Effect> effects = RankEffects(study, leads);
  BOOST_TEST((effects.at(0).factor == 1 && effects[0].reversals == 0.5));
  BOOST_TEST(std::abs(effects[0].size - 3) < 0.15);
  BOOST_TEST(std::abs(effects.at(1).change - 2) < 1e-3);
  BOOST_TEST((JudgeUnderProtocols(Claims()[6], study).at("data") == Shares{0.5, 0.5, 0}));
  BOOST_TEST(JudgeUnderProtocols(Claims()[6], study, {kAnyLevel, 1}).at("data")[0] == 1);
  study.crossings[0].runs[0].protocols[0][1] = 2;
  FINSUM_CHECK_ERROR(ParseResults(SerializeResults({.protocols = study}), "r"), "does not fit");
}

BOOST_AUTO_TEST_CASE(AFractionWithEveryProtocolOfTheTextJoinsTheHeadlinesMean) {
  ProtocolStudy study = {.factors = {{"counting", {{"all"}, {"drawn", "samples"}}},
                                     {"rivals", {{"strong"}, {.name = "weak", .departs = true}}}}};
  const auto add = [&](double lead, bool full, const std::vector<Protocol>& protocols) {
    Panel& panel = study.panels.emplace_back(Race(30, 30 * lead).panels[0]);
    panel.id = panel.shown_name = std::to_string(lead);
    study.crossings.push_back(
        {{"mb-svrp", "svrg"}, true, full, {{panel.id, protocols, {panel.id}}}});
  };
  add(1, true, {{0, 0}, {1, 0}, {0, 1}, {1, 1}});
  add(4, false, {{0, 0}, {1, 0}});
  add(9, false, {{0, 0}, {1, 1}});
  BOOST_TEST(RankProtocols(MeasureLeads(study).at(0)).front().ratio == 1);
  BOOST_TEST(std::abs(RankProtocols(MeasureLeads(AsInText(study)).at(0)).front().ratio - 2) < 0.11);
}

BOOST_AUTO_TEST_CASE(CurvesThatRoundingChangesAreJudgedByTheirRange) {
  BOOST_TEST(!RoundingChanges(Steady("a", 100), Steady("a", 100.001)));
  BOOST_TEST(RoundingChanges(Steady("a", 100), Steady("a", 101)));
  const auto study = [](const std::vector<double>& costs) {
    Results results = {.panels = {{.id = "p", .fingerprint = "abc"}}};
    for (std::size_t k = 0; k < costs.size(); ++k) {
      Curve& curve = results.panels[0].curves.emplace_back(Steady("a", costs[k], 300, k + 1));
      if (costs[k] == kInfinity) curve.status = "diverged";
    }
    return results;
  };
  Results published = study({50, 50, 50, 50, 50});
  RoundingRange& range = published.rounding.emplace_back(RoundingRange{"p", "a", {1, 2, 3, 4}});
  for (const double cost : {40, 50, 80}) Widen(Steady("a", cost), &range);
  const auto drifts = [&](const std::vector<double>& costs) {
    return CompareWithPublished(ParseResults(SerializeResults(published), ""), study(costs))
        .drifts.size();
  };
  BOOST_TEST(drifts({80, 40, 75, 70, 50}) == 0);
  BOOST_TEST(drifts({kInfinity, 200, 50, 50, 50}) == 0);
  BOOST_TEST(drifts({100, 100, 100, 50, 50}) == 3);
  BOOST_TEST(drifts({30, 30, kInfinity, 50, 50}) == 3);
  // The last seed does not depend on rounding, so it has no excuse.
  BOOST_TEST(drifts({50, 50, 50, 50, 70}) == 1);
  // Once a published run has diverged, others may.
  Widen(study({kInfinity}).panels[0].curves[0], &range);
  BOOST_TEST(drifts({kInfinity, kInfinity, kInfinity, 50, 50}) == 0);
}

BOOST_AUTO_TEST_CASE(DriftIsAChangeBeyondTheTolerance) {
  BOOST_TEST(!Drift(Steady("a", 100), Steady("a", 104), 0.1));
  BOOST_TEST(!Drift(Steady("a", 100), Steady("a", 100, 30), 0.1));
  BOOST_TEST(Drift(Steady("a", 100), Steady("a", 125), 0.1).has_value());
  BOOST_TEST(Drift(Steady("a", 100), Steady("a", 80), 0.1).has_value());
  BOOST_TEST(Drift(Steady("a", 100), Steady("a", 1e6), 0.1).has_value());
  Results other = Race(70, 100);
  BOOST_TEST(CompareWithPublished(Race(50, 100), other).Summary() == "1 of 7 curves drift");
  other.panels[0].fingerprint = "different";
  BOOST_TEST(CompareWithPublished(Race(50, 100), other).compared == 0);
}

BOOST_AUTO_TEST_CASE(DigitisedCurvesAreScaledAndCompared) {
  const Path path = TemporaryFolder() / "printed.csv";
  const Results results = Race(50, 100);
  WriteFile(path,
            "data;l2;l1;method;passes;suboptimality\ndata;0,01/n;0;SVRG;100;2e-10\ndata;0,01/"
            "n;0;svrg;0;2,0\ndata;0,01/n;;saga;0;2\ndata;0,01/n;;saga;30;2e-10\n");
  const Comparison comparison = CompareWithOverlay(ReadOverlay(path, results), results);
  BOOST_TEST(comparison.compared == 2);
  BOOST_REQUIRE(comparison.drifts.size() == 1U);
  BOOST_TEST(Contains(comparison.drifts[0], "saga"));
  WriteFile(path, "data,l2,l1,method,passes,suboptimality\nother,1/n,0,svrg,1,1\n");
  FINSUM_CHECK_ERROR(ReadOverlay(path, results), "printed.csv:2: this run has no curve");
}

BOOST_AUTO_TEST_CASE(ResultsRoundTripAndNewerVersionsAreRefused) {
  std::string text = SerializeResults(Race(50, 100));
  BOOST_TEST(SerializeResults(ParseResults(text, "r")) == text);
  FINSUM_CHECK_ERROR(ParseResults(text.substr(0, 300), "r"),
                     "r: is not a valid finsum-results file");
  text.replace(text.find("\"version\": 1"), 12, "\"version\": 2");
  FINSUM_CHECK_ERROR(ParseResults(text, "r"), "use a newer finsum");
}

}  // namespace
}  // namespace finsum::testing
