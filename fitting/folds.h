#pragma once

#include "fitting/prepare.h"

namespace finsum {

// Rows of a table, in any order. One that is listed twice counts twice.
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

// One for each of the table's stated folds.
std::vector<Split> StatedSplits(const Table& table);

// Throws InputError unless both sides have rows, and all are the table's.
void RequireSound(const Split& split, const Table& table);

// The squared loss of many rows and few features is best solved on its matrix, and a fold's matrix
// is the whole one less that of the rows held out.
class SharedForm {
 public:
  static bool Pays(const Table& table, const Prepared& whole, Index problems);
  // Also gives the matrix to `whole`.
  SharedForm(Prepared* whole, int threads);

  // Leaves the fold as it is if it repeats rows, or the difference would have too few digits.
  void GiveTo(const Split& split, Prepared* fold) const;

 private:
  const Prepared& whole_;
  std::shared_ptr<const QuadraticForm> form_;
};

}  // namespace finsum
