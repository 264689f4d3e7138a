#pragma once

#include <span>

#include "core/matrix.h"

namespace finsum {

// A = L·Lᵀ, by LAPACK.
class Cholesky {
 public:
  // Factorises matrix + diag(shift), restricted to `subset` unless that is empty. A matrix that
  // is singular to working precision has its diagonal raised by a small relative amount.
  void Factorize(const Matrix& matrix, const Vector& shift, std::span<const Index> subset = {});

  Index size() const { return size_; }
  // In place: v ← L⁻¹v, v ← L⁻ᵀv and v ← A⁻¹v.
  void SolveLower(Vector* v) const;
  void SolveUpper(Vector* v) const;
  void Solve(Vector* v) const {
    SolveLower(v);
    SolveUpper(v);
  }

 private:
  Matrix factor_;
  Index size_ = 0;
};

// Call it before any use of BLAS, whose own threads would compete with ours and change the bits.
void PrepareBlas();
// The library and the kernel that it has chosen.
const char* BlasDescription();

}  // namespace finsum
