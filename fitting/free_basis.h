#pragma once

#include "core/base/wide.h"
#include "fitting/scaling.h"

namespace finsum {

// A sum of raw features and a constant, which takes the place of one of them.
struct Combination {
  Index feature = 0;
  // The feature's own coefficient, and those of the others.
  Wide own;
  std::vector<std::pair<Index, Wide>> others;
  Wide constant;
  // The other features that take a real part in it, rising.
  std::vector<Index> partners;
  // The root mean square of its values.
  double size = 0;
};

// Only the span of the unpenalised features matters to a fit. This is a well-conditioned basis of
// it: most features stand for themselves, and the others are listed.
struct FreeBasis {
  // Nearly dependent features, each replaced by what the basis before it leaves of it, at unit
  // size.
  std::vector<Combination> replaced;
  // These two are held at zero. The first are combinations of the basis, exactly or but for the
  // rounding of their values. Of the second, double precision cannot tell.
  std::vector<Combination> dependent;
  std::vector<Combination> undecided;
  // Dependence among all free features, if some have bounds. Those stay out of the basis, so these
  // only tell what rounding could do.
  std::vector<Combination> bounded;

  bool trivial() const { return replaced.empty() && dependent.empty() && undecided.empty(); }
};

// The free features of a problem.
struct FreeFeatures {
  const MatrixView& raw;
  // Rising.
  std::vector<Index> features;
  bool intercept;
  const Scaling& scaling;
  const ColumnMoments& moments;
  const Vector& weights;
};

// By a pivoted factorisation, repeated on the residuals of the features that it leaves. Those are
// computed with 32 digits, so the span is kept to the rounding of the new columns. `columns`
// receives them, one for each replaced feature. If a sample of the rows shows that the basis is
// trivial, `sample_gram` receives its part of the Gram matrix of the centred, scaled features and
// the ones.
FreeBasis FindFreeBasis(const FreeFeatures& free, int threads, const Communicator& processes,
                        std::vector<Vector>* columns, Matrix* sample_gram);

}  // namespace finsum
