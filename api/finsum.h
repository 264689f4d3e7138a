#pragma once

// The library's public interface. Bad input throws finsum::InputError, a std::runtime_error.

#include <cstdint>
#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <variant>
#include <vector>

#include "core/base/error.h"
#include "core/objective/loss.h"

namespace finsum {

struct Table;
struct Model;

// The flags of `finsum fit` that say what a table's columns are.
struct TableOptions {
  std::string target = {};
  std::string weight_column = {};
  std::string offset_column = {};
  std::vector<std::string> ignore = {};
  std::vector<std::string> categorical = {};
  // As with --missing mean.
  bool fill_missing = false;
  std::vector<std::string> numeric = {};
  std::optional<std::vector<std::string>> na_values = {};
  std::vector<std::string> targets = {};
  // SolvePath holds out the rows of each of its labels in turn.
  std::string fold_column = {};
};

enum class StoredBy { kRows, kColumns };
using IndexArray = std::variant<std::span<const std::int32_t>, std::span<const std::int64_t>>;

// Rows, targets and optional weights. Copies share the values.
class Data {
 public:
  // LIBSVM, CSV, ARFF or NumPy, as `finsum fit` reads them. `target` names a column.
  static Data FromFile(const std::string& path, const std::string& target = "");
  static Data FromTable(const std::string& path, const TableOptions& options);
  // `values` holds the rows one after another; there is a row for each target.
  static Data FromDense(std::span<const double> values, std::span<const double> targets,
                        std::span<const double> weights = {});
  // Compressed sparse rows: row i has the entries offsets[i] … offsets[i + 1] − 1. Indices start at
  // 0.
  static Data FromSparse(std::int64_t columns, std::span<const std::int64_t> offsets,
                         std::span<const std::int64_t> indices, std::span<const double> values,
                         std::span<const double> targets, std::span<const double> weights = {});

  // These two do not copy the matrix, which must outlive the data and is never changed. For
  // prediction, `targets` may be empty.
  static Data ViewDense(std::int64_t rows, std::int64_t columns, StoredBy order,
                        std::span<const double> values, std::span<const double> targets = {},
                        std::span<const double> weights = {});
  static Data ViewSparse(std::int64_t rows, std::int64_t columns, StoredBy order,
                         IndexArray offsets, IndexArray indices, std::span<const double> values,
                         std::span<const double> targets = {},
                         std::span<const double> weights = {});

  // A number to add to each row's margin, such as the log of its exposure.
  void SetMarginOffsets(std::span<const double> offsets);

  // For the squared loss: replaces the targets by one for each name in each row, side by side.
  void SetSeveralTargets(std::span<const double> targets, std::vector<std::string> names);

  std::int64_t rows() const;
  std::int64_t columns() const;

 private:
  friend struct DataAccess;
  explicit Data(Table table);

  std::shared_ptr<Table> table_;
};

// A fitted model with its scaling, encoding and labels. Copies share it.
class FittedModel {
 public:
  // The files are those of `finsum fit --model`.
  static FittedModel Load(const std::string& path);
  void Save(const std::string& path) const;

  // Reads a file as the training file was read, matching columns by name.
  Data Read(const std::string& path) const;
  // For each row x·weights + intercept, or with several classes or targets one such number for
  // each.
  std::vector<double> Margins(const Data& data) const;
  // The margins through the loss's link: expected targets, or the probability of the positive class
  // or of each class.
  std::vector<double> Predict(const Data& data) const;
  // Each row's label, for a model of classes.
  std::vector<std::string> Classify(const Data& data) const;
  // In the order of the outputs, or the negative and the positive one. Empty for regression.
  std::vector<std::string> classes() const;

 private:
  friend struct DataAccess;

  const Model& model() const;

  std::shared_ptr<const Model> model_;
};

// Minimise the weighted mean loss + (l2/2)‖w‖² + l1‖w‖₁. Later releases add fields at the end.
struct ProblemSpec {
  Loss loss = Loss::kLogistic;
  double l2 = 0;
  double l1 = 0;
  // Unpenalised.
  bool intercept = false;
  // "none", "standardize", "min-max" or "max-abs".
  std::string scale = "none";
  // "none", "max-norm" or "unit-rows".
  std::string normalize = "none";
  // The labels of the positive class. By default there are two, and the larger is positive.
  std::vector<std::string> positive = {};
  // Give every class the same total weight.
  bool balance_classes = false;
  double huber_threshold = 1;
  // Empty, or a factor on each feature's penalty.
  std::vector<double> penalty_factors = {};
  bool nonnegative = false;
  // By the names that docs/fitting.md lists, with underscores, as in {{"power", 1.2}}.
  std::map<std::string, double> loss_parameters = {};
  // Each empty, or a bound on every feature's weight, in the units given. Infinite ones are none.
  std::vector<double> lower = {};
  std::vector<double> upper = {};
  // For l1 on groups, either a number for each feature, or one of "columns", "features" and a
  // file's name, as --groups takes them.
  std::vector<std::int64_t> groups = {};
  std::string grouping = "none";
  // Without it, Solve refuses a problem whose l2 and l1 are both 0.
  bool allow_no_penalty = false;
  // As with --huber-threshold auto.
  bool fit_huber_scale = false;
  // Factors on the weights of some labels' rows.
  std::map<std::string, double> class_weights = {};
};

struct SolveOptions {
  std::string solver = "auto";
  // The solver's own options, as `finsum solvers` lists them.
  std::map<std::string, std::string> settings = {};
  // Stop when the duality gap is at most this times the objective.
  double tolerance = 1e-8;
  double max_passes = 10000;
  std::uint64_t seed = 1;
  int threads = 1;
  std::optional<FittedModel> start = {};
  // For a single penalty: progress is saved in this file, and a later call goes on from it.
  std::string checkpoint = {};
  // Called after each check, with the passes so far, the objective and the relative gap.
  std::function<void(double, double, double)> progress = {};
  // Asked after each step and within a long one, from any of the threads. True ends the fit with
  // the best iterate.
  std::function<bool()> interrupted = {};
  // For the whole call, with all its penalties and folds.
  std::optional<double> max_seconds = {};
  // "none", or for a fit with no penalty "model" or "robust".
  std::string standard_errors = "none";
};

// Rows, counted from 0. One that is listed twice counts twice.
struct RowSplit {
  std::vector<std::int64_t> training;
  std::vector<std::int64_t> held_out;
};

// The penalties fall to the problem's. If those are both 0, they fall from the least that keeps
// every weight at zero. The defaults are those of `finsum fit`.
struct PathSpec {
  std::optional<std::int64_t> points = {};
  // The first penalty over the last.
  std::optional<double> ratio = {};
  std::optional<double> l1_ratio = {};
  // With 2 or more, cross-validation chooses a point by "loss", "accuracy" or "auc".
  std::int64_t folds = 0;
  std::string score = "loss";
  bool one_standard_error = false;
  // In place of `folds`: splits of one's own, or for ridge regression each row in turn.
  std::vector<RowSplit> splits = {};
  bool leave_one_out = false;
};

struct PathStep {
  double l2 = 0;
  double l1 = 0;
  bool converged = false;
  double objective = 0;
  double gap = 0;
  std::vector<double> weights;
  std::vector<double> intercepts;
  // The mean over the folds, if there were any.
  double held_out_score = 0;
  double standard_error = 0;
};

struct Summary {
  bool converged = false;
  // "converged", "max-passes", "max-seconds", "stalled", "unproven", "uncertified", "separated",
  // "diverged" or "interrupted".
  std::string status;
  // The solver, and for "auto" what it chose.
  std::string method;
  // For the features as given, whatever the scaling: a margin is x·weights + intercept.
  std::vector<double> weights;
  double intercept = 0;
  double objective = 0;
  // A proven bound on the objective's distance from the optimum.
  double gap = 0;
  double passes = 0;
  double seconds = 0;
  // With K classes or targets there are K, and feature j has the weights j·K … j·K + K − 1.
  std::vector<double> intercepts = {};
  FittedModel model = {};
  // From SolvePath: all points, and the one that the other fields describe.
  std::vector<PathStep> path = {};
  std::size_t chosen = 0;
  // What was decided about the data, and why the weights cannot be taken at face value.
  std::vector<std::string> notes = {};
  std::vector<std::string> warnings = {};
  // If it was fitted.
  double huber_scale = 0;
  // If they were asked for, and exist: one for each of `weights`, and of `intercepts`.
  std::vector<double> standard_errors = {};
  std::vector<double> intercept_standard_errors = {};
};

// Data that is passed with std::move may be scaled in place, which some solvers are faster for.
Summary Solve(Data data, const ProblemSpec& problem, const SolveOptions& options = {});
Summary SolvePath(Data data, const ProblemSpec& problem, const PathSpec& path,
                  const SolveOptions& options = {});

}  // namespace finsum
