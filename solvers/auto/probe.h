#pragma once

#include "core/oracle/oracle.h"

namespace finsum {

// What is known of the Hessian's eigenvalues, once its diagonal is made even.
struct Spread {
  // (Σλ)²/Σλ²: the number of directions that matter.
  double rank = 0;
  // That number over what it would be if the columns were uncorrelated.
  double evenness = 0;
};

// From a few sampled rows, for one output.
Spread ProbeHessian(Oracle& oracle, Random& random);
// The time of that, in passes.
double ProbePrice(const Oracle& oracle);

// The columns' sizes, without the intercept's.
Vector FeatureSizes(Oracle& oracle);

// For columns of this evenness, from their sizes alone.
Spread SupposeSpread(Oracle& oracle, double evenness);

}  // namespace finsum
