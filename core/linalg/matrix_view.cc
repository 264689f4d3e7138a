#include "core/linalg/matrix_view.h"

#include "core/linalg/gather_kernel.h"
#include "core/linalg/row_kernels.h"

namespace finsum {
namespace {

std::shared_ptr<const Vector> Unless(double trivial, Vector values) {
  const bool needed =
      std::any_of(values.begin(), values.end(), [=](double v) { return v != trivial; });
  return needed ? std::make_shared<const Vector>(std::move(values)) : nullptr;
}

// For each of `count` columns, its place among the chosen ones, or −1. Empty if all are chosen.
std::vector<Column> PlacesAmong(std::span<const Index> chosen, Index count) {
  std::vector<Column> places(chosen.empty() ? 0 : count, -1);
  for (std::size_t k = 0; k < chosen.size(); ++k) places[chosen[k]] = static_cast<Column>(k);
  return places;
}

// The stored values of some rows and columns of a dense view.
template <typename Value>
void CopyColumns(const MatrixView& x, RowList rows, std::span<const Index> columns, Matrix* out) {
  const RowList places = x.places();
  for (Index c = 0; x.by_columns() && c < std::ssize(columns); ++c) {
    const Value* values = x.stored().row_of<Value>(columns[c]);
    for (Index k = 0; k < rows.size; ++k) out->row(k)[c] = values[places[rows[k]]];
  }
  for (Index k = 0; !x.by_columns() && k < rows.size; ++k) {
    const Value* values = x.stored().row_of<Value>(places[rows[k]]);
    std::ranges::transform(columns, out->row(k), [&](Index j) { return values[j]; });
  }
}

}  // namespace

MatrixView::MatrixView(std::shared_ptr<const Matrix> stored, bool by_columns)
    : stored_(std::move(stored)), by_columns_(by_columns) {}

Index MatrixView::rows() const {
  if (subset()) return std::ssize(*subset_);
  return by_columns_ ? stored_->columns() : stored_->rows();
}

double MatrixView::values() const {
  const auto count = static_cast<double>(rows());
  if (dense()) return count * static_cast<double>(Padded(columns()));
  const Index all = std::max<Index>(1, by_columns_ ? stored_->columns() : stored_->rows());
  return static_cast<double>(stored_->stored()) * (count / static_cast<double>(all)) +
         (ones_ ? count : 0);
}

MatrixView MatrixView::Subset(std::span<const Index> rows) const {
  MatrixView view = *this;
  auto chosen = std::make_shared<std::vector<Index>>(rows.begin(), rows.end());
  for (Index& row : *chosen) row = places()[row];
  view.subset_ = std::move(chosen);
  return view;
}

MatrixView MatrixView::Transformed(Vector factors, Vector shifts) const {
  MatrixView view = *this;
  view.factors_ = Unless(1, std::move(factors));
  view.shifts_ = Unless(0, std::move(shifts));
  return view;
}

MatrixView MatrixView::WithOnes(bool ones) const {
  MatrixView view = *this;
  view.ones_ = ones;
  return view;
}

MatrixView MatrixView::Unshifted() const {
  MatrixView view = *this;
  view.shifts_.reset();
  return view;
}

MatrixView MatrixView::ByRows() const {
  if (!by_columns_) return *this;
  MatrixView view = *this;
  view.stored_ =
      std::make_shared<Matrix>(stored_->Transposed({}, std::vector<double>(features(), 1.0)));
  view.by_columns_ = false;
  return view;
}

Matrix MatrixView::Explicit() const {
  Matrix copy = (dense() ? *this : ByRows()).Gather({.size = rows()});
  stored_->RequireIntact();
  return copy;
}

void MatrixView::GatherDense(RowList rows, std::span<const Index> columns, Matrix* out) const {
  const Index count = columns.empty() ? this->columns() : std::ssize(columns);
  const auto column = [&](Index c) { return columns.empty() ? c : columns[c]; };
  const Index stored_count = count > 0 && column(count - 1) == features() ? count - 1 : count;
  const RowList from = places();
  if (dense() && columns.empty()) return GatherWholeRows(*this, rows, out);
  if (dense()) {
    const auto some = columns.first(stored_count);
    stored_->single() ? CopyColumns<float>(*this, rows, some, out)
                      : CopyColumns<double>(*this, rows, some, out);
  }
  const std::vector<Column> chosen =
      PlacesAmong(dense() ? columns.first(0) : columns, this->columns());
  for (Index k = 0; k < rows.size; ++k) {
    double* to = out->row(k);
    const Index i = from[rows[k]];
    if (!dense()) {
      std::fill_n(to, count, 0.0);
      stored_->ForEachInRow(i, [&](Index j, double value) {
        if (columns.empty() || chosen[j] >= 0) to[columns.empty() ? j : chosen[j]] = value;
      });
    }
    if (stored_count < count) to[stored_count] = ones_ ? 1 : 0;
    if (!columns.empty()) {
      for (Index c = 0; c < stored_count; ++c)
        to[c] = factor(columns[c]) * to[c] - shift(columns[c]);
      continue;
    }
    if (scaled()) std::transform(to, to + stored_count, factors_->data(), to, std::multiplies());
    if (shifted()) AddScaled(-1, shifts_->data(), to, stored_count);
  }
}

Matrix MatrixView::GatherSparse(RowList rows, std::span<const Index> columns) const {
  const Index count = columns.empty() ? this->columns() : std::ssize(columns);
  const bool with_ones = ones_ && (columns.empty() || columns.back() == features());
  const std::vector<Column> chosen = PlacesAmong(columns, this->columns());
  const RowList from = places();
  Index most = with_ones ? rows.size : 0;
  for (Index k = 0; k < rows.size; ++k) {
    const Index i = from[rows[k]];
    most += std::min(count, stored_->offsets()[i + 1] - stored_->offsets()[i]);
  }
  Matrix out = Matrix::Sparse(rows.size, count, most);
  Index used = 0;
  const auto emit = [&](Index place, double value) {
    out.indices_[used] = static_cast<Column>(place);
    out.values_[used++] = value;
  };
  for (Index k = 0; k < rows.size; ++k) {
    stored_->ForEachInRow(from[rows[k]], [&](Index j, double value) {
      const Index place = columns.empty() ? j : chosen[j];
      if (place >= 0) emit(place, scaled() ? (*factors_)[j] * value : value);
    });
    if (with_ones) emit(count - 1, 1);
    out.offsets_[k + 1] = used;
  }
  return out;
}

Matrix MatrixView::Gather(RowList rows, std::span<const Index> columns) const {
  if (!dense() && !shifted()) return GatherSparse(rows, columns);
  Matrix out = Matrix::Dense(rows.size, columns.empty() ? this->columns() : std::ssize(columns));
  // In panels, which stay in the cache while columns are turned into rows.
  Matrix panel =
      by_columns_ ? Matrix::Dense(std::min<Index>(rows.size, 64), out.columns()) : Matrix();
  if (!by_columns_) GatherDense(rows, columns, &out);
  std::vector<Index> some;
  for (Index first = 0; by_columns_ && first < rows.size; first += panel.rows()) {
    GatherDense(Part(rows, first, std::min(panel.rows(), rows.size - first), &some), columns,
                &panel);
    std::copy_n(panel.row(0), std::ssize(some) * panel.stride(), out.row(first));
  }
  return out;
}

}  // namespace finsum
