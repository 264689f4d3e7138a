#include "core/linalg/sweep.h"

#include <bit>

#include "core/linalg/gram_kernel.h"

namespace finsum {

Index Sweep::BlockRows(const Matrix& x) {
  if (!x.dense()) return 64;
  // Two blocks fit the first-level cache. The kernels take four rows at a time, and eight fill a
  // vector of losses, which matters until rows are so long that eight crowd the second level.
  constexpr Index kBlockValues = 1024, kLongRow = 2048;
  if (x.width() > kLongRow) return 4;
  const auto fitting = static_cast<std::uint64_t>(kBlockValues / std::max(x.width(), kLine));
  return std::clamp(static_cast<Index>(std::bit_floor(fitting)), kLine, kMaxBlockRows);
}

int Sweep::ForEachShare(Index count, Index cost, Index overhead,
                        FunctionRef<void(Index, Index, int)> work) const {
  // Below this many values, waking a thread costs more than it saves.
  constexpr Index kLeastWork = 32768;
  if (count * cost >= kLeastWork) CheckInterrupt();
  if (threads_ == 1 || count * cost < 2 * (kLeastWork + overhead)) {
    work(0, count, 0);
    return 1;
  }
  const int used =
      static_cast<int>(std::min<Index>(count * cost / (kLeastWork + overhead), threads_));
  const Index share = Padded((count + used - 1) / used);
  RunOnThreads(used, [&](int thread) {
    work(std::min(count, thread * share), std::min(count, (thread + 1) * share), thread);
  });
  return used;
}

void Sweep::Multiply(const Matrix& x, RowList rows, const Vector& w, double* out) const {
  ForEachBlock(x, rows,
               [&](const RowBlock& block, int) { Margins(x, block, w.data(), out + block.first); });
}

void Sweep::MultiplyTransposed(const Matrix& x, RowList rows, const double* coefficients,
                               Vector* out) {
  Accumulate(x, rows, x.columns(), out, [&](const RowBlock& block, int, double* sum) {
    AccumulateRows(x, block, coefficients + block.first, sum);
  });
}

Matrix Sweep::Gram(const Matrix& x, RowList rows, const double* coefficients) const {
  return Gram(x.columns(), rows.size, RowCost(x),
              [&](Index first, Index count, int, Matrix* lower) {
                AccumulateGram(x, {rows, first, count},
                               coefficients ? coefficients + first : nullptr, lower);
              });
}

Matrix Sweep::Gram(Index columns, Index rows, Index length,
                   FunctionRef<void(Index, Index, int, Matrix*)> add) const {
  const Index side = Padded(columns);
  std::vector<Matrix> parts(threads_);
  const int used = ForEachShare(
      rows, length * (length / kLine + 1), side * side, [&](Index first, Index last, int thread) {
        parts[thread] = Matrix::Dense(side, side);
        for (; first < last; first += kMaxBlockRows) {
          add(first, std::min(kMaxBlockRows, last - first), thread, &parts[thread]);
          CheckInterrupt();
        }
      });
  for (int part = 1; part < used; ++part) {
    for (Index i = 0; i < side; ++i) AddScaled(1, parts[part].row(i), parts[0].row(i), i + 1);
  }
  Mirror(parts.data());
  return std::move(parts[0]);
}

void Mirror(Matrix* square) {
  // In tiles, so that both triangles are walked within a few pages at a time.
  constexpr Index kTile = 32;
  const Index side = square->rows();
  for (Index top = 0; top < side; top += kTile) {
    const Index bottom = std::min(side, top + kTile);
    for (Index j = 0; j < bottom; ++j) {
      for (Index i = std::max(top, j + 1); i < bottom; ++i) square->row(j)[i] = square->row(i)[j];
    }
  }
}

}  // namespace finsum
