#pragma once

#include "fitting/folds.h"
#include "fitting/path.h"

namespace finsum {

enum class Criterion { kLoss, kAccuracy, kAuc };
// From "loss", "accuracy" or "auc".
Criterion ParseCriterion(const std::string& name);
std::string_view CriterionName(Criterion criterion);

struct ValidationOptions {
  // None if below 2.
  Index folds = 0;
  // If not empty, these in place of stratified folds.
  std::vector<Split> splits;
  Criterion criterion = Criterion::kLoss;
  // Choose the strongest penalty within one standard error of the best.
  bool one_standard_error = false;
  // Hold out each row in turn, in closed form.
  bool leave_one_out = false;
  // Hold out the table's own folds. A Fit sets it if there are any.
  bool stated = false;

  bool wanted() const { return folds > 1 || !splits.empty() || leave_one_out || stated; }
};

void RequireSuitable(Criterion criterion, Loss loss);

// The score of each point of a fold's path on the rows held out. `targets` are coded, for every
// row.
std::vector<double> ScorePath(const std::shared_ptr<const Table>& table, const Vector& targets,
                              const std::vector<Index>& held_out, const Prepared& fold,
                              const std::vector<PathPoint>& path, Criterion criterion);

// Fills in the point's held-out score and its error, from those of the folds.
void Average(PathPoint* point);

struct Choices {
  Index best = 0;
  Index within_one_error = 0;
};
Choices Choose(Criterion criterion, const std::vector<PathPoint>& path);

}  // namespace finsum
