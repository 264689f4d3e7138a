#pragma once

#include <algorithm>
#include <span>

#include "core/base/memory.h"

namespace finsum {

// Vectors and dense rows are padded with zeros to whole cache lines, so kernels have no tails.
inline constexpr Index kLine = 8;
constexpr Index Padded(Index size) { return (size + kLine - 1) / kLine * kLine; }
// The same for values of any type.
template <typename Real>
inline constexpr Index kLineOf = kLine * sizeof(double) / sizeof(Real);
template <typename Real>
constexpr Index PaddedFor(Index size) {
  return (size + kLineOf<Real> - 1) / kLineOf<Real> * kLineOf<Real>;
}

class Vector {
 public:
  Vector() = default;
  explicit Vector(Index size) : values_(Padded(size)), size_(size) {}
  explicit Vector(std::span<const double> values) : Vector(std::ssize(values)) {
    std::copy(values.begin(), values.end(), begin());
  }

  Index size() const { return size_; }
  bool empty() const { return size_ == 0; }
  double* data() { return values_.data(); }
  const double* data() const { return values_.data(); }
  double* begin() { return data(); }
  double* end() { return data() + size_; }
  const double* begin() const { return data(); }
  const double* end() const { return data() + size_; }
  double& operator[](Index i) { return values_[i]; }
  double operator[](Index i) const { return values_[i]; }

  void Fill(double value) { std::fill(begin(), end(), value); }
  // Makes room for `size` values. They are zero if the size changed, and kept otherwise.
  void EnsureSize(Index size) {
    if (size != size_) *this = Vector(size);
  }

  friend bool operator==(const Vector& a, const Vector& b) {
    return std::equal(a.begin(), a.end(), b.begin(), b.end());
  }

 private:
  Buffer<double> values_;
  Index size_ = 0;
};

// All vectors of one call have the same size. `out` may be one of the inputs.
double Dot(const Vector& x, const Vector& y);
// out = a·x + b·y
void Combine(double a, const Vector& x, double b, const Vector& y, Vector* out);
// out = a·x + b·y + c·z
void Combine(double a, const Vector& x, double b, const Vector& y, double c, const Vector& z,
             Vector* out);
// Moves each value towards zero by `threshold`, stopping at zero.
void SoftThreshold(double threshold, Vector* x);

// The instruction set that the kernels run on.
const char* VectorInstructions();
// Keeps the kernels to vectors of at most this many bits: 512, 256, or 64 for none.
void LimitVectorBits(int bits);

// Of values that lie `width` to a row. Empty if they are.
inline Vector SelectRows(const Vector& values, std::span<const Index> rows, Index width) {
  Vector some(values.empty() ? 0 : std::ssize(rows) * width);
  for (Index k = 0; k * width < some.size(); ++k) {
    for (Index c = 0; c < width; ++c) some[k * width + c] = values[rows[k] * width + c];
  }
  return some;
}
inline Vector Select(const Vector& values, std::span<const Index> places) {
  return SelectRows(values, places, 1);
}
inline double SquaredNorm(const Vector& x) { return Dot(x, x); }
inline void AddScaled(double a, const Vector& x, Vector* y) { Combine(a, x, 1, *y, y); }
inline void Scale(double a, Vector* x) { Combine(a, *x, 0, *x, x); }
inline double SoftThreshold(double threshold, double x) {
  return x - std::min(std::max(x, -threshold), threshold);
}

}  // namespace finsum
