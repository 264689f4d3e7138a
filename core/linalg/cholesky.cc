#include "core/linalg/cholesky.h"

#include <cmath>
#include <cstring>
#include <utility>

#include "core/base/arithmetic.h"
#include "core/linalg/column_kernels.h"
#include "core/linalg/lapack.h"
#include "core/linalg/row_kernels.h"

namespace finsum {
namespace {

// The solves take this many rows of the factor side by side.
constexpr Index kBand = 4;

}  // namespace

void Cholesky::Reserve(Index size) {
  if (size <= factor_.rows()) return;
  Matrix larger = Matrix::Dense(size, size);
  for (Index k = 0; k < size_; ++k)
    std::copy(factor_.row(k) + k, factor_.row(k) + size_, larger.row(k) + k);
  factor_ = std::move(larger);
}

bool Cholesky::Factorize(const Matrix& matrix, const Vector& shift, std::span<const Index> subset) {
  const Index size = subset.empty() ? shift.size() : std::ssize(subset);
  const auto source = [&](Index i) { return subset.empty() ? i : subset[i]; };
  const auto diagonal = [&](Index i) {
    const double value = matrix.row(source(i))[source(i)] + shift[source(i)];
    // A zero diagonal means a zero row, which any positive pivot leaves alone.
    return value == 0 ? 1 : value;
  };
  Clear();
  Reserve(size);
  size_ = size;
  // LAPACK works on a square without padding, at the start of the factor's memory.
  double* const square = factor_.row(0);
  const auto finite = [&] {
    for (Index i = 0; i < size; ++i) {
      if (!std::isfinite(square[i * size + i])) return false;
    }
    return true;
  };
  constexpr int kAttempts = 8;
  bool done = false;
  for (int attempt = 0; !done && attempt < kAttempts; ++attempt) {
    for (Index i = 0; i < size; ++i) {
      const double* from = matrix.row(source(i));
      double* to = square + i * size;
      if (subset.empty()) std::copy_n(from, size, to);
      for (Index j = 0; j < std::ssize(subset); ++j) to[j] = from[subset[j]];
      to[i] = diagonal(i) * (1 + (attempt == 0 ? 0 : 1e-16 * std::pow(100, attempt)));
    }
    done = finite() && FactorizeInPlace(square, size) && finite();
  }
  for (Index k = size - 1; k >= 0; --k) {
    if (done) {
      std::memmove(factor_.row(k) + k, square + k * size + k, sizeof(double) * (size - k));
    } else {
      std::fill(factor_.row(k) + k, factor_.row(k) + size, 0.0);
      factor_.row(k)[k] = std::isfinite(diagonal(k)) ? std::sqrt(std::abs(diagonal(k))) : 1;
    }
  }
  return done;
}

void Cholesky::Append(Matrix rows, double least_share) {
  const Index old = size_, count = rows.rows();
  if (old + count > factor_.rows()) Reserve(std::max(old + count, old + old / 2 + kLine));
  // Each band of the factor serves all the new rows while it is in the cache.
  for (Index top = 0; top < old; top += kBand) {
    for (Index a = 0; a < count; ++a) EliminateBand(top, rows.row(a));
  }
  for (Index a = 0; a < count; ++a, ++size_) {
    double* row = rows.row(a);
    for (Index k = old; k < size_; ++k)
      row[k] = (row[k] - Dot(rows.row(k - old), row, k)) / factor_.row(k)[k];
    for (Index k = 0; k < size_; ++k) factor_.row(k)[size_] = row[k];
    factor_.row(size_)[size_] =
        std::sqrt(std::max(row[size_] - Dot(row, row, size_), least_share * row[size_]));
  }
}

void Cholesky::Remove(Index place) {
  CountOperations(3 * (size_ - place) * (size_ - place));
  // The removed column is folded into those after it by rotations, as they move up one place.
  std::vector<double> removed(factor_.row(place), factor_.row(place) + size_);
  for (Index k = 0; k < place; ++k)
    std::copy(factor_.row(k) + place + 1, factor_.row(k) + size_, factor_.row(k) + place);
  for (Index k = place + 1; k < size_; ++k) {
    const double* from = factor_.row(k);
    double* to = factor_.row(k - 1);
    const double pivot = std::hypot(from[k], removed[k]);
    const double cosine = from[k] / pivot, sine = removed[k] / pivot;
    for (Index i = k; i < size_; ++i) {
      to[i - 1] = cosine * from[i] + sine * removed[i];
      removed[i] = cosine * removed[i] - sine * from[i];
    }
  }
  --size_;
}

void Cholesky::EliminateBand(Index top, double* v) const {
  const Index bottom = std::min(size_, top + kBand);
  CountOperations((bottom - top) * (bottom - top));
  const double* rows[kBand];
  double scales[kBand];
  for (Index k = top; k < bottom; ++k) {
    const double* row = rows[k - top] = factor_.row(k);
    scales[k - top] = -(v[k] /= row[k]);
    for (Index i = k + 1; i < bottom; ++i) v[i] -= v[k] * row[i];
  }
  AddArrays({rows, rows + (bottom - top)}, scales, bottom, size_ - bottom, nullptr, v);
}

void Cholesky::SolveLower(Vector* v) const {
  for (Index top = 0; top < size_; top += kBand) EliminateBand(top, v->data());
}

void Cholesky::SolveUpper(Vector* vector) const {
  double* v = vector->data();
  for (Index bottom = size_; bottom > 0; bottom -= kBand) {
    const Index top = std::max<Index>(0, bottom - kBand);
    CountOperations((bottom - top) * (bottom - top));
    const double* rows[kBand];
    double known[kBand];
    for (Index k = top; k < bottom; ++k) rows[k - top] = factor_.row(k);
    DotArrays({rows, rows + (bottom - top)}, bottom, size_ - bottom, v, known);
    for (Index k = bottom - 1; k >= top; --k) {
      const double* row = rows[k - top];
      v[k] -= known[k - top];
      for (Index i = k + 1; i < bottom; ++i) v[k] -= row[i] * v[i];
      v[k] /= row[k];
    }
  }
}

void Cholesky::SolveEach(Index count, Vector* v) const {
  count == 1 ? Solve(v) : SolveWithTriangle(factor_, size_, count, v->data());
}

void Cholesky::SolveLowerRows(Matrix* rows) const { DivideByTriangle(factor_, size_, rows); }

}  // namespace finsum
