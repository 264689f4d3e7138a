#include "fitting/fit.h"

#include "core/base/error.h"
#include "datasets/fingerprint.h"
#include "fitting/free_report.h"
#include "fitting/separation.h"
#include "registry/registry.h"

namespace finsum {
namespace {

std::string ProblemName(const std::string& fingerprint, const Prepared& prepared,
                        const Penalties& penalties) {
  const PrepareOptions& options = prepared.options;
  std::string name = fmt::format(
      "data {}, {}, l2 {:.10g}, l1 {:.10g}, scale {}, normalize {}, intercept {}, positive {}",
      fingerprint, LossName(options.loss), penalties.l2, penalties.l1, options.scale,
      options.normalize, options.intercept, Join(prepared.classes.positive, "|"));
  for (const std::string& extra : DescribeExtras(options)) name += ", " + extra;
  return name;
}

}  // namespace

Fit::Fit(std::shared_ptr<const Table> table, FitPlan plan, FitCallbacks callbacks,
         const Communicator& processes)
    : plan_(std::move(plan)),
      callbacks_(std::move(callbacks)),
      processes_(processes),
      spec_(plan_.own_solver ? plan_.own_solver.get() : &FindSolver(plan_.solver)),
      storage_{.centre = true, .views = spec_->supports.views, .threads = plan_.threads} {
  if (plan_.threads < 1 || plan_.threads > 1024)
    Reject("threads is {}; it must be from 1 to 1024", plan_.threads);
  CheckValidation(*table);
  const bool validating = plan_.validation.wanted();
  bool& unpenalized = plan_.prepare.unpenalized;
  const bool zeros_given = unpenalized && !plan_.path.given.empty();
  unpenalized = unpenalized && plan_.l2.zero() && plan_.l1.zero() && !validating &&
                !plan_.path.points && plan_.path.given.empty();
  RequireStandardErrors(plan_.standard_errors, plan_.prepare);
  const std::string fingerprint =
      !plan_.checkpoint.empty() && table->has_targets ? ContentFingerprint(*table, processes) : "";
  if (validating || table.use_count() > 1) {
    prepared_ = PrepareShared(table, nullptr, plan_.prepare, processes, storage_);
    if (validating) table_ = std::move(table);
  } else {
    prepared_ = Prepare(std::move(const_cast<Table&>(*table)), plan_.prepare, processes, storage_);
  }
  for (const std::string& note : prepared_.notes) {
    if (callbacks_.say) callbacks_.say("note: " + note);
  }
  RequireStandardErrors(plan_.standard_errors, prepared_);
  const Dataset& data = *prepared_.data;
  grid_ = ChooseGrid(prepared_, {plan_.l2.For(data), plan_.l1.For(data)}, plan_.path, validating,
                     plan_.threads, &start_);
  for (const Penalties& point : grid_) {
    if (point.l2 == 0 && point.l1 == 0 && !unpenalized && !zeros_given) RejectMissingPenalty();
    prepared_.Pose(point.l2, point.l1).Validate();
    if (!plan_.own_solver) FindSolverFor(plan_.solver, prepared_.Pose(point.l2, point.l1));
  }
  if (plan_.validation.leave_one_out) RequireClosedForm(prepared_, grid_);
  const auto has_l1 = [](const Penalties& point) { return point.l1 > 0; };
  if (plan_.prepare.groups.kind != "none" && std::none_of(grid_.begin(), grid_.end(), has_l1))
    Note("the groups change nothing, since l1 is 0");
  if (!plan_.checkpoint.empty() && (grid_.size() > 1 || validating))
    Reject("a checkpoint is for a single penalty");
  ChooseStart(fingerprint);
}

void Fit::Note(const std::string& note) {
  prepared_.notes.push_back(note);
  if (callbacks_.say) callbacks_.say("note: " + note);
}

void Fit::ChooseStart(const std::string& fingerprint) {
  if (plan_.start) start_ = StartFrom(*plan_.start, prepared_);
  if (plan_.checkpoint.empty()) return;
  checkpoint_.problem = ProblemName(fingerprint, prepared_, grid_[0]);
  const std::optional<Checkpoint> found =
      LoadCheckpoint(plan_.checkpoint, checkpoint_.problem, processes_);
  if (!found) return;
  if (found->w.size() != prepared_.data->columns())
    Reject("{}: has {} weights, and the problem {}", plan_.checkpoint.string(), found->w.size(),
           prepared_.data->columns());
  if (callbacks_.say)
    callbacks_.say(fmt::format("going on from the checkpoint, after {:.1f} passes", found->passes));
  start_ = found->w;
  earlier_passes_ = found->passes;
}

void Fit::SaveProgress(const Vector& stated, double passes) {
  if (plan_.checkpoint.empty() || processes_.rank() != 0) return;
  checkpoint_.w = stated;
  checkpoint_.passes = earlier_passes_ + passes;
  try {
    SaveCheckpoint(checkpoint_, plan_.checkpoint);
  } catch (const std::runtime_error& error) {
    if (callbacks_.say)
      callbacks_.say(
          fmt::format("warning: the fit goes on without a new checkpoint: {}", error.what()));
  }
  since_checkpoint_ = {};
}

std::optional<Model> Fit::Rescue() {
  const std::lock_guard lock(mutex_);
  if (latest_.empty() || finished_) return {};
  const Solution unscored = {.status = Status::kInterrupted,
                             .w = prepared_.ToStated(latest_),
                             .objective = std::nan(""),
                             .gap = std::nan("")};
  SaveProgress(unscored.w, latest_passes_);
  return MakeModel(prepared_, current_.l2, current_.l1, spec_->name, unscored);
}

StopRule Fit::Rule(bool watched) {
  StopRule rule = {.tolerance = plan_.tolerance,
                   .max_passes = plan_.max_passes,
                   .interrupted = callbacks_.interrupted,
                   .max_seconds = plan_.max_seconds,
                   .clock = clock_,
                   .max_steps = plan_.max_steps};
  // The weights' rounding, on their way back from the basis, takes a part of the tolerance.
  constexpr double kShareBeforeRounding = 0.1;
  if (!prepared_.basis.replaced.empty()) rule.aim = kShareBeforeRounding * plan_.tolerance;
  // Least squares is expected to be exact, and errors follow the weights, so there the tolerance is
  // met by the margins themselves.
  if (plan_.exact || prepared_.least_squares() || plan_.standard_errors != "none")
    rule.aim = plan_.tolerance * std::min(plan_.tolerance, kShareBeforeRounding);
  constexpr double kTinyValues = 4096, kFinestGap = 1e-24;
  if ((plan_.refine_if_tiny || plan_.prepare.unpenalized) && spec_->name == "auto" &&
      prepared_.data->view().values() <= kTinyValues)
    rule.aim = kFinestGap;
  if (!watched) return rule;
  rule.observer = [this](Progress now) {
    if (!plan_.checkpoint.empty()) {
      const std::lock_guard lock(mutex_);
      if (since_checkpoint_.seconds() >= plan_.checkpoint_seconds)
        SaveProgress(prepared_.ToStated(*now.best), now.passes);
    }
    now.passes += earlier_passes_;
    if (callbacks_.observer) callbacks_.observer(now);
  };
  if (!callbacks_.interrupted) return rule;
  rule.on_step = [this](const Vector& w, double passes) {
    if (!std::isfinite(SquaredNorm(w))) return;
    const std::lock_guard lock(mutex_);
    latest_ = w;
    latest_passes_ = passes;
  };
  return rule;
}

std::vector<PathPoint> Fit::SolveWhole(int threads) {
  return SolvePath(prepared_, grid_, *spec_, {plan_.settings, plan_.seed, threads, start_},
                   Rule(true), [&](const Penalties& next) {
                     const std::lock_guard lock(mutex_);
                     current_ = next;
                   });
}

void Fit::Warn(FitResult* result) {
  const Solution& solution = result->point().solution;
  std::vector<std::string>& warnings = result->warnings;
  if (solution.status == Status::kUnproven) warnings.push_back(ExplainUnproven(prepared_));
  if (solution.status == Status::kUncertified) warnings.push_back(ExplainUncertified(prepared_));
  if (EndsAllWork(solution.status)) return;
  if (prepared_.underdetermined) Note(UnderdeterminedNote(prepared_, result->point().least_norm));
  RunUnlessStopped(Rule(false), processes_, [&] {
    if (std::string warning = SeparationWarning(prepared_, solution, plan_.threads);
        !warning.empty())
      warnings.push_back(warning);
  });
}

void Fit::AddStandardErrors(FitResult* result) {
  Model& model = result->model;
  // Every warning says that the weights are not at a minimiser.
  const bool at_minimiser = result->converged() && result->warnings.empty();
  Problem problem = prepared_.Pose(0, 0);
  problem.loss_parameters = model.loss_parameters;
  const auto find = [&] {
    model.errors = FindStandardErrors(plan_.standard_errors, prepared_, problem,
                                      result->point().w.Dense(), plan_.threads);
  };
  const bool stopped = at_minimiser && RunUnlessStopped(Rule(false), processes_, find);
  if (model.errors.empty())
    result->warnings.push_back(fmt::format("there are no standard errors, since {}",
                                           !at_minimiser
                                               ? "the weights are not shown to be a minimiser"
                                           : stopped ? "the fit was stopped before they were found"
                                                     : "the information matrix is singular"));
}

FitResult Fit::Run() {
  FitResult result = {.passes = earlier_passes_};
  if (plan_.validation.leave_one_out) {
    LeaveEachOut(&result);
  } else if (plan_.validation.wanted()) {
    CrossValidate(&result);
  } else {
    result.path = SolveWhole(plan_.threads);
  }
  result.chosen = !result.choices                       ? std::ssize(result.path) - 1
                  : plan_.validation.one_standard_error ? result.choices->within_one_error
                                                        : result.choices->best;
  for (const PathPoint& point : result.path) {
    result.passes += point.solution.passes;
    if (&point != &result.point() && point.solution.status != Status::kConverged)
      ++result.unconverged;
  }
  result.model = MakeModel(prepared_, result.point(), spec_->name);
  Warn(&result);
  if (plan_.standard_errors != "none") AddStandardErrors(&result);
  prepared_.data->view().stored().RequireIntact();
  const std::lock_guard lock(mutex_);
  finished_ = true;
  if (!plan_.checkpoint.empty())
    SaveProgress(result.point().w.Dense(), result.point().solution.passes);
  return result;
}

}  // namespace finsum
