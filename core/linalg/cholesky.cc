#include "core/linalg/cholesky.h"

#include <cmath>
#include <cstring>
#include <utility>

#include "core/linalg/lapack.h"
#include "core/linalg/row_kernels.h"

namespace finsum {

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

void Cholesky::Append(const double* entries, double diagonal, double least_pivot) {
  if (size_ == factor_.rows()) Reserve(size_ + size_ / 2 + kLine);
  std::vector<double> row(entries, entries + size_);
  SolveLower(row.data());
  for (Index k = 0; k < size_; ++k) factor_.row(k)[size_] = row[k];
  factor_.row(size_)[size_] =
      std::sqrt(std::max(diagonal - Dot(row.data(), row.data(), size_), least_pivot));
  ++size_;
}

void Cholesky::Remove(Index place) {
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

void Cholesky::SolveLower(double* v) const {
  for (Index k = 0; k < size_; ++k) {
    v[k] /= factor_.row(k)[k];
    AddScaled(-v[k], factor_.row(k) + k + 1, v + k + 1, size_ - k - 1);
  }
}

void Cholesky::SolveUpper(Vector* v) const {
  for (Index k = size_ - 1; k >= 0; --k) {
    (*v)[k] = ((*v)[k] - Dot(factor_.row(k) + k + 1, v->data() + k + 1, size_ - k - 1)) /
              factor_.row(k)[k];
  }
}

void Cholesky::SolveEach(Index count, Vector* v) const {
  count == 1 ? Solve(v) : SolveWithTriangle(factor_, size_, count, v->data());
}

void Cholesky::SolveLowerRows(Matrix* rows) const { DivideByTriangle(factor_, size_, rows); }

}  // namespace finsum
