#include "cli/study.h"

#include "analysis/rerun.h"
#include "cli/commands.h"
#include "cli/study_report.h"
#include "cli/study_setup.h"
#include "core/base/json_format.h"
#include "experiments/map_study.h"
#include "experiments/provenance.h"
#include "paper/page.h"
#include "paper/report.h"

namespace finsum {
namespace {

class StudyCommand {
 public:
  StudyCommand(Study study, StudyArguments arguments, Console& console)
      : study_(std::move(study)), arguments_(std::move(arguments)), console_(console) {}

  ExitCode Run() {
    const Communicator& processes = console_.processes();
    processes.Together([&] { setup_ = SetUpStudy(study_, arguments_, console_); });
    processes.Together([&] {
      if (arguments_.download && console_.first())
        download_failed_ = !DownloadMissing(study_, arguments_, setup_);
    });
    // Each rank fills the store as a shard would; the first then reads it all back.
    double counts[2] = {};
    if (processes.size() > 1 || setup_.options.shards > 1) {
      processes.Together([&] {
        JobOptions share = setup_.options;
        share.shard = setup_.options.shard * processes.size() + processes.rank();
        share.shards = setup_.options.shards * processes.size();
        const JobOutcome outcome = RunStudy(study_, share);
        counts[0] = static_cast<double>(outcome.runs);
        counts[1] = static_cast<double>(outcome.reused);
      });
      processes.Sum(counts);
    }
    if (!console_.first()) return kDone;
    if (setup_.options.shards > 1)
      return ReportShard(static_cast<Index>(counts[0]), static_cast<Index>(counts[1]));
    JobOutcome outcome = RunStudy(study_, setup_.options);
    outcome.runs += static_cast<Index>(counts[0]);
    outcome.reused = std::max<Index>(0, outcome.reused - static_cast<Index>(counts[0]));
    return Report(outcome);
  }

 private:
  ExitCode ReportShard(Index runs, Index reused) {
    console_.Say(
        fmt::format("Shard {}: {} runs done, {} reused, in {}. When all are done, run the same "
                    "command with --merge and their folders in place of --shard.",
                    arguments_.job.shard, runs, reused, setup_.out.string()));
    if (console_.json())
      console_.Output(Print({{"out", setup_.out.string()}, {"runs", runs}, {"reused", reused}}, 0));
    return download_failed_ ? kFailure : kDone;
  }

  RunRemarks Remarks(const JobOutcome& outcome, const Results& results) const {
    RunRemarks remarks = {.notes = outcome.notes};
    if (arguments_.job.quick)
      remarks.notes.emplace_back(
          "This is a quick run (one seed, 40 passes), so it leaves many verdicts open.");
    if (!arguments_.job.quick && !results.protocols.crossings.empty() &&
        std::ssize(study_.seeds) < kSeedsForIntervals)
      remarks.notes.emplace_back(
          "With fewer than five seeds, the verdicts look surer than they are.");
    for (const DataInfo& data : results.data) {
      if (data.shown_name != data.name)
        remarks.notes.push_back(fmt::format("{} is absent, so {} ({} rows) stands in for it.",
                                            data.name, data.shown_name, data.rows));
    }
    if (!outcome.missing.empty()) {
      remarks.notes.push_back(fmt::format("Missing data: {}. To get it and finish the study: {}",
                                          Join(outcome.missing), DownloadCommand()));
    }
    const auto add = [&](const char* against, const Comparison& comparison) {
      remarks.notes.push_back(
          fmt::format("Against the {} curves: {}.", against, comparison.Summary()));
      remarks.drifts.insert(remarks.drifts.end(), comparison.drifts.begin(),
                            comparison.drifts.end());
    };
    if (setup_.published) add("published", CompareWithPublished(*setup_.published, results));
    if (!arguments_.job.overlay.empty()) {
      remarks.overlay = ReadOverlay(arguments_.job.overlay, results);
      add("digitised", CompareWithOverlay(remarks.overlay, results));
    }
    return remarks;
  }

  void ShowPublishedProtocols(Results* results, RunRemarks* remarks) const {
    if (!setup_.published || setup_.published->protocols.crossings.empty()) return;
    results->protocols = setup_.published->protocols;
    results->methods.insert(setup_.published->methods.begin(), setup_.published->methods.end());
    remarks->notes.emplace_back(
        "What is said of the protocols comes from the published results; --extended runs them "
        "again.");
  }

  static void ShowPublishedMap(RunRemarks* remarks) {
    remarks->map = PublishedMap();
    if (remarks->map)
      remarks->notes.emplace_back(
          "The map comes from the published results; --figure map runs it again.");
  }

  std::string DownloadCommand() const {
    if (!setup_.papers) return "add --download";
    return Environment("BUILD_WORKSPACE_DIRECTORY").empty()
               ? "finsum study --download"
               : "./bazelw run //experiments:all -- --download";
  }

  void Publish(const JobOutcome& outcome) {
    if (!outcome.missing.empty())
      Fail("nothing is published, since data is missing: {}", Join(outcome.missing));
    const Path root = Environment("BUILD_WORKSPACE_DIRECTORY");
    outcome.map ? WriteFile(root / "results/map.json", SerializeMap(*outcome.map))
                : PublishResults(outcome, root);
    RebuildReport(root);
    console_.Say("Published to results/ and paper/.");
  }

  void PublishResults(const JobOutcome& outcome, const Path& root) const {
    const Path results_file = root / "results/paper.json",
               tuning_file = root / "results/tuning.json";
    const bool part = setup_.options.selection.filtered();
    TuningBook tuning = outcome.tuning;
    if (part) tuning.merge(LoadTuning(tuning_file));
    WriteFile(results_file,
              SerializeResults(part ? WithRerun(LoadResults(results_file), outcome.results)
                                    : outcome.results));
    WriteFile(tuning_file, SerializeTuning(tuning));
  }

  ExitCode Report(const JobOutcome& outcome) {
    const std::string text = SerializeResults(outcome.results);
    WriteFile(setup_.out / "results.json", text);
    WriteFile(setup_.out / "tuning.json", SerializeTuning(outcome.tuning));
    // From the stored digits, so that a later rebuild gives the same tables.
    Results results = ParseResults(text, "results.json");
    RunRemarks remarks = Remarks(outcome, results);
    if (setup_.papers && results.protocols.crossings.empty() &&
        !setup_.options.selection.filtered())
      ShowPublishedProtocols(&results, &remarks);
    if (outcome.map) WriteFile(setup_.out / "map.json", SerializeMap(*outcome.map));
    remarks.map = outcome.map;
    if (!remarks.map && setup_.papers && !setup_.options.selection.filtered())
      ShowPublishedMap(&remarks);
    console_.Progress("drawing the figures");
    WriteOutputs(results, remarks, setup_.out);
    if (arguments_.publish) Publish(outcome);

    const bool verdicts = results.claims && !setup_.options.selection.filtered();
    console_.Output(console_.json() ? StudyJson(results, outcome, remarks, setup_.out)
                                    : StudyText(results, outcome, remarks, setup_.out, verdicts));
    const bool violated = std::any_of(results.theory.begin(), results.theory.end(), AnyViolation);
    if (violated) console_.Say("A theory check is violated; see the page.");
    return violated || download_failed_ || (!remarks.drifts.empty() && !arguments_.publish)
               ? kFailure
               : kDone;
  }

  Study study_;
  StudyArguments arguments_;
  Console& console_;
  StudySetup setup_;
  bool download_failed_ = false;
};

}  // namespace

ExitCode RunStudyCommand(Study study, StudyArguments arguments, Console& console) {
  return StudyCommand(std::move(study), std::move(arguments), console).Run();
}

ExitCode Run(const StudyArguments& arguments, Console& console) {
  Study study;
  console.processes().Together([&] {
    study = LoadStudy(arguments.file.empty() ? FindResource("experiments/studies/paper.toml")
                                             : Path(arguments.file));
  });
  return RunStudyCommand(std::move(study), arguments, console);
}

}  // namespace finsum
