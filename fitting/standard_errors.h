#pragma once

#include "fitting/prepare.h"

namespace finsum {

// Of the coefficients for the features as given, in their order. One that is held at zero has NaN.
struct StandardErrors {
  // "none", "model" or "robust".
  std::string kind = "none";
  std::vector<double> weights;
  std::vector<double> intercepts;

  bool empty() const { return intercepts.empty(); }
};

// Throws InputError, with the reason, unless a fit with these options has errors of this kind.
void RequireStandardErrors(const std::string& kind, const PrepareOptions& options);
// The same for what only the data shows.
void RequireStandardErrors(const std::string& kind, const Prepared& prepared);

// At the stated weights of an unpenalised problem's minimiser. A row of weight k counts as k rows.
// "model" inverts the expected information, times the Pearson dispersion if the family has one.
// "robust" is the sandwich of the observed information around the rows' scores (HC0). It is empty
// if the information is singular.
StandardErrors FindStandardErrors(const std::string& kind, const Prepared& prepared,
                                  const Problem& problem, const Vector& stated, int threads);

// From the normal distribution: two-sided, and the half-width of a 95% interval.
inline double PValue(double coefficient, double error) {
  return std::erfc(std::abs(coefficient / error) / std::sqrt(2.0));
}
inline double HalfInterval(double error) { return 1.959963984540054 * error; }

}  // namespace finsum
