#include "cli/coefficients.h"
#include "cli/commands.h"
#include "cli/fit_report.h"
#include "cli/input.h"
#include "cli/path_plot.h"
#include "cli/signal_watch.h"
#include "core/base/error.h"
#include "fitting/model_file.h"
#include "registry/registry.h"
#include "render/plot.h"

namespace finsum {
namespace {

Settings ParseSettings(const std::vector<std::string>& assignments) {
  Settings settings;
  for (const std::string& assignment : assignments) {
    const std::size_t equals = assignment.find('=');
    if (equals == std::string::npos) Reject("--set {}: expected KEY=VALUE", assignment);
    settings[assignment.substr(0, equals)] = assignment.substr(equals + 1);
  }
  return settings;
}

// All but the preparation, which may depend on the catalogue. It is checked before the data is
// read.
FitPlan PlanOf(const FitArguments& arguments, const Communicator& processes) {
  FitPlan plan = arguments.plan;
  plan.settings = ParseSettings(arguments.settings);
  const Options checked(plan.solver, FindSolver(plan.solver).options, plan.settings);
  const bool has_l2 = !arguments.problem.l2.empty();
  if (has_l2) plan.l2 = PenaltyValue(arguments.problem.l2, "--l2");
  plan.l1 = PenaltyValue(arguments.problem.l1, "--l1");
  plan.checkpoint = arguments.checkpoint;
  plan.validation.criterion = ParseCriterion(arguments.score);
  const ReadOptions& read = arguments.problem.input.read;
  plan.validation.stated = !read.fold_column.empty() || !read.fold_file.empty();
  const bool path = plan.path.points || plan.validation.wanted();
  if (!path && !plan.path.l1_ratio && !has_l2 && plan.l1.zero()) RejectMissingPenalty();
  if (!path && !arguments.plot.empty()) Reject("--plot draws a path; give --path or --cv");
  if (!plan.validation.wanted() &&
      (plan.validation.one_standard_error || plan.validation.criterion != Criterion::kLoss))
    Reject("--one-se and --cv-score go with --cv");
  if (!arguments.start.empty())
    processes.Together([&] { plan.start = LoadModel(arguments.start); });
  return plan;
}

// Faults that would otherwise show only after a long fit.
void CheckOutputs(const FitArguments& arguments) {
  if (!arguments.plot.empty()) PlotFormat(arguments.plot);
  for (const std::string& file : {arguments.model, arguments.coefficients, arguments.checkpoint,
                                  arguments.trace, arguments.plot}) {
    std::error_code ignored;
    if (file.empty()) continue;
    if (std::filesystem::equivalent(file, UserPath(arguments.problem.input.data), ignored))
      Reject("{}: is the data, and would be overwritten", file);
    RequireWritable(file);
  }
}

class FitCommand {
 public:
  FitCommand(const FitArguments& arguments, Console& console)
      : arguments_(arguments), console_(console) {}

  ExitCode Run() {
    const Communicator& processes = console_.processes();
    FitPlan plan = PlanOf(arguments_, processes);
    const Stopwatch clock;
    Input input;
    processes.Together([&] {
      if (console_.first()) CheckOutputs(arguments_);
      input = ResolveInput(arguments_.problem, console_);
    });
    plan.prepare = input.prepare;
    plan.prepare.unpenalized = !arguments_.problem.l2.empty() && plan.l2.zero() && plan.l1.zero();
    RequireStandardErrors(plan.standard_errors, plan.prepare);
    ReadOptions read = arguments_.problem.input.read;
    read.processes = &processes;
    Fit fit(std::make_shared<Table>(ReadInput(input.source, read, console_)), plan, Callbacks(),
            processes);

    FitOutcome outcome = {.criterion = plan.validation.criterion, .load_seconds = clock.seconds()};
    const SignalWatch watch([&](int /*signal*/) { SaveAtOnce(fit); });
    const Traffic before = processes.traffic();
    const double busy_before = ProcessorSeconds();
    outcome.result = fit.Run();
    outcome.solve_seconds = clock.seconds() - outcome.load_seconds;
    if (const Traffic after = processes.traffic(); processes.size() > 1) {
      outcome.traffic = {after.exchanges - before.exchanges, after.bytes - before.bytes,
                         after.seconds - before.seconds};
      outcome.computing_seconds =
          processes.MaxOf(ProcessorSeconds() - busy_before - outcome.traffic->seconds);
    }
    outcome.peak_bytes = processes.MaxOf(PeakMemory());
    if (console_.first()) Deliver(outcome, *fit.prepared().data, input.source.name);
    for (const std::string& remark : Remarks(outcome.result, *fit.prepared().data))
      console_.Say(remark);
    return outcome.result.converged() && outcome.result.unconverged == 0 ? kDone : kStoppedEarly;
  }

 private:
  FitCallbacks Callbacks() {
    return {
        .say = [this](const std::string& message) { console_.Say(message); },
        .observer =
            [this](const Progress& now) {
              console_.Progress(fmt::format("{:.0f} passes, objective {:.10g}, relative gap {:.1e}",
                                            now.passes, now.objective, now.relative_gap));
              if (!arguments_.trace.empty())
                trace_ += fmt::format("{},{},{},{},{}\n", now.passes, now.seconds,
                                      now.counters.rounds, now.counters.bytes, now.objective);
            },
        .interrupted = SignalWatch::signalled};
  }

  // A launcher may kill the process before the step in hand ends. If it does not, the files are
  // written again, so a stream is left for then, and so is any error.
  void SaveAtOnce(Fit& fit) {
    const std::lock_guard lock(saving_);
    try {
      const std::optional<Model> model = fit.Rescue();
      if (model && console_.first() && !arguments_.model.empty() && IsReplaceable(arguments_.model))
        WriteFile(arguments_.model, SerializeModel(*model));
    } catch (const std::exception&) {
      return;
    }
  }

  void Deliver(const FitOutcome& outcome, const Dataset& data, const std::string& name) {
    const std::lock_guard lock(saving_);
    const Model& model = outcome.result.model;
    const bool usable = outcome.result.point().solution.status != Status::kDiverged;
    // The model is saved even if printing fails, and printed even if saving fails.
    std::exception_ptr save_error;
    try {
      if (usable && !arguments_.model.empty()) WriteFile(arguments_.model, SerializeModel(model));
    } catch (const std::runtime_error&) {
      save_error = std::current_exception();
    }
    console_.Output(console_.json() ? FitJson(outcome, data) : FitSummary(outcome, data));
    if (save_error) std::rethrow_exception(save_error);
    if (usable && !arguments_.coefficients.empty())
      WriteFile(arguments_.coefficients, CoefficientsCsv(model, data.intercept()));
    if (!arguments_.trace.empty()) WriteFile(arguments_.trace, trace_);
    if (!arguments_.plot.empty())
      WriteFile(arguments_.plot,
                DrawPath(outcome.result, outcome.criterion, name, PlotFormat(arguments_.plot)));
  }

  const FitArguments& arguments_;
  Console& console_;
  std::mutex saving_;
  std::string trace_ = "passes,seconds,rounds,bytes,objective\n";
};

}  // namespace

ExitCode Run(const FitArguments& arguments, Console& console) {
  return FitCommand(arguments, console).Run();
}

}  // namespace finsum
