#pragma once

#include "fitting/path.h"

namespace finsum {

// How well ridge regression predicts each row from all the others. The scaling, and the penalty on
// the summed loss, stay those of the fit to all rows.
struct LeftOut {
  // By penalty: the weighted mean loss, and its standard error.
  std::vector<double> losses, standard_errors;
  // By penalty and target: the weighted mean squared error.
  std::vector<double> mean_squares;
  // If they are kept, by solved row, penalty and target: the target less its prediction.
  std::vector<double> errors;
  // Empty unless rounding may have spoilt them.
  std::string doubt;
};

// Throws InputError, with the reason, unless LeaveOneOut applies.
void RequireClosedForm(const Prepared& prepared, const std::vector<Penalties>& grid);

// One decomposition serves all the penalties. `prepared` must have been made for views.
LeftOut LeaveOneOut(const Prepared& prepared, const std::vector<Penalties>& grid, bool keep_errors,
                    int threads);

}  // namespace finsum
