#pragma once

#include <mutex>

#include "fitting/checkpoint.h"
#include "fitting/leave_one_out.h"
#include "fitting/validation.h"

namespace finsum {

struct FitPlan {
  // Its `unpenalized` says that an l2 of 0 was asked for. That yields to any l1, path or folds.
  PrepareOptions prepare;
  PenaltyValue l2;
  PenaltyValue l1;
  std::string solver = "auto";
  Settings settings;
  std::uint64_t seed = 1;
  int threads = 1;
  double tolerance = StopRule().tolerance;
  // For each point of a path, and each fold.
  double max_passes = StopRule().max_passes;
  // For all of them together, from when the Fit is made.
  double max_seconds = kUnbounded;
  PathOptions path;
  ValidationOptions validation;
  std::optional<Model> start;
  // For a single penalty: the best iterate is saved here, and a later fit goes on from it.
  Path checkpoint;
  double checkpoint_seconds = 60;
  // On data of a few thousand values, `auto` goes on until rounding stops it. That takes
  // microseconds, and makes the weights independent of how the same problem is written down.
  bool refine_if_tiny = false;
  // "none", "model" or "robust".
  std::string standard_errors = "none";
  // In place of a direct solver: go on until the margins themselves meet the tolerance.
  bool exact = false;
  double max_steps = kUnbounded;
  // For a solver that is in no registry, such as one written in Python. `solver` is then its name.
  std::shared_ptr<const SolverSpec> own_solver;
};

// With folds on several threads, these may be called from any of them.
struct FitCallbacks {
  // Notes on the data, and on the way.
  std::function<void(const std::string&)> say;
  // After each check on all the rows. The passes include those behind a checkpoint.
  std::function<void(const Progress&)> observer;
  // Asked after each step, and within a long one. True, on any process, ends the fit with what it
  // has. Only if it is set are iterates kept for Rescue.
  std::function<bool()> interrupted;
};

struct FitResult {
  Model model;
  std::vector<PathPoint> path;
  // The model's point: the last, or else the one that cross-validation chose.
  Index chosen = 0;
  std::optional<Choices> choices;
  // Of the whole path, without the folds.
  double passes = 0;
  // Other points and folds that ended without reaching the tolerance.
  Index unconverged = 0;
  // Why the weights cannot be taken at face value, whatever the status.
  std::vector<std::string> warnings;

  const PathPoint& point() const { return path[chosen]; }
  bool converged() const { return model.status == StatusName(Status::kConverged); }
};

// From a table to a model: the one pipeline behind the program, the C++ API and Python.
class Fit {
 public:
  // Prepares the problem, and throws InputError if it or the plan is unsound. A table that no one
  // else holds may be changed in place.
  Fit(std::shared_ptr<const Table> table, FitPlan plan, FitCallbacks callbacks = {},
      const Communicator& processes = SingleProcess());

  FitResult Run();
  // These two are in place of Run, for a caller that has scores of its own. The first gives `visit`
  // each fold's path, from any of the threads.
  using FoldVisitor =
      FunctionRef<void(Index place, const Prepared& fold, const std::vector<PathPoint>& path)>;
  void SolveFolds(FoldVisitor visit);
  LeftOut LeftOutErrors(bool keep_errors) const;
  // May be called from another thread during Run. Saves the last finished iterate to the
  // checkpoint at once, and returns it as a model if there is one.
  std::optional<Model> Rescue();

  const Prepared& prepared() const { return prepared_; }

 private:
  void Note(const std::string& note);
  void ChooseStart(const std::string& fingerprint);
  StopRule Rule(bool watched);
  void SaveProgress(const Vector& stated, double passes);
  std::vector<PathPoint> SolveWhole(int threads);
  void Warn(FitResult* result);
  void AddStandardErrors(FitResult* result);

  // These are in cross_validation.cc.
  void CheckValidation(const Table& table);
  std::vector<Split> ChooseSplits(const Vector& targets);
  // With `whole`, the path on all the rows is one more task. Returns what ended all work, if any.
  std::optional<Status> SolveFolds(const std::vector<Split>& splits, FoldVisitor visit,
                                   std::vector<PathPoint>* whole);
  void CrossValidate(FitResult* result);
  void LeaveEachOut(FitResult* result);

  Stopwatch clock_;
  FitPlan plan_;
  FitCallbacks callbacks_;
  const Communicator& processes_;
  const SolverSpec* spec_;
  Storage storage_;
  // Kept only for folds.
  std::shared_ptr<const Table> table_;
  Prepared prepared_;
  std::vector<Penalties> grid_;
  Vector start_;
  Checkpoint checkpoint_;
  double earlier_passes_ = 0;
  Stopwatch since_checkpoint_;

  // Guards the checkpoint and the rest.
  std::mutex mutex_;
  Penalties current_;
  Vector latest_;
  double latest_passes_ = 0;
  bool finished_ = false;
};

}  // namespace finsum
