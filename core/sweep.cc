#include "core/sweep.h"

#include <bit>

#include "core/gram_kernel.h"

namespace finsum {

void RunOnThreads(int threads, void (*work)(void*, int), void* state) {
#pragma omp parallel for num_threads(threads) schedule(static, 1)
  for (int thread = 0; thread < threads; ++thread) work(state, thread);
}

Index Sweep::BlockRows(const Matrix& x) {
  if (!x.dense()) return 64;
  constexpr Index kBlockValues = 1024;
  const auto fitting = static_cast<std::uint64_t>(kBlockValues / std::max(x.stride(), kLine));
  return std::clamp(static_cast<Index>(std::bit_floor(fitting)), kLine, kMaxBlockRows);
}

int Sweep::ThreadsFor(const Matrix& x, Index rows, Index work_per_value) const {
  if (threads_ == 1 || rows == 0) return 1;
  // Below this, waking a thread and adding its sum cost more than they save.
  const Index least_work = 32768 + 4 * x.columns();
  const Index work = rows * (x.stored() / x.rows() + 1) * work_per_value;
  return static_cast<int>(std::clamp<Index>(work / least_work, 1, threads_));
}

void Sweep::Multiply(const Matrix& x, RowList rows, const Vector& w, double* out) const {
  ForEachBlock(x, rows,
               [&](const RowBlock& block, int) { Margins(x, block, w, out + block.first); });
}

void Sweep::MultiplyTransposed(const Matrix& x, RowList rows, const double* coefficients,
                               Vector* out) {
  Accumulate(x, rows, out, [&](const RowBlock& block, int, Vector* sum) {
    AccumulateRows(x, block, coefficients + block.first, sum);
  });
}

Matrix Sweep::Gram(const Matrix& x, RowList rows, const double* coefficients) const {
  const Index side = x.stride();
  const Index work_per_value = x.rows() == 0 ? 1 : x.stored() / x.rows() / kLine + 1;
  std::vector<Matrix> parts;
  parts.reserve(threads_);
  for (int part = 0; part < ThreadsFor(x, rows.size, work_per_value); ++part) {
    parts.push_back(Matrix::Dense(side, side));
  }
  ForEachShare(x, rows, work_per_value, [&](Index first, Index last, int thread) {
    Walk(rows, first, last, 64, [&](const RowBlock& block) {
      AccumulateGram(x, block, coefficients ? coefficients + block.first : nullptr, &parts[thread]);
    });
  });
  Matrix& gram = parts[0];
  for (std::size_t part = 1; part < parts.size(); ++part) {
    for (Index i = 0; i < side; ++i) {
      for (Index j = 0; j <= i; ++j) gram.row(i)[j] += parts[part].row(i)[j];
    }
  }
  // Mirrored in strips, so that both triangles are walked by whole cache lines.
  for (Index line = 0; line < side; line += kLine) {
    for (Index j = 0; j < line + kLine; ++j) {
      for (Index i = std::max(line, j + 1); i < line + kLine; ++i) gram.row(j)[i] = gram.row(i)[j];
    }
  }
  return std::move(gram);
}

}  // namespace finsum
