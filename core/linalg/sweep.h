#pragma once

#include <algorithm>
#include <vector>

#include "core/base/threads.h"
#include "core/linalg/row_kernels.h"

namespace finsum {

// Walks rows in blocks that stay in the cache between a margin and an accumulation. Threads get
// fixed shares and their sums are added in order, so a thread count always gives the same bits.
class Sweep {
 public:
  explicit Sweep(int threads) : threads_(threads), partial_(threads), recent_(threads) {}

  int threads() const { return threads_; }

  // Calls work(first, last, thread) for shares of `count` items of about `cost` values each.
  // `overhead` is what a further thread costs beyond waking it. Returns the threads used.
  int ForEachShare(Index count, Index cost, Index overhead,
                   FunctionRef<void(Index, Index, int)> work) const;

  // Calls visit(block, thread) for blocks that cover `rows`.
  template <typename Visit>
  void ForEachBlock(const Matrix& x, RowList rows, Visit&& visit) const {
    ForEachShare(rows.size, RowCost(x), 0, [&](Index first, Index last, int thread) {
      Walk(rows, first, last, BlockRows(x), [&](const RowBlock& block) { visit(block, thread); });
    });
  }

  // Calls visit(block, thread, sum) likewise; `total` becomes the sum, of `size` values, of all
  // that is added.
  template <typename Visit>
  void Accumulate(const Matrix& x, RowList rows, Index size, Vector* total, Visit&& visit) {
    const Index cost = RowCost(x) * std::max<Index>(1, size / Padded(x.columns() + 1));
    const int used =
        ForEachShare(rows.size, cost, 4 * size, [&](Index first, Index last, int thread) {
          Vector* sum = thread == 0 ? total : &partial_[thread];
          sum->EnsureSize(size);
          sum->Fill(0);
          // Long dense sums are taken in two levels, which keeps the rounding error small.
          const Index run = x.dense() ? 8 * kMaxBlockRows : last - first;
          Vector* target = last - first > run ? &recent_[thread] : sum;
          target->EnsureSize(size);
          for (Index start = first; start < last; start += run) {
            Walk(rows, start, std::min(last, start + run), BlockRows(x),
                 [&](const RowBlock& block) { visit(block, thread, target->data()); });
            if (target == sum) continue;
            AddScaled(1, *target, sum);
            target->Fill(0);
          }
        });
    for (int thread = 1; thread < used; ++thread) AddScaled(1, partial_[thread], total);
  }

  // out[k] = x_k·w
  void Multiply(const Matrix& x, RowList rows, const Vector& w, double* out) const;
  // out = Σ coefficients[k]·x_k
  void MultiplyTransposed(const Matrix& x, RowList rows, const double* coefficients, Vector* out);
  // Σ coefficients[k]·x_k x_kᵀ, padded to stride × stride. Null coefficients are ones.
  // `x` must own its rows.
  Matrix Gram(const Matrix& x, RowList rows, const double* coefficients) const;
  // The same for rows that are made a panel at a time: add(first, count, thread, lower) adds their
  // part of the lower triangle. `length` is the mean number of values in a row.
  Matrix Gram(Index columns, Index rows, Index length,
              FunctionRef<void(Index first, Index count, int thread, Matrix* lower)> add) const;

  static Index RowCost(const Matrix& x) { return x.stored() / std::max<Index>(1, x.rows()) + 1; }

 private:
  // A power of two, so that blocks do not straddle the two-level sums.
  static Index BlockRows(const Matrix& x);

  template <typename Visit>
  static void Walk(RowList rows, Index first, Index last, Index step, Visit&& visit) {
    for (; first < last; first += step) visit(RowBlock{rows, first, std::min(step, last - first)});
  }

  int threads_;
  std::vector<Vector> partial_;
  std::vector<Vector> recent_;
};

inline RowList AllRows(const Matrix& x) { return {.size = x.rows()}; }
inline RowList ListOf(std::span<const Index> rows) { return {rows.data(), std::ssize(rows)}; }

// Copies the lower triangle of a padded square to the upper one.
void Mirror(Matrix* square);

}  // namespace finsum
