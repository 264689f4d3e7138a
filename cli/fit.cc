
#include <csignal>
#include <ctime>

#include "cli/commands.h"
#include "cli/fit_report.h"
#include "core/error.h"
#include "datasets/fingerprint.h"
#include "fitting/checkpoint.h"
#include "paper/plot.h"
#include "registry/registry.h"

namespace finsum {
namespace {

volatile std::sig_atomic_t interrupted = 0;

// The first signal ends the fit after its current step. One that comes well after it kills.
void OnSignal(int signal) {
  static std::time_t first = 0;
  if (interrupted == 0) first = std::time(nullptr);
  interrupted = 1;
  if (std::time(nullptr) - first < 2) return;
  std::signal(signal, SIG_DFL);
  std::raise(signal);
}

Settings ParseSettings(const std::vector<std::string>& assignments) {
  Settings settings;
  for (const std::string& assignment : assignments) {
    const std::size_t equals = assignment.find('=');
    if (equals == std::string::npos) Reject("--set {}: expected KEY=VALUE", assignment);
    settings[assignment.substr(0, equals)] = assignment.substr(equals + 1);
  }
  return settings;
}

// Faults that would otherwise show only after a long fit.
void CheckOutputs(const FitArguments& arguments, const PathOptions& path) {
  if (!arguments.plot.empty()) {
    if (path.points == 1) Reject("--plot draws a path; give --path or --cv");
    PlotFormat(arguments.plot);
  }
  for (const std::string& file :
       {arguments.model, arguments.checkpoint, arguments.trace, arguments.plot}) {
    std::error_code ignored;
    if (file.empty()) continue;
    if (std::filesystem::equivalent(file, UserPath(arguments.problem.input.data), ignored))
      Reject("{}: is the data, and would be overwritten", file);
    RequireWritable(file);
  }
}

// Shows progress, and keeps the trace and the checkpoints.
class Watcher {
 public:
  Watcher(const FitArguments& arguments, Console& console, Checkpoint checkpoint)
      : arguments_(arguments),
        console_(console),
        checkpoint_(std::move(checkpoint)),
        earlier_passes_(checkpoint_.passes) {}

  void Observe(const Progress& now) {
    console_.Progress(fmt::format("{:.0f} passes, objective {:.10g}, relative gap {:.1e}",
                                  earlier_passes_ + now.passes, now.objective,
                                  now.gap / now.objective));
    if (!arguments_.trace.empty()) {
      trace_ += fmt::format("{},{},{},{},{}\n", earlier_passes_ + now.passes, now.seconds,
                            now.counters.rounds, now.counters.bytes, now.objective);
    }
    if (since_checkpoint_.seconds() >= arguments_.checkpoint_seconds) Save(*now.best, now.passes);
  }

  void Finish(const Solution& solution) {
    Save(solution.w, solution.passes);
    if (!arguments_.trace.empty() && console_.first()) WriteFile(arguments_.trace, trace_);
  }

 private:
  void Save(const Vector& w, double passes) {
    if (arguments_.checkpoint.empty() || !console_.first()) return;
    checkpoint_.w = w;
    checkpoint_.passes = earlier_passes_ + passes;
    try {
      SaveCheckpoint(checkpoint_, arguments_.checkpoint);
    } catch (const std::runtime_error& error) {
      console_.Say(
          fmt::format("warning: the fit goes on without a new checkpoint: {}", error.what()));
    }
    since_checkpoint_ = {};
  }

  const FitArguments& arguments_;
  Console& console_;
  Checkpoint checkpoint_;
  double earlier_passes_;
  Stopwatch since_checkpoint_;
  std::string trace_ = "passes,seconds,rounds,bytes,objective\n";
};

// Sets the start from --start or, before that, from a checkpoint.
Checkpoint ChooseStart(const FitArguments& arguments, const LoadedProblem& loaded,
                       const std::string& fingerprint, Console& console, Vector* start) {
  if (!arguments.start.empty())
    console.processes().Together(
        [&] { *start = StartFrom(LoadModel(arguments.start), loaded.prepared); });
  if (arguments.checkpoint.empty()) return {};
  const PrepareOptions& prepare = arguments.problem.prepare;
  const Problem& problem = loaded.problem;
  const std::string name = fmt::format(
      "data {}, {}, l2 {:.10g}, l1 {:.10g}, scale {}, normalize {}, intercept {}, positive {}",
      fingerprint, LossName(problem.loss), problem.l2, problem.l1, prepare.scale, prepare.normalize,
      prepare.intercept, loaded.prepared.classes.Name(true));
  const std::optional<Checkpoint> found =
      LoadCheckpoint(arguments.checkpoint, name, console.processes());
  if (!found) return {.problem = name};
  console.Say(fmt::format("going on from the checkpoint, after {:.1f} passes", found->passes));
  *start = found->w;
  return *found;
}

}  // namespace

ExitCode Run(const FitArguments& arguments, Console& console) {
  const Communicator& processes = console.processes();
  RunSetup setup = arguments.setup;
  setup.settings = ParseSettings(arguments.settings);
  const Options checked(arguments.solver, FindSolver(arguments.solver).options, setup.settings);
  PathOptions path = arguments.path;
  path.points = arguments.path_points.value_or(path.folds > 1 ? 13 : 1);
  processes.Together([&] {
    if (console.first()) CheckOutputs(arguments, path);
  });

  const Stopwatch clock;
  std::optional<std::pair<Table, PrepareOptions>> unprepared;
  std::string fingerprint;
  const LoadedProblem loaded = LoadProblem(arguments.problem, processes, console,
                                           [&](const Table& table, const PrepareOptions& prepare) {
                                             if (path.folds > 1) unprepared = {table, prepare};
                                             if (!arguments.checkpoint.empty() && table.has_targets)
                                               fingerprint = ContentFingerprint(table, processes);
                                           });
  const Dataset& data = *loaded.problem.data;
  const SolverSpec& spec = FindSolverFor(arguments.solver, loaded.problem);
  const Checkpoint checkpoint = ChooseStart(arguments, loaded, fingerprint, console, &setup.start);
  Watcher watcher(arguments, console, checkpoint);
  FitOutcome outcome = {.passes = checkpoint.passes, .load_seconds = clock.seconds()};

  StopRule rule = arguments.rule;
  rule.observer = [&](const Progress& now) { watcher.Observe(now); };
  rule.interrupted = [] { return interrupted != 0; };
  std::signal(SIGINT, OnSignal);
  std::signal(SIGTERM, OnSignal);
  outcome.path = SolvePath(loaded.problem, spec, setup, rule, path);
  Validation validation = {.interrupted =
                               outcome.path.back().solution.status == Status::kInterrupted};
  if (unprepared && !validation.interrupted) {
    validation = CrossValidate(unprepared->first, unprepared->second, loaded.problem, spec, setup,
                               rule, path, &outcome.path);
  }
  outcome.solve_seconds = clock.seconds() - outcome.load_seconds;
  outcome.peak_bytes = processes.MaxOf(PeakMemory());

  const PathPoint& chosen = Chosen(outcome.path);
  outcome.model =
      MakeModel(loaded.prepared, {loaded.problem.data, loaded.problem.loss, chosen.l2, chosen.l1},
                spec.name, chosen.solution);
  if (validation.interrupted) outcome.model.status = StatusName(Status::kInterrupted);
  for (const PathPoint& point : outcome.path) {
    outcome.passes += point.solution.passes;
    if (&point != &chosen && point.solution.status != Status::kConverged) ++validation.unconverged;
  }
  const bool converged = outcome.model.status == StatusName(Status::kConverged);
  const std::string shortfall = converged ? "" : ExplainShortfall(outcome, data);
  if (console.first()) {
    // The model is saved even if printing fails, and printed even if saving fails.
    std::exception_ptr save_error;
    try {
      if (!arguments.model.empty() && chosen.solution.status != Status::kDiverged)
        WriteFile(arguments.model, SerializeModel(outcome.model));
    } catch (const std::runtime_error&) {
      save_error = std::current_exception();
    }
    console.Output(console.json() ? FitJson(outcome, data) : FitSummary(outcome, data));
    if (save_error) std::rethrow_exception(save_error);
    watcher.Finish(chosen.solution);
    if (!arguments.plot.empty())
      WriteFile(arguments.plot, DrawPath(outcome, loaded.name, PlotFormat(arguments.plot)));
  }
  if (!converged) console.Say(shortfall);
  if (validation.unconverged > 0)
    console.Say(
        fmt::format("warning: {} other fits of the path or its folds stopped before the tolerance",
                    validation.unconverged));
  if (chosen.validation_loss &&
      (&chosen == &outcome.path.front() || &chosen == &outcome.path.back())) {
    console.Say(
        "note: the best penalty is at an end of the path; change --l2, --l1 or --path-ratio to "
        "look further");
  }
  return converged && validation.unconverged == 0 ? kDone : kStoppedEarly;
}

}  // namespace finsum
