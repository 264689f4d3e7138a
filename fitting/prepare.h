#pragma once

#include <memory>

#include "core/base/files.h"
#include "datasets/classes.h"
#include "datasets/read.h"
#include "fitting/least_norm.h"
#include "fitting/penalty_value.h"

namespace finsum {

// One side's bounds, in the units of the features as given.
struct Bounds {
  // One for each feature, or none; then "NUMBER" for all features, and "NAME=NUMBER" for some.
  std::vector<double> each;
  std::vector<std::string> assignments;

  bool empty() const { return each.empty() && assignments.empty(); }
  friend bool operator==(const Bounds&, const Bounds&) = default;
};

// Which features are penalised together. A group holds all the outputs of its features.
struct Grouping {
  // "none", "features" for each by itself, "columns" for a category's levels together, or "labels".
  std::string kind = "none";
  // For "labels": equal ones make a group.
  LabelList labels;

  // From a word above, or else the name of a file of labels.
  static Grouping Of(const std::string& given, const Path& folder = {});
  static Grouping Of(std::span<const Index> numbers);

  friend bool operator==(const Grouping&, const Grouping&) = default;
};

// All of a problem but its data and the sizes of its penalties.
struct PrepareOptions {
  Loss loss = Loss::kLogistic;
  std::vector<std::string> positive;
  // "none", "standardize", "min-max" or "max-abs". Columns are scaled first.
  std::string scale = "none";
  // "none", "max-norm" to divide every row by the largest row norm, or "unit-rows" by its own.
  std::string normalize = "none";
  bool intercept = false;
  // Weigh each class's rows so that all classes have the same total weight.
  bool balance_classes = false;
  LossParameters loss_parameters;
  // One for each feature, or none; then those for single columns, as "NAME=FACTOR".
  std::vector<double> penalty_factors;
  std::vector<std::string> named_factors;
  bool nonnegative = false;
  Bounds lower, upper;
  Grouping groups;
  // Whether both penalties will be 0, which makes every feature free.
  bool unpenalized = false;
  // Whether Huber's threshold is "auto".
  bool auto_threshold = false;
  // Factors on the weights of some labels' rows, as "LABEL=V".
  std::vector<std::string> class_weights;
  // A class with no weight is an error, unless this keeps its output, at a negligible weight.
  bool keep_weightless_classes = false;
  // With no penalty, choose among the minimisers as least squares does, whatever the loss.
  bool always_least_norm = false;

  bool fits_scale() const { return auto_threshold && loss == Loss::kHuber; }
  bool bounded() const { return nonnegative || !lower.empty() || !upper.empty(); }
  // From what a user wrote. Its range is checked once the loss is known.
  void SetLossParameter(const LossParameter& parameter, const std::string& text);

  friend bool operator==(const PrepareOptions&, const PrepareOptions&) = default;
};

// How the rows are best held, which does not change the optimum.
struct Storage {
  // With an intercept, centre the columns and the targets, and give the free features a basis. A
  // study leaves them as stated, unless a mean dwarfs its spread, so that its solvers meet the
  // problem that was asked for.
  bool centre = false;
  // The solver's Capabilities::views.
  bool views = false;
  int threads = 1;
};

struct Prepared {
  std::shared_ptr<const Dataset> data;
  PrepareOptions options;
  std::shared_ptr<const PenaltyShape> shape;
  Classes classes;
  Scaling scaling;
  Layout layout;
  // Of the features as given.
  std::vector<double> means;
  std::vector<std::string> notes;
  // The table's rows that are solved; empty if all are.
  std::vector<Index> rows;
  // The solver sees each feature less `centres[j]` in place of the scaling's shift, and margins
  // less `margin_shifts`, by output. Only the intercepts change by that.
  std::vector<double> centres;
  std::vector<double> margin_shifts;
  // It also sees this basis in place of the free features.
  FreeBasis basis;
  // For dependent columns, if the stated weights are to have the least norm. Else null.
  std::shared_ptr<const NullSpace> null_space;
  // Whether there are more free weights than the rows can determine. They then have no basis.
  bool underdetermined = false;

  bool least_squares() const {
    return options.unpenalized && !options.bounded() && TraitsOf(options.loss).quadratic;
  }
  // Whether the weights are to be the least in norm of those that fit best.
  bool least_norm() const {
    return least_squares() ||
           (options.always_least_norm && options.unpenalized && !options.bounded());
  }
  Problem Pose(double l2, double l1) const {
    return {data, options.loss, l2, l1, shape, options.loss_parameters};
  }
  // Between the solver's weights and those of the problem as stated.
  Vector ToStated(Vector w) const;
  Vector ToSolved(Vector w) const;
  // How far the margins would move if another feature of each dependent group were held at zero.
  // Only the rounding of their values can move them. `gap` says how far the optimum may be.
  double DependenceDoubt(const Vector& stated, double gap) const;
};

// A phrase for each option from `balance_classes` on that is not at its default. They go into the
// names of stored work, where a problem that uses none keeps the name that it has always had.
std::vector<std::string> DescribeExtras(const PrepareOptions& options);

// For a problem that was given no penalty at all.
[[noreturn]] void RejectMissingPenalty();

// Throws InputError for an unknown `scale` or `normalize`.
void RequireKnownScaling(const PrepareOptions& options);

// Codes the labels, leaves out rows of weight zero, fills gaps and scales. A matrix that the table
// owns may be changed in place.
Prepared Prepare(Table table, const PrepareOptions& options,
                 const Communicator& processes = SingleProcess(), const Storage& storage = {});

// The same for the `rows` (all if null) of a table that others share; one that is listed twice
// counts twice. The matrix is copied only to fill gaps, to bring rows to unit norm, or to keep a
// column's digits.
Prepared PrepareShared(const std::shared_ptr<const Table>& table, const std::vector<Index>* rows,
                       const PrepareOptions& options, const Communicator& processes,
                       const Storage& storage);

// The table's matrix as it is.
MatrixView ViewOf(const std::shared_ptr<const Table>& table);

}  // namespace finsum
