#pragma once

#include <algorithm>
#include <vector>

#include "core/row_kernels.h"

namespace finsum {

// Calls work(0) … work(threads − 1), each on its own thread. `work` must not throw.
void RunOnThreads(int threads, void (*work)(void* state, int thread), void* state);

// Walks rows in blocks that stay in the cache between a margin and an accumulation. Threads get
// fixed shares and their sums are added in order, so a thread count always gives the same bits.
class Sweep {
 public:
  explicit Sweep(int threads) : threads_(threads), partial_(threads), recent_(threads) {}

  int threads() const { return threads_; }

  // Calls visit(block, thread) for blocks that cover `rows`.
  template <typename Visit>
  void ForEachBlock(const Matrix& x, RowList rows, Visit&& visit) const {
    ForEachShare(x, rows, 1, [&](Index first, Index last, int thread) {
      Walk(rows, first, last, BlockRows(x), [&](const RowBlock& block) { visit(block, thread); });
    });
  }

  // Calls visit(block, thread, sum) likewise; `total` becomes the sum of all that is added.
  template <typename Visit>
  void Accumulate(const Matrix& x, RowList rows, Vector* total, Visit&& visit) {
    total->EnsureSize(x.columns());
    const int used = ForEachShare(x, rows, 1, [&](Index first, Index last, int thread) {
      Vector* sum = thread == 0 ? total : &partial_[thread];
      sum->EnsureSize(x.columns());
      sum->Fill(0);
      // Long dense sums are taken in two levels, which keeps the rounding error small.
      const Index run = x.dense() ? 8 * kMaxBlockRows : last - first;
      Vector* target = last - first > run ? &recent_[thread] : sum;
      target->EnsureSize(x.columns());
      for (Index start = first; start < last; start += run) {
        Walk(rows, start, std::min(last, start + run), BlockRows(x),
             [&](const RowBlock& block) { visit(block, thread, target); });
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
  Matrix Gram(const Matrix& x, RowList rows, const double* coefficients) const;

 private:
  // A power of two, so that blocks start on cache lines of per-row vectors.
  static Index BlockRows(const Matrix& x);
  int ThreadsFor(const Matrix& x, Index rows, Index work_per_value) const;

  template <typename Visit>
  static void Walk(RowList rows, Index first, Index last, Index step, Visit&& visit) {
    for (; first < last; first += step) visit(RowBlock{rows, first, std::min(step, last - first)});
  }

  template <typename Work>
  int ForEachShare(const Matrix& x, RowList rows, Index work_per_value, Work&& work) const {
    const int used = ThreadsFor(x, rows.size, work_per_value);
    if (used == 1) {
      work(Index{0}, rows.size, 0);
      return 1;
    }
    const Index share = Padded((rows.size + used - 1) / used);
    auto run = [&](int thread) {
      work(std::min(rows.size, thread * share), std::min(rows.size, (thread + 1) * share), thread);
    };
    RunOnThreads(
        used, [](void* state, int thread) { (*static_cast<decltype(run)*>(state))(thread); }, &run);
    return used;
  }

  int threads_;
  std::vector<Vector> partial_;
  std::vector<Vector> recent_;
};

inline RowList AllRows(const Matrix& x) { return {.size = x.rows()}; }

}  // namespace finsum
