// The part of Fit that holds rows out.

#include <atomic>

#include "core/base/error.h"
#include "fitting/fit.h"
#include "fitting/targets.h"

namespace finsum {

void Fit::CheckValidation(const Table& table) {
  ValidationOptions& options = plan_.validation;
  options.stated = !table.folds.names.empty();
  const bool ways[] = {options.folds > 1, !options.splits.empty(), options.leave_one_out,
                       options.stated};
  if (std::ranges::count(ways, true) > 1)
    Reject("there are two kinds of folds; give --cv, or else --fold-column or --fold-file");
  if (!options.wanted()) return;
  RequireSuitable(options.criterion, plan_.prepare.loss);
  for (const Split& split : options.splits) RequireSound(split, table);
  const auto kept = static_cast<double>(std::ranges::count(table.folds.of_row, -1));
  if (table.folds.names.size() == 1 && processes_.SumOf(kept) == 0)
    Reject("{}: all rows are in one fold, which leaves none to fit", table.source);
  const bool own_grid = plan_.l1.zero() && plan_.l2.zero();
  if (options.leave_one_out && own_grid && !plan_.path.l1_ratio) plan_.path.l1_ratio = 0;
}

std::vector<Split> Fit::ChooseSplits(const Vector& targets) {
  const ValidationOptions& options = plan_.validation;
  if (options.stated) return StatedSplits(*table_);
  if (!options.splits.empty()) return options.splits;
  std::string note;
  std::vector<Split> splits =
      StratifiedSplits(*table_, targets, prepared_, options.folds, plan_.seed, &note);
  if (note.empty()) return splits;
  if (options.criterion == Criterion::kAuc)
    Reject("{} folds are too many for the AUC, which needs both classes in each", options.folds);
  Note(note);
  return splits;
}

std::optional<Status> Fit::SolveFolds(const std::vector<Split>& splits, FoldVisitor visit,
                                      std::vector<PathPoint>* whole) {
  const Index first_fold = whole == nullptr ? 0 : 1, tasks = first_fold + std::ssize(splits);
  std::optional<SharedForm> form;
  if ((spec_->name == "auto" || spec_->name == "working-set") &&
      SharedForm::Pays(*table_, prepared_, tasks * std::ssize(grid_) / 2))
    form.emplace(&prepared_, plan_.threads);
  // Whole fits side by side gain more from threads than one fit does, but processes must stay in
  // step.
  const int side_by_side =
      processes_.size() > 1 ? 1 : static_cast<int>(std::min<Index>(plan_.threads, tasks));
  Storage storage = storage_;
  storage.threads /= side_by_side;
  std::atomic<Status> ending = Status::kConverged;
  const auto note_ending = [&](const std::vector<PathPoint>& path) {
    if (EndsAllWork(path.back().solution.status)) ending = path.back().solution.status;
  };
  const auto prepare = [&](Index place) {
    try {
      return PrepareShared(table_, &splits[place].training, plan_.prepare, processes_, storage);
    } catch (const InputError& error) {
      Reject("without fold {}: {}",
             plan_.validation.stated ? table_->folds.names[place] : std::to_string(place + 1),
             error.what());
    }
  };
  RunTasks(tasks, side_by_side, [&](Index task) {
    if (task < first_fold) return note_ending(*whole = SolveWhole(storage.threads));
    if (EndsAllWork(ending)) return;
    const Index place = task - first_fold;
    Prepared fold = prepare(place);
    if (form) form->GiveTo(splits[place], &fold);
    const std::vector<PathPoint> path =
        SolvePath(fold, plan_.path.given_on_sum ? plan_.path.GivenFor(*fold.data) : grid_, *spec_,
                  {plan_.settings, plan_.seed, storage.threads}, Rule(false));
    note_ending(path);
    if (!EndsAllWork(ending)) visit(place, fold, path);
  });
  return EndsAllWork(ending) ? std::optional<Status>(ending) : std::nullopt;
}

void Fit::SolveFolds(FoldVisitor visit) {
  if (plan_.validation.splits.empty()) Reject("there are no splits");
  SolveFolds(plan_.validation.splits, visit, nullptr);
}

void Fit::CrossValidate(FitResult* result) {
  const Criterion criterion = plan_.validation.criterion;
  const Vector targets =
      TargetsFor(prepared_.Pose(0, 0).MakeLossFunction()->traits(), prepared_.classes, *table_);
  const std::vector<Split> splits = ChooseSplits(targets);
  std::vector<std::vector<double>> scores(splits.size());
  std::atomic<Index> unconverged = 0;
  const auto score = [&](Index place, const Prepared& fold, const std::vector<PathPoint>& path) {
    for (const PathPoint& point : path)
      unconverged += point.solution.status == Status::kConverged ? 0 : 1;
    scores[place] = ScorePath(table_, targets, splits[place].held_out, fold, path, criterion);
  };
  if (const std::optional<Status> ending = SolveFolds(splits, score, &result->path)) {
    result->path.back().solution.status = *ending;
    return;
  }
  result->unconverged = unconverged;
  for (std::size_t k = 0; k < grid_.size(); ++k) {
    for (const std::vector<double>& fold : scores) result->path[k].fold_scores.push_back(fold[k]);
    Average(&result->path[k]);
  }
  result->choices = Choose(criterion, result->path);
}

LeftOut Fit::LeftOutErrors(bool keep_errors) const {
  if (!plan_.validation.leave_one_out) Reject("the plan leaves no row out");
  // The closed form needs the intercept apart from the stored columns.
  const Storage storage = {.centre = true, .views = true, .threads = plan_.threads};
  return LeaveOneOut(storage_.views
                         ? prepared_
                         : PrepareShared(table_, nullptr, plan_.prepare, processes_, storage),
                     grid_, keep_errors, plan_.threads);
}

void Fit::LeaveEachOut(FitResult* result) {
  result->path = SolveWhole(plan_.threads);
  Status& last = result->path.back().solution.status;
  if (EndsAllWork(last)) return;
  LeftOut left_out;
  if (const auto ending =
          RunUnlessStopped(Rule(false), processes_, [&] { left_out = LeftOutErrors(false); })) {
    last = *ending;
    return;
  }
  if (!left_out.doubt.empty()) result->warnings.push_back(left_out.doubt);
  for (std::size_t k = 0; k < grid_.size(); ++k) {
    result->path[k].validation = left_out.losses[k];
    result->path[k].standard_error = left_out.standard_errors[k];
  }
  result->choices = Choose(Criterion::kLoss, result->path);
}

}  // namespace finsum
