#include "core/base/error.h"
#include "experiments/job.h"
#include "testing/fixtures.h"

namespace finsum::testing {
namespace {

const std::string kStudy = R"(version = 1
name = "small"
seeds = [1, 2]
max_passes = 60
[method]
mb-svrp = { options = { step = 1 }, tune = ["batch_size"] }
mb-svrg = { tune = ["step"], inherit = { batch_size = "mb-svrp" } }
[[figure]]
id = "a"
data = "synthetic-c:400x10"
normalize = "max-norm"
l2 = ["1/n", 0.001]
methods = ["mb-svrg", "mb-svrp", "saga"]
)";

const std::string kFactors = R"([[factor]]
name = "rows"
levels = [{ name = "largest" }, { name = "unit", normalize = "unit-rows" }]
[[factor]]
name = "L"
losses = "logistic"
levels = [{ name = "1/4" }, { name = "1", multiply = { step = 0.25 } }]
[[factor]]
name = "step"
levels = [{ name = "tuned" }, { name = "1/L", methods = "mb-svrg", options = { step = 1 } }]
[[factor]]
name = "counting"
levels = [{ name = "all" }, { name = "drawn", counting = "samples" }]
)";

Study WithFactors(const std::string& from = "", const std::string& to = "",
                  const std::string& more = "") {
  std::string text = kStudy + kFactors + more;
  return ParseStudy(text.replace(text.find(from), from.size(), to), "s.toml", "");
}

Study Edited(const std::string& from = "", const std::string& to = "") {
  std::string text = kStudy;
  return ParseStudy(text.replace(text.find(from), from.size(), to), "s.toml", "");
}

std::vector<std::vector<double>> Curves(const JobOutcome& outcome) {
  std::vector<std::vector<double>> all;
  for (const Panel& panel : outcome.results.panels) {
    for (const Curve& curve : panel.curves)
      all.insert(all.end(), {curve.passes, curve.suboptimality});
  }
  return all;
}

BOOST_AUTO_TEST_CASE(StudyErrorsGiveTheLine) {
  FINSUM_CHECK_ERROR(Edited("normalize", "normalise"), "s.toml:11: unknown key 'normalise'");
  FINSUM_CHECK_ERROR(Edited("step = 1", "step = -1"), "s.toml:6: option step of mb-svrp");
  FINSUM_CHECK_ERROR(Edited("\"saga\"", "\"sage\""), "s.toml:13: unknown solver 'sage'");
  FINSUM_CHECK_ERROR(Edited("max-norm", "max"), "s.toml:11: unknown normalize");
  FINSUM_CHECK_ERROR(Edited("0.001]", "\n\"x\"]"), "s.toml:13: l2 is 'x'");
  FINSUM_CHECK_ERROR(Edited("synthetic-c:400x10", "none"), "s.toml:10: 'none' is not in the");
  FINSUM_CHECK_ERROR(Edited("small", "a b"), "s.toml:2: 'a b' names files");
  FINSUM_CHECK_ERROR(Edited("= \"mb-svrp\"", "= \"saga\""), "s.toml:7: mb-svrg inherits");
  FINSUM_CHECK_ERROR(Edited("[1, 2]", "[1, 1000]"), "tuning_seed must differ");
  FINSUM_CHECK_ERROR(Edited("version = 1", "version = 2"), "s.toml:1: the study has version 2");
  FINSUM_CHECK_ERROR(Edited("\"a\"", "\"../a\""), "names files");
  FINSUM_CHECK_ERROR(Edited("max_passes =", "max_passes"), "s.toml:4:");
  FINSUM_CHECK_ERROR(MakePlan(Edited(), {.figures = {"b"}}), "--figure b is not in the study");
}

BOOST_AUTO_TEST_CASE(AStudyInACodePageIsRefused) {
  const Path path = TemporaryFolder() / "s.toml";
  WriteFile(path, "version = 1\ntitle = \"\xd2\xe5\xf1\xf2\"\n");
  FINSUM_CHECK_ERROR(LoadStudy(path), "s.toml: line 2 is not UTF-8");
}

BOOST_AUTO_TEST_CASE(RunsAreReusedOnlyIfNothingChanged) {
  const JobOptions options = {.store = TemporaryFolder(), .jobs = 2};
  const JobOutcome first = RunStudy(Edited(), options);
  BOOST_TEST((first.runs == 12 && first.tuned == 6));
  const Panel& panel = first.results.panels[0];
  BOOST_TEST(panel.CurvesOf("mb-svrg")[0]->options.at("batch_size") ==
             panel.CurvesOf("mb-svrp")[0]->options.at("batch_size"));
  for (const auto& entry : std::filesystem::directory_iterator(options.store)) {
    if (entry.path().extension() != ".csv") continue;
    WriteFile(entry.path(), "passes\n");
    break;
  }
  const JobOutcome second = RunStudy(Edited(), options);
  BOOST_TEST((second.runs == 1 && second.reused == 11 && second.tuned == 0));
  BOOST_TEST((Curves(second) == Curves(first)));
  BOOST_TEST(RunStudy(Edited("[1, 2]", "[1, 3]"), options).runs == 6);
  BOOST_TEST(RunStudy(Edited("step = 1", "step = 0.5"), options).runs >= 4);
  BOOST_TEST(RunStudy(Edited("400x10", "401x10"), options).reused == 0);
  BOOST_TEST(
      RunStudy(Edited(), {.store = TemporaryFolder(), .stored_tuning = &first.tuning}).tuned == 0);
}

BOOST_AUTO_TEST_CASE(ACrossingSharesTheRunsThatAFactorDoesNotTouch) {
  const JobOutcome outcome = RunStudy(WithFactors("\"1/n\", ", ""),
                                      {.store = TemporaryFolder(), .jobs = 2, .publishing = true});
  // For each scaling and seed: one SAGA, two MB-SVRPs, and four MB-SVRGs.
  BOOST_TEST(outcome.runs == 2 * 2 * 7);
  BOOST_TEST(outcome.results.panels.size() == 1U);
  BOOST_TEST(outcome.results.panels[0].curves.size() == 2 * 3U);
  const ProtocolStudy& study = outcome.results.protocols;
  BOOST_REQUIRE(study.crossings.at(0).runs.size() == 8U);
  const ProtocolRuns& last = study.crossings[0].runs.back();
  BOOST_TEST((last.protocols == std::vector<Protocol>{{1, 1, 1, 0}, {1, 1, 1, 1}}));
  const Panel& panel = study.panels.back();
  BOOST_TEST(Contains(panel.id, "unit-rows"));
  const Settings& svrg = panel.CurvesOf(last.stand_ins.at("mb-svrg")).at(0)->options;
  const Settings& svrp = panel.CurvesOf(last.stand_ins.at("mb-svrp")).at(0)->options;
  BOOST_TEST((svrg.at("step") == "0.25" && svrp.at("step") == "0.25"));
  BOOST_TEST(svrg.at("batch_size") == svrp.at("batch_size"));
  BOOST_TEST(!last.stand_ins.contains("saga"));
}

BOOST_AUTO_TEST_CASE(TiesAndLossesCutTheCrossingDown) {
  const auto protocols = [](const Study& study) {
    std::vector<Protocol> all;
    const Plan plan = MakePlan(study, {});
    for (const ProtocolRuns& runs : plan.protocols.crossings.at(0).runs)
      all.insert(all.end(), runs.protocols.begin(), runs.protocols.end());
    return all;
  };
  BOOST_TEST(protocols(WithFactors("synthetic-c", "synthetic-r")).size() == 8U);
  const std::string crossing = R"([[crossing]]
data = "synthetic-c:400x10"
l2 = "1/n"
methods = ["mb-svrp", "mb-svrg"]
factors = ["rows", "L", "step"]
tie = { step = ["rows", "L"] }
)";
  BOOST_TEST((protocols(WithFactors("", "", crossing)) ==
              std::vector<Protocol>{{0, 0, 0, 0}, {0, 1, 1, 0}, {1, 0, 1, 0}, {1, 1, 0, 0}}));
  FINSUM_CHECK_ERROR(WithFactors("step = [\"rows", "step = [\"row", crossing),
                     "s.toml:32: 'row' is no factor");
  BOOST_TEST(WithFactors("seeds = [1, 2]", "").seeds.size() == 5U);
}

BOOST_AUTO_TEST_CASE(FactorErrorsGiveTheLine) {
  FINSUM_CHECK_ERROR(WithFactors("unit-rows", "unit"), "s.toml:16: unknown normalize");
  FINSUM_CHECK_ERROR(WithFactors("step = 0.25", "stride = 0.25"), "s.toml:20: no method");
  FINSUM_CHECK_ERROR(WithFactors("methods = \"mb-svrg\"", "methods = \"x\""),
                     "s.toml:23: 'x' is not");
  FINSUM_CHECK_ERROR(WithFactors("\"samples\"", "\"rows\""), "s.toml:26: counting is 'rows'");
  FINSUM_CHECK_ERROR(WithFactors("{ name = \"all\" }, ", ""), "s.toml:26: a factor needs two");
  FINSUM_CHECK_ERROR(WithFactors("name = \"L\"", "name = \"rows\""), "s.toml:18: two factors");
}

BOOST_AUTO_TEST_CASE(ExtendedDataIsRunOnlyOnRequest) {
  const Study study = Edited("data = \"synthetic-c:400x10\"",
                             "data = [\"a9a\", \"covtype\"]\nextended_data = \"covtype\"");
  BOOST_TEST(MakePlan(study, {}).data.size() == 1U);
  BOOST_TEST(MakePlan(study, {.extended = true}).data.size() == 2U);
  BOOST_TEST(MakePlan(study, {.data = {"covtype"}}).data.at(0).name == "covtype");
}

BOOST_AUTO_TEST_CASE(ADeterministicMethodRunsOnce) {
  const JobOutcome outcome =
      RunStudy(Edited("[method]", "[method]\nsaga = { solver = \"lbfgs\", deterministic = true }"),
               {.selection = {.solvers = {"lbfgs"}}, .store = TemporaryFolder()});
  BOOST_TEST(outcome.runs == 2);
  BOOST_TEST(outcome.results.panels[0].curves.at(1).seed == 2U);
}

BOOST_AUTO_TEST_CASE(MergedShardsEqualOneProcess) {
  JobOptions merge = {.store = TemporaryFolder()};
  for (Index shard = 0; shard < 3; ++shard) {
    merge.merge.push_back(TemporaryFolder());
    BOOST_TEST(
        RunStudy(Edited(), {.store = merge.merge.back(), .shard = shard, .shards = 3}).runs == 4);
  }
  const JobOutcome merged = RunStudy(Edited(), merge);
  BOOST_TEST((merged.runs == 0 && merged.tuned == 0));
  BOOST_TEST((Curves(merged) == Curves(RunStudy(Edited(), {.store = TemporaryFolder()}))));
}

}  // namespace
}  // namespace finsum::testing
