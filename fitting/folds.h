#pragma once

#include "fitting/prepare.h"

namespace finsum {

// Rising rows of a table.
struct Split {
  std::vector<Index> training;
  std::vector<Index> held_out;
};

// A fold for each row. Rows of like target are dealt out in turn, in a seeded order.
std::vector<Index> StratifiedFolds(const Vector& targets, Index folds, std::uint64_t seed);

// Of the rows that have any weight. `targets` are coded, for every row of the table. Every
// training set holds every class. `note` names those that some folds lack, if there are any.
std::vector<Split> StratifiedSplits(const Table& table, const Vector& targets,
                                    const Prepared& whole, Index folds, std::uint64_t seed,
                                    std::string* note);

// The squared loss of many rows and few features is best solved on its matrix, and a fold's matrix
// is the whole one less that of the rows held out.
class SharedForm {
 public:
  static bool Pays(const Table& table, const Prepared& whole, Index problems);
  // Also gives the matrix to `whole`.
  SharedForm(Prepared* whole, int threads);

  // Leaves the fold as it is if the difference would have too few digits.
  void GiveTo(Prepared* fold) const;

 private:
  const Prepared& whole_;
  std::shared_ptr<const QuadraticForm> form_;
};

}  // namespace finsum
