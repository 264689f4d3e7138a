#include "cli/study_setup.h"

#include <sched.h>

#include "cli/commands.h"
#include "core/base/error.h"
#include "datasets/text.h"
#include "experiments/provenance.h"

namespace finsum {
namespace {

int AvailableCores() {
  cpu_set_t cores;
  return sched_getaffinity(0, sizeof cores, &cores) == 0 ? CPU_COUNT(&cores) : 1;
}

Path OutputFolder(const Study& study, const JobArguments& job) {
  if (!job.out.empty()) return job.out;
  const std::string workspace = Environment("BUILD_WORKSPACE_DIRECTORY");
  return (workspace.empty() ? Path("finsum-out") : Path(workspace) / "out") / study.name;
}

std::pair<Index, Index> ParseShard(const std::string& text) {
  if (text.empty()) return {0, 1};
  const std::size_t slash = std::min(text.find('/'), text.size());
  const double part = ParseNumber(text.substr(0, slash)).value_or(0);
  const double parts = ParseNumber(text.substr(std::min(slash + 1, text.size()))).value_or(0);
  if (part < 1 || part > parts || parts > 1e6 || part != std::floor(part) ||
      parts != std::floor(parts)) {
    Reject("--shard is '{}'; it must be I/N with I from 1 to N", text);
  }
  return {static_cast<Index>(part) - 1, static_cast<Index>(parts)};
}

}  // namespace

StudySetup SetUpStudy(const Study& study, const StudyArguments& arguments, Console& console) {
  const JobArguments& job = arguments.job;
  StudySetup setup = {.out = OutputFolder(study, job),
                      .papers = arguments.file.empty() && study.paper};
  setup.options = {.selection = arguments.selection,
                   .data_dir = arguments.data_dir,
                   .store = setup.out / "runs",
                   .jobs = job.jobs.value_or(console.processes().size() > 1 ? 1 : AvailableCores()),
                   .on_progress = [&console](double done, const std::string& what) {
                     console.Progress(done, what);
                   }};
  setup.options.selection.quick = job.quick;
  setup.options.selection.extended |= arguments.publish;
  setup.options.selection.publish = setup.options.publishing = arguments.publish;
  std::tie(setup.options.shard, setup.options.shards) = ParseShard(job.shard);

  const Plan plan = MakePlan(study, setup.options.selection);
  const bool only_map = plan.map && arguments.selection.figures.size() == 1;
  if (job.quick && job.retune) Reject("--quick does no tuning, so it cannot go with --retune");
  if (arguments.publish &&
      (!setup.papers || job.quick || (!arguments.selection.figures.empty() && !only_map) ||
       !arguments.selection.solvers.empty() || setup.options.shards > 1 ||
       Environment("BUILD_WORKSPACE_DIRECTORY").empty())) {
    Reject(
        "--publish replaces published results, so it takes the paper's whole study, all of it on "
        "some data sets, or the map, under `bazel run`: no study file, other --figure, --solver, "
        "--quick or --shard");
  }
  if (const std::string& commit = Provenance().at("commit");
      arguments.publish && (commit == "unknown" || commit.ends_with("-dirty")))
    Reject("--publish records the commit behind its results, so commit your changes first");
  for (const PlannedData& data : plan.data) {
    if (arguments.publish && !arguments.download)
      RequireSource(study.data.at(data.name).location, setup.options.data_dir);
  }
  for (const std::string& folder : job.merge) {
    setup.options.merge.push_back(UserPath(folder) / "runs");
    if (!std::filesystem::is_directory(setup.options.merge.back()))
      Reject("--merge {}: is not the output folder of a study", folder);
  }
  if (!job.overlay.empty()) ReadFile(job.overlay);
  std::error_code ignored;
  std::filesystem::create_directories(setup.options.store, ignored);
  RequireWritable(setup.out / "results.json");
  // The published values only save time, and only on the catalogue's sets.
  if (const auto published = LocateResource("results/tuning.json"); published && !job.retune)
    setup.tuning = std::make_shared<TuningBook>(LoadTuning(*published));
  setup.options.stored_tuning = setup.tuning.get();
  if (!job.published.empty() || setup.papers)
    setup.published = LoadResults(job.published.empty() ? FindResource("results/paper.json")
                                                        : Path(job.published));
  return setup;
}

bool DownloadMissing(const Study& study, const StudyArguments& arguments, const StudySetup& setup) {
  FetchArguments fetch = {.data_dir = arguments.data_dir, .mirror = arguments.mirror};
  for (const PlannedData& data : MakePlan(study, setup.options.selection).data) {
    const std::optional<CatalogueEntry> entry = FindEntry(study.data.at(data.name).location);
    const bool absent =
        entry && !entry->remote.empty() && !LocateFile(*entry, setup.options.data_dir);
    if (absent && std::count(fetch.names.begin(), fetch.names.end(), entry->name) == 0)
      fetch.names.push_back(entry->name);
  }
  Console quiet(SingleProcess(), false);
  return fetch.names.empty() || Run(fetch, quiet) == kDone;
}

}  // namespace finsum
