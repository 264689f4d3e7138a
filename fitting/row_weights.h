#pragma once

#include "fitting/prepare.h"

namespace finsum {

// The place of a coded target's class.
inline Index ClassOf(double target) { return static_cast<Index>(std::max(target, 0.0)); }

// Each class's total weight, over all processes. Empty weights are ones.
std::vector<double> ClassTotals(const Vector& targets, const Vector& weights, Index classes,
                                const Communicator& processes);
// The factors that make those totals equal, and keep their sum.
std::vector<double> BalancingFactors(const std::vector<double>& totals);

// Some rows of a table, and how much each counts.
struct WeightedRows {
  // They rise. Empty, with `all` set, if none is left out.
  std::vector<Index> rows;
  bool all = true;
  // Above zero. Empty if all are 1.
  Vector weights;
};

// From the sample weights, the classes' weights, and how often a row is among those `listed` (all
// if null). `targets` are coded, for every row, and `classes` is 0 for regression.
WeightedRows WeighRows(const Table& table, const std::vector<Index>* listed, const Vector& targets,
                       Index classes, const PrepareOptions& options, const Communicator& processes);

}  // namespace finsum
