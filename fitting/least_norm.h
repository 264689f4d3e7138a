#pragma once

#include "core/linalg/cholesky.h"
#include "core/objective/problem.h"
#include "fitting/free_basis.h"

namespace finsum {

// Among weights that give the same margins, these find the least in norm. Intercepts do not count
// towards it. With K outputs, feature j has the weights j·K … j·K + K − 1, and the intercepts
// follow.

// The directions in which dependent features cancel.
class NullSpace {
 public:
  NullSpace(const std::vector<Combination>& dependent, const Scaling& scaling, Index features);

  // For weights of the problem as stated.
  void TakeOut(Index outputs, Vector* w) const;

 private:
  // A row for each, of unit length.
  Matrix directions_;
  // What each adds to the margins, for the intercept to take back.
  Vector constants_;
  Cholesky factor_;
};

// For more features than rows: projects the solver's weights on the span of the rows. If those are
// too many, or the margins would lose their digits, it leaves the weights and returns false.
bool ProjectOnRows(const Dataset& data, int threads, Vector* w);

}  // namespace finsum
