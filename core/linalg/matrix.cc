#include "core/linalg/matrix.h"

#include <numeric>

#include "core/base/error.h"

namespace finsum {
namespace {

// Fills `target` with the non-zeros that entries(i, emit) emits for each row.
template <typename Entries>
Matrix Filled(Matrix target, Entries&& entries) {
  std::vector<Column> columns;
  std::vector<double> values;
  for (Index i = 0; i < target.rows(); ++i) {
    columns.clear();
    values.clear();
    entries(i, [&](Index column, double value) {
      if (value == 0) return;
      columns.push_back(static_cast<Column>(column));
      values.push_back(value);
    });
    target.FillRow(i, columns, values);
  }
  return target;
}

Matrix ShapedLike(const Matrix& model, Index rows, Index columns, Index nonzeros) {
  return model.dense() ? Matrix::Dense(rows, columns) : Matrix::Sparse(rows, columns, nonzeros);
}

template <typename Value>
Matrix DenseTransposed(const Matrix& x, std::span<const Index> rows,
                       std::span<const double> scales) {
  const Index count = std::ssize(scales);
  Matrix result = Matrix::Dense(x.columns(), count);
  // Eight rows at a time, so that each line of the result is written whole.
  for (Index first = 0; first < count; first += kLine) {
    const Index last = std::min(count, first + kLine);
    const Value* from[kLine];
    for (Index k = first; k < last; ++k)
      from[k - first] = x.row_of<Value>(rows.empty() ? k : rows[k]);
    for (Index j = 0; j < x.columns(); ++j) {
      double* to = result.row(j);
      for (Index k = first; k < last; ++k) to[k] = scales[k] * from[k - first][j];
    }
  }
  return result;
}

}  // namespace

Matrix Matrix::Dense(Index rows, Index columns) {
  RequireRoom(8.0 * static_cast<double>(rows) * static_cast<double>(Padded(columns)),
              fmt::format("a dense {} x {} matrix", rows, columns));
  Matrix matrix;
  matrix.rows_ = rows;
  matrix.columns_ = columns;
  matrix.stride_ = Padded(columns);
  matrix.values_ = Buffer<double>(rows * Padded(columns));
  return matrix;
}

Matrix Matrix::Sparse(Index rows, Index columns, Index nonzeros) {
  RequireRoom(12.0 * static_cast<double>(nonzeros) + 8.0 * static_cast<double>(rows),
              fmt::format("a sparse matrix of {} rows and {} values", rows, nonzeros));
  Matrix matrix;
  matrix.rows_ = rows;
  matrix.columns_ = columns;
  matrix.stride_ = Padded(columns);
  matrix.values_ = Buffer<double>(nonzeros);
  matrix.indices_ = Buffer<Column>(nonzeros);
  matrix.offsets_ = Buffer<Index>(rows + 1);
  return matrix;
}

Matrix Matrix::BorrowDense(const double* values, Index rows, Index columns, Index stride) {
  Matrix matrix;
  matrix.rows_ = rows;
  matrix.columns_ = columns;
  matrix.stride_ = stride;
  matrix.values_ = Buffer<double>::Borrow(values, rows * stride);
  return matrix;
}

Matrix Matrix::BorrowDense(const float* values, Index rows, Index columns, Index stride) {
  Matrix matrix = BorrowDense(static_cast<const double*>(nullptr), rows, columns, stride);
  matrix.singles_ = values;
  return matrix;
}

void Matrix::Keep(std::shared_ptr<const Mapping> mapping, bool padded) {
  mapping_ = std::move(mapping);
  mapped_natively_ = !single() && (dense() ? padded : wide_indices() == nullptr);
  const Index copy = (dense() ? 8 : 12) * stored();
  streamed_ = static_cast<double>(bytes() + copy) > AvailableMemory();
  if (streamed_) mapping_->ExpectReadingInOrder();
}

bool Matrix::PrefersDense(Index rows, Index columns, Index nonzeros) {
  // A vector instruction handles several dense values in the time of one indexed value.
  constexpr double kLeastDensity = 0.2;
  return static_cast<double>(nonzeros) >=
         kLeastDensity * static_cast<double>(rows) * static_cast<double>(columns);
}

Matrix Matrix::ForDensity(Index rows, Index columns, Index nonzeros) {
  return PrefersDense(rows, columns, nonzeros) ? Dense(rows, columns)
                                               : Sparse(rows, columns, nonzeros);
}

void Matrix::FillRow(Index i, std::span<const Column> columns, std::span<const double> values) {
  if (dense()) {
    double* target = row(i);
    for (std::size_t k = 0; k < columns.size(); ++k) target[columns[k]] = values[k];
    return;
  }
  std::copy(columns.begin(), columns.end(), indices_.data() + offsets_[i]);
  std::copy(values.begin(), values.end(), values_.data() + offsets_[i]);
  offsets_[i + 1] = offsets_[i] + std::ssize(columns);
}

Matrix Matrix::ToDense() const {
  return Filled(Dense(rows_, columns_), [&](Index i, auto emit) { ForEachInRow(i, emit); });
}

Matrix Matrix::ToSparse() const {
  Index nonzeros = 0;
  for (Index i = 0; i < rows_; ++i)
    ForEachInRow(i, [&](Index, double value) { nonzeros += value != 0 ? 1 : 0; });
  return Filled(Sparse(rows_, columns_, nonzeros),
                [&](Index i, auto emit) { ForEachInRow(i, emit); });
}

Matrix Matrix::SelectRows(std::span<const Index> rows) const {
  Index nonzeros = 0;
  if (!dense()) {
    for (const Index i : rows) nonzeros += offsets_[i + 1] - offsets_[i];
  }
  return Filled(ShapedLike(*this, std::ssize(rows), columns_, nonzeros),
                [&](Index k, auto emit) { ForEachInRow(rows[k], emit); });
}

Matrix Matrix::Transposed(std::span<const Index> rows, std::span<const double> scales) const {
  const Index count = std::ssize(scales);
  const auto source = [&](Index k) { return rows.empty() ? k : rows[k]; };
  if (dense())
    return single() ? DenseTransposed<float>(*this, rows, scales)
                    : DenseTransposed<double>(*this, rows, scales);
  std::vector<Index> next(columns_ + 1);
  for (Index k = 0; k < count; ++k)
    ForEachInRow(source(k), [&](Index j, double) { ++next[j + 1]; });
  std::partial_sum(next.begin(), next.end(), next.begin());
  Matrix result = Sparse(columns_, count, next.back());
  std::copy(next.begin(), next.end(), result.offsets_.data());
  for (Index k = 0; k < count; ++k) {
    ForEachInRow(source(k), [&](Index j, double value) {
      result.indices_[next[j]] = static_cast<Column>(k);
      result.values_[next[j]++] = scales[k] * value;
    });
  }
  return result;
}

void Matrix::ScaleRow(Index i, double factor) {
  const Index end = dense() ? (i + 1) * stride() : offsets_[i + 1];
  for (Index k = dense() ? i * stride() : offsets_[i]; k < end; ++k) values_[k] *= factor;
}

void Matrix::AppendColumnOfOnes() {
  if (dense() && columns_ < stride()) {
    for (Index i = 0; i < rows_; ++i) row(i)[columns_] = 1;
    ++columns_;
    return;
  }
  *this = Filled(ShapedLike(*this, rows_, columns_ + 1, stored() + rows_), [&](Index i, auto emit) {
    ForEachInRow(i, emit);
    emit(columns_, 1.0);
  });
}

}  // namespace finsum
