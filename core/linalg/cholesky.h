#pragma once

#include <span>

#include "core/linalg/matrix.h"

namespace finsum {

// A = L·Lᵀ. Rows and columns of A can be added and removed at O(size²) each.
class Cholesky {
 public:
  // Factorises matrix + diag(shift), restricted to `subset` unless that is empty. A matrix that
  // is singular to working precision has its diagonal raised by a small relative amount. If even
  // that fails, it returns false and the factor is that of the diagonal alone.
  [[nodiscard]] bool Factorize(const Matrix& matrix, const Vector& shift,
                               std::span<const Index> subset = {});
  // Adds last rows, each given up to its diagonal entry. No pivot falls below `least_share` of
  // that.
  void Append(Matrix rows, double least_share);
  void Remove(Index place);
  void Clear() { size_ = 0; }

  Index size() const { return size_; }
  // The square of L's diagonal entry.
  double pivot(Index k) const { return factor_.row(k)[k] * factor_.row(k)[k]; }
  // In place: v ← L⁻¹v, v ← L⁻ᵀv and v ← A⁻¹v.
  void SolveLower(Vector* v) const;
  void SolveUpper(Vector* v) const;
  void Solve(Vector* v) const {
    SolveLower(v);
    SolveUpper(v);
  }
  // Solves for `count` vectors whose entries lie side by side.
  void SolveEach(Index count, Vector* v) const;
  // SolveLower on each row.
  void SolveLowerRows(Matrix* rows) const;

 private:
  // The part of SolveLower for a few rows of the factor.
  void EliminateBand(Index top, double* v) const;
  void Reserve(Index size);

  // Row k holds column k of L from the diagonal on, which makes every update a run along rows.
  Matrix factor_;
  Index size_ = 0;
};

}  // namespace finsum
