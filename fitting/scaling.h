#pragma once

#include <limits>

#include "core/linalg/column_moments.h"

namespace finsum {

inline constexpr double kEpsilon = std::numeric_limits<double>::epsilon();

// A feature as stated is (raw − shift[j]) / scale[j] / row_divisor.
struct Scaling {
  // Both empty if the columns are not scaled.
  std::vector<double> shift;
  std::vector<double> scale;
  double row_divisor = 1;
  // Each row is then divided by its own norm.
  bool unit_rows = false;

  double Shift(Index j) const { return shift.empty() ? 0 : shift[j]; }
  double Divisor(Index j) const { return row_divisor * (scale.empty() ? 1 : scale[j]); }
};

// Whether a column is constant up to the rounding of its values.
bool IsConstant(const ColumnMoments& moments, Index j);

// For a known kind of scaling other than "none". `source` is for errors.
Scaling ScaleColumns(const std::string& kind, const ColumnMoments& moments,
                     const std::string& source);

// The features less `centres`, scaled, without storing them. A constant column that is centred
// is exactly zero.
MatrixView Scaled(const MatrixView& raw, const Scaling& scaling, const std::vector<double>& centres,
                  const ColumnMoments& moments);

// The largest magnitude of the features as stated.
double LargestValue(const Scaling& scaling, const ColumnMoments& moments);
double LargestRowNorm(const MatrixView& raw, const Scaling& scaling, const ColumnMoments& moments,
                      const Communicator& processes);

// The mean to a billionth of the deviation. Whole numbers less that are exact, so centring keeps
// any dependence between such columns.
double ShortMean(double mean, double deviation);

// Whether centring a column implicitly would cancel too many of its digits.
bool MeanDwarfsSpread(double mean, double deviation);

// The same as Scaled, written into `x`. Columns whose mean dwarfs their spread are centred, which
// are nearly full already, and with `all` the others of dense rows too. Returns the shifts that are
// left to apply.
Vector WriteScaled(const Scaling& scaling, const std::vector<double>& centres,
                   const ColumnMoments& moments, bool all, Matrix* x);

// Puts columns[k] in the place of column places[k].
void ReplaceColumns(const std::vector<Index>& places, const std::vector<Vector>& columns,
                    Matrix* x);

void BringRowsToUnitNorm(Matrix* x);

}  // namespace finsum
