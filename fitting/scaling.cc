#include "fitting/scaling.h"

#include <cmath>

#include "core/base/error.h"
#include "core/linalg/view_sweep.h"

namespace finsum {
namespace {

bool Vanishes(const std::vector<double>& centres, const ColumnMoments& moments, Index j) {
  return !centres.empty() && centres[j] != 0 && IsConstant(moments, j);
}

// Gives every row an entry in each of the rising `columns`.
Matrix WithFullColumns(const Matrix& x, const std::vector<Column>& columns) {
  Matrix full = Matrix::Sparse(x.rows(), x.columns(), x.stored() + x.rows() * std::ssize(columns));
  std::vector<Column> indices;
  std::vector<double> values;
  for (Index i = 0; i < x.rows(); ++i, indices.clear(), values.clear()) {
    auto next = columns.begin();
    const auto emit = [&](Index j, double value) {
      for (; next != columns.end() && *next <= j; ++next) {
        if (*next == j) continue;
        indices.push_back(*next);
        values.push_back(0);
      }
      if (j == x.columns()) return;
      indices.push_back(static_cast<Column>(j));
      values.push_back(value);
    };
    x.ForEachInRow(i, emit);
    emit(x.columns(), 0);
    full.FillRow(i, indices, values);
  }
  return full;
}

}  // namespace

bool IsConstant(const ColumnMoments& moments, Index j) {
  // What a few arithmetic operations leave on one and the same number.
  constexpr double kRounding = 8 * std::numeric_limits<double>::epsilon();
  return moments.high[j] - moments.low[j] <= kRounding * moments.Magnitude(j);
}

double ShortMean(double mean, double deviation) {
  constexpr int kBits = 30;
  if (!(deviation > std::numeric_limits<double>::epsilon() * std::abs(mean))) return mean;
  const int unit = std::ilogb(deviation) - kBits;
  return std::ldexp(std::round(std::ldexp(mean, -unit)), unit);
}

bool MeanDwarfsSpread(double mean, double deviation) {
  // A Hessian loses the square of this ratio, which is three digits.
  constexpr double kLargestRatio = 32;
  return std::abs(mean) > kLargestRatio * deviation;
}

Scaling ScaleColumns(const std::string& kind, const ColumnMoments& moments,
                     const std::string& source) {
  const Index d = moments.mean.size();
  Scaling scaling = {std::vector<double>(d), std::vector<double>(d)};
  const bool standardize = kind == "standardize", shifts = kind != "max-abs";
  for (Index j = 0; j < d; ++j) {
    const double range = moments.high[j] - moments.low[j];
    if (!std::isfinite(range)) Reject("{}: the range of feature {} overflows", source, j + 1);
    const double spread = IsConstant(moments, j) ? 0 : standardize ? moments.deviation[j] : range;
    const double scale = shifts ? spread : moments.Magnitude(j);
    scaling.shift[j] = standardize ? moments.mean[j] : shifts ? moments.low[j] : 0;
    scaling.scale[j] = scale >= std::numeric_limits<double>::min() ? scale : 1;
  }
  return scaling;
}

MatrixView Scaled(const MatrixView& raw, const Scaling& scaling, const std::vector<double>& centres,
                  const ColumnMoments& moments) {
  if (centres.empty() && scaling.scale.empty() && scaling.row_divisor == 1) return raw;
  Vector factors(raw.features()), shifts(centres.empty() ? 0 : raw.features());
  for (Index j = 0; j < raw.features(); ++j) {
    factors[j] = Vanishes(centres, moments, j) ? 0 : 1 / scaling.Divisor(j);
    if (!centres.empty()) shifts[j] = centres[j] * factors[j];
  }
  return raw.Transformed(std::move(factors), std::move(shifts));
}

double LargestValue(const Scaling& scaling, const ColumnMoments& moments) {
  double largest = 0;
  for (Index j = 0; j < moments.low.size(); ++j) {
    if (Vanishes(scaling.shift, moments, j)) continue;
    const double shift = scaling.Shift(j);
    largest = std::max(
        largest, std::max(moments.high[j] - shift, shift - moments.low[j]) / scaling.Divisor(j));
  }
  return largest;
}

double LargestRowNorm(const MatrixView& raw, const Scaling& scaling, const ColumnMoments& moments,
                      const Communicator& processes) {
  // Extreme values are measured in units of the largest, so that their squares exist.
  Scaling in_units = scaling;
  const double largest = LargestValue(scaling, moments);
  if (largest > 1e60 || (largest > 0 && largest < 1e-60)) in_units.row_divisor = largest;
  const Vector norms =
      ViewSweep(Scaled(raw, in_units, scaling.shift, moments), 1).RowSquaredNorms();
  const double square =
      processes.MaxOf(norms.empty() ? 0 : *std::max_element(norms.begin(), norms.end()));
  // Rounded to 48 bits, so that the data as solved does not depend on the vector width.
  int exponent = 0;
  const double fraction = std::frexp(std::sqrt(square), &exponent);
  return std::ldexp(std::round(std::ldexp(fraction, 48)), exponent - 48) * in_units.row_divisor;
}

Vector WriteScaled(const Scaling& scaling, const std::vector<double>& centres,
                   const ColumnMoments& moments, bool all, Matrix* x) {
  const Index d = x->columns();
  if (centres.empty() && scaling.scale.empty() && scaling.row_divisor == 1) return {};
  std::vector<double> written(d), divisors(d);
  Vector left(d);
  std::vector<Column> full;
  for (Index j = 0; j < d; ++j) {
    const double centre = centres.empty() ? 0 : centres[j];
    const bool now = (all && x->dense()) || MeanDwarfsSpread(centre, moments.deviation[j]);
    written[j] = now ? centre : 0;
    divisors[j] = Vanishes(centres, moments, j) ? HUGE_VAL : scaling.Divisor(j);
    left[j] = (centre - written[j]) / divisors[j];
    if (!x->dense() && written[j] != 0) full.push_back(static_cast<Column>(j));
  }
  if (!full.empty()) *x = WithFullColumns(*x, full);
  x->Transform([&](Index j, double value) { return (value - written[j]) / divisors[j]; });
  return left;
}

void ReplaceColumns(const std::vector<Index>& places, const std::vector<Vector>& columns,
                    Matrix* x) {
  std::vector<Column> rising(places.begin(), places.end());
  std::sort(rising.begin(), rising.end());
  if (!x->dense()) *x = WithFullColumns(*x, rising);
  // Every row now has each of these columns, and Transform goes by rows.
  std::vector<const double*> next(x->columns());
  for (std::size_t k = 0; k < places.size(); ++k) next[places[k]] = columns[k].data();
  x->Transform([&](Index j, double value) { return next[j] ? *next[j]++ : value; });
}

void BringRowsToUnitNorm(Matrix* x) {
  for (Index i = 0; i < x->rows(); ++i) {
    const double square = RowSquaredNorm(*x, i);
    if (square > 0) x->ScaleRow(i, 1 / std::sqrt(square));
  }
}

}  // namespace finsum
