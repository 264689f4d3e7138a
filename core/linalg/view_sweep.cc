#include "core/linalg/view_sweep.h"

#include "core/base/arithmetic.h"
#include "core/base/random.h"
#include "core/linalg/gram_kernel.h"

namespace finsum {
namespace {

// The two halves of a pass with several outputs on dense columns, which need no copy. The other two
// sides have a padded line for each column or row.
void MultiplyColumns(const Matrix& x, const Sweep& sweep, Index outputs, const Vector& w,
                     Vector* margins) {
  const Index line = Padded(outputs);
  margins->EnsureSize(x.columns() * line);
  margins->Fill(0);
  sweep.ForEachShare(x.columns(), x.rows() * line / kLine, 0, [&](Index first, Index last, int) {
    // A few columns at a time, so that the processor can follow each through memory.
    for (Index j = 0; j < x.rows(); j += 2 * kLine) {
      AddProduct({last - first, outputs, std::min(2 * kLine, x.rows() - j)},
                 {x.row(j) + first, 1, x.stride()}, {w.data() + j * line, line},
                 Grid<double>{margins->data() + first * line, line});
      CheckInterrupt();
    }
  });
}

void SumColumns(const Matrix& x, const Sweep& sweep, Index outputs, const Vector& coefficients,
                Vector* sum) {
  const Index line = Padded(outputs);
  sum->EnsureSize(x.rows() * line);
  sum->Fill(0);
  // Whole tiles: few if the coefficients are quick to read again, and else enough to pay for that.
  const Index band = outputs <= 2 * kLine ? 12 : 96;
  sweep.ForEachShare(x.rows(), x.columns() * line / kLine, 0, [&](Index first, Index last, int) {
    for (; first < last; first += band) {
      AddProduct({std::min(band, last - first), outputs, x.columns()}, {x.row(first), x.stride()},
                 {coefficients.data(), line}, Grid<double>{sum->data() + first * line, line});
      CheckInterrupt();
    }
  });
}

}  // namespace

ViewSweep::ViewSweep(MatrixView x, int threads, Index outputs)
    : x_(std::move(x)), outputs_(outputs), sweep_(threads), states_(threads) {
  for (ThreadState& state : states_) {
    state.margins = state.scratch = Vector(kMaxBlockRows * outputs);
    state.totals = Vector(outputs);
  }
}

const MatrixView& ViewSweep::by_rows() {
  if (!x_.by_columns()) return x_;
  if (!by_rows_) by_rows_ = x_.ByRows();
  return *by_rows_;
}

RowList ViewSweep::Places(RowList rows) {
  if (!x_.subset()) return rows;
  const RowList all = x_.places();
  if (rows.indices == nullptr) return {all.indices, rows.size};
  places_.resize(rows.size);
  for (Index k = 0; k < rows.size; ++k) places_[k] = all[rows[k]];
  return ListOf(places_);
}

void ViewSweep::Lower(const Vector& w, const OutputLayout& layout, Vector* lowered,
                      Vector* constants) const {
  const Index d = x_.features();
  CountOperations(d * (outputs_ > 1 ? 3 * outputs_ : Index{x_.scaled()}));
  lowered->EnsureSize(layout.size);
  constants->EnsureSize(outputs_);
  for (Index c = 0; c < outputs_; ++c) (*constants)[c] = x_.has_ones() ? w[d * outputs_ + c] : 0;
  if (outputs_ == 1) {
    std::copy_n(w.data(), d, lowered->data());
    if (x_.scaled())
      std::transform(w.data(), w.data() + d, x_.factors().data(), lowered->data(),
                     std::multiplies());
    if (x_.shifted()) (*constants)[0] -= Dot(x_.shifts().data(), w.data(), d);
    return;
  }
  for (Index j = 0; j < d; ++j) {
    const double factor = x_.factor(j), shift = x_.shift(j);
    for (Index c = 0; c < outputs_; ++c) {
      (*lowered)[j * layout.column_step + c * layout.output_step] = factor * w[j * outputs_ + c];
      (*constants)[c] -= shift * w[j * outputs_ + c];
    }
  }
}

void ViewSweep::Raise(const Vector& lowered, const OutputLayout& layout, const double* totals,
                      Vector* sum) const {
  const Index d = x_.features();
  CountOperations(d * (outputs_ > 1 ? 3 * outputs_ : Index{x_.scaled()}));
  sum->EnsureSize(x_.columns() * outputs_);
  if (x_.has_ones()) std::copy_n(totals, outputs_, sum->data() + d * outputs_);
  if (outputs_ == 1) {
    std::copy_n(lowered.data(), d, sum->data());
    if (x_.scaled())
      std::transform(sum->data(), sum->data() + d, x_.factors().data(), sum->data(),
                     std::multiplies());
    if (x_.shifted()) AddScaled(-totals[0], x_.shifts().data(), sum->data(), d);
    return;
  }
  for (Index j = 0; j < d; ++j) {
    const double factor = x_.factor(j), shift = x_.shift(j);
    for (Index c = 0; c < outputs_; ++c) {
      (*sum)[j * outputs_ + c] =
          factor * lowered[j * layout.column_step + c * layout.output_step] - shift * totals[c];
    }
  }
}

const double* ViewSweep::TakeTurn(FunctionRef<const double*(const Turn&)> turn, Index first,
                                  Index count, int thread, bool with_margins, bool with_sum) {
  ThreadState& state = states_[thread];
  double* margins = state.margins.data();
  if (with_margins && has_constants() && outputs_ == 1) {
    const double constant = constants_[0];
    for (Index k = 0; k < count; ++k) margins[k] += constant;
  } else if (with_margins && has_constants()) {
    for (Index c = 0; c < outputs_; ++c) {
      const double constant = constants_[c];
      for (Index k = 0; k < count; ++k) margins[k * outputs_ + c] += constant;
    }
  }
  const double* coefficients = turn({first, count, margins, state.scratch.data(), thread});
  if (with_sum && has_constants() && outputs_ == 1) {
    state.totals[0] += Sum(coefficients, count);
  } else if (with_sum && has_constants()) {
    for (Index c = 0; c < outputs_; ++c) {
      double total = 0;
      for (Index k = 0; k < count; ++k) total += coefficients[k * outputs_ + c];
      state.totals[c] += total;
    }
  }
  return coefficients;
}

void ViewSweep::PassByRows(RowList rows, const Vector* w,
                           FunctionRef<const double*(const Turn&)> turn, Vector* sum) {
  const Matrix& x = by_rows().stored();
  const OutputLayout layout(x.columns(), x.dense(), outputs_);
  const auto visit = [&](const RowBlock& block, int thread, double* partial) {
    ThreadState& state = states_[thread];
    double* margins = state.margins.data();
    if (w && state.margins_of != block.first) Margins(x, block, layout, w->data(), margins);
    const double* coefficients = TakeTurn(turn, block.first, block.count, thread, w, partial);
    if (partial == nullptr) return;
    if (w == nullptr || outputs_ > 1)
      return AccumulateRows(x, block, layout, coefficients, partial);
    if (AccumulateAndLookAhead(x, block, coefficients, partial, w->data(), margins))
      state.margins_of = block.first + block.count;
  };
  if (sum)
    return sweep_.Accumulate(x, Places(rows), outputs_ == 1 ? x.columns() : layout.size, sum,
                             visit);
  sweep_.ForEachBlock(x, Places(rows),
                      [&](const RowBlock& block, int thread) { visit(block, thread, nullptr); });
}

void ViewSweep::PassByColumns(const Vector* w, FunctionRef<const double*(const Turn&)> turn,
                              Vector* sum) {
  const Matrix& x = x_.stored();
  const Index line = outputs_ == 1 ? 1 : Padded(outputs_);
  if (w != nullptr && outputs_ > 1) MultiplyColumns(x, sweep_, outputs_, *w, &all_margins_);
  if (w != nullptr && outputs_ == 1) {
    std::vector<Index> support;
    std::vector<double> weights;
    for (Index j = 0; j < x.rows(); ++j) {
      if ((*w)[j] == 0) continue;
      support.push_back(j);
      weights.push_back((*w)[j]);
    }
    sweep_.MultiplyTransposed(x, ListOf(support), weights.data(), &all_margins_);
  }
  // Rows outside a subset keep a coefficient of zero.
  if (sum != nullptr) all_coefficients_.EnsureSize(x.columns() * line);
  const RowList places = x_.places();
  sweep_.ForEachShare(places.size, kLine * outputs_, 0, [&](Index first, Index last, int thread) {
    double* margins = states_[thread].margins.data();
    for (; first < last; first += kMaxBlockRows) {
      const Index count = std::min(kMaxBlockRows, last - first);
      for (Index c = 0; w && c < outputs_; ++c) {
        for (Index k = 0; k < count; ++k)
          margins[k * outputs_ + c] = all_margins_[places[first + k] * line + c];
      }
      const double* coefficients = TakeTurn(turn, first, count, thread, w, sum);
      for (Index c = 0; sum && c < outputs_; ++c) {
        for (Index k = 0; k < count; ++k)
          all_coefficients_[places[first + k] * line + c] = coefficients[k * outputs_ + c];
      }
    }
  });
  if (sum == nullptr) return;
  if (outputs_ > 1) return SumColumns(x, sweep_, outputs_, all_coefficients_, sum);
  sum->EnsureSize(x.rows());
  sweep_.Multiply(x, AllRows(x), all_coefficients_, sum->data());
}

void ViewSweep::PassByPanels(RowList rows, const Vector* w,
                             FunctionRef<const double*(const Turn&)> turn, Vector* sum) {
  if (!panels_) panels_.emplace(x_.columns(), outputs_, threads());
  // Scattered rows are slow to gather from columns.
  const MatrixView& x = rows.indices != nullptr ? by_rows() : rows_already_made();
  const auto fill = [&](Index first, Index count, int thread) -> const double* {
    Matrix& panel = states_[thread].panel;
    if (panel.rows() == 0) panel = Matrix::Dense(panels_->panel_rows(), panels_->stride());
    std::vector<Index> some;
    x.GatherDense(Part(rows, first, count, &some), {}, &panel);
    return panel.row(0);
  };
  panels_->Pass(rows.size, fill, w, turn, sum);
}

void ViewSweep::Pass(RowList rows, const Vector* w, FunctionRef<const double*(const Turn&)> turn,
                     Vector* sum) {
  // Once there is a copy by rows it serves all passes, since it is read once and not twice.
  const bool by_columns = x_.by_columns() && !by_rows_ &&
                          (outputs_ == 1 || (x_.dense() && !x_.stored().single())) &&
                          rows.indices == nullptr && rows.size == x_.rows();
  if (!by_columns && x_.dense() && outputs_ >= kLeastPanelOutputs)
    return PassByPanels(rows, w, turn, sum);
  const bool as_stored = outputs_ == 1 && !x_.scaled() && !has_constants();
  for (ThreadState& state : states_) {
    state.margins_of = -1;
    if (!as_stored) state.totals.Fill(0);
  }
  if (as_stored) return by_columns ? PassByColumns(w, turn, sum) : PassByRows(rows, w, turn, sum);

  const OutputLayout layout(x_.features(), x_.dense() && !by_columns, outputs_);
  if (w != nullptr) Lower(*w, layout, &lowered_, &constants_);
  const Vector* weights = w ? &lowered_ : nullptr;
  Vector* stored_sum = sum ? &lowered_sum_ : nullptr;
  by_columns ? PassByColumns(weights, turn, stored_sum)
             : PassByRows(rows, weights, turn, stored_sum);
  if (sum == nullptr) return;
  for (int thread = 1; thread < threads(); ++thread)
    AddScaled(1, states_[thread].totals, &states_[0].totals);
  Raise(lowered_sum_, layout, states_[0].totals.data(), sum);
}

void ViewSweep::Multiply(RowList rows, const Vector& w, double* margins) {
  const auto keep = [&](const Turn& turn) -> const double* {
    std::copy_n(turn.margins, turn.count * outputs_, margins + turn.first * outputs_);
    return nullptr;
  };
  Pass(rows, &w, keep, nullptr);
}

void ViewSweep::MultiplyTransposed(RowList rows, const double* coefficients, Vector* sum) {
  Pass(
      rows, nullptr, [&](const Turn& turn) { return coefficients + turn.first * outputs_; }, sum);
}

void ViewSweep::Squares(RowList rows, const double* coefficients, Vector* sum) {
  const Index d = x_.features();
  Vector squares(d), firsts(d);
  if (x_.by_columns() && !by_rows_) {
    const RowList places = Places(rows);
    Vector spread(x_.stored().columns());
    CountOperations(5 * x_.stored().stored());
    for (Index k = 0; k < rows.size; ++k) spread[places[k]] += coefficients[k];
    for (Index j = 0; j < d; ++j) {
      double first = 0, square = 0;
      x_.stored().ForEachInRow(j, [&](Index i, double value) {
        first += spread[i] * value;
        square += spread[i] * value * value;
      });
      firsts[j] = first;
      squares[j] = square;
    }
  } else {
    const Matrix& x = by_rows().stored();
    const RowList places = Places(rows);
    sweep_.Accumulate(x, places, d, &squares, [&](const RowBlock& block, int, double* partial) {
      AccumulateSquares(x, block, coefficients + block.first, partial);
    });
    if (x_.shifted()) sweep_.MultiplyTransposed(x, places, coefficients, &firsts);
  }
  const double total = Sum(coefficients, rows.size);
  sum->EnsureSize(x_.columns());
  for (Index j = 0; j < d; ++j) {
    const double factor = x_.factor(j), shift = x_.shift(j);
    (*sum)[j] = std::max(
        0.0, factor * (factor * squares[j] - 2 * shift * firsts[j]) + shift * shift * total);
  }
  if (x_.has_ones()) (*sum)[d] = total;
}

Matrix ViewSweep::ShiftedSparseGram(RowList rows, const double* coefficients,
                                    std::span<const Index> columns) {
  // The Gram matrix of the unshifted columns and the ones holds all that the shifts need.
  std::vector<Index> chosen =
      columns.empty() ? Sequence(x_.columns()) : std::vector(columns.begin(), columns.end());
  const Index count = std::ssize(chosen);
  if (chosen.back() != x_.features()) chosen.push_back(x_.features());
  const Index last = std::ssize(chosen) - 1;
  Matrix raw = ViewSweep(by_rows().Unshifted().WithOnes(), threads())
                   .Gram(rows, coefficients, columns.empty() ? columns : chosen);
  Vector shifts(count);
  for (Index c = 0; c < std::min(count, last); ++c) shifts[c] = x_.shift(chosen[c]);
  const double* means = raw.row(last);
  Matrix gram = Matrix::Dense(Padded(count), Padded(count));
  for (Index c = 0; c < count; ++c) {
    std::copy_n(raw.row(c), count, gram.row(c));
    AddScaled(-shifts[c], means, gram.row(c), count);
    AddScaled(shifts[c] * means[last] - means[c], shifts.data(), gram.row(c), count);
  }
  Mirror(&gram);
  return gram;
}

Matrix ViewSweep::Gram(RowList rows, const double* coefficients, std::span<const Index> columns) {
  if (x_.plain() && columns.empty()) return sweep_.Gram(x_.stored(), rows, coefficients);
  if (!x_.dense() && x_.shifted()) return ShiftedSparseGram(rows, coefficients, columns);
  const MatrixView& x = gatherable();
  const Index count = columns.empty() ? x.columns() : std::ssize(columns);
  const Index length = x.dense() ? count : std::min(count, Sweep::RowCost(x.stored()));
  // A column of ones that would start a cache line of its own is cheaper to take apart.
  const Index d = x.features();
  const bool ones_apart =
      x.dense() && x.has_ones() && columns.empty() && d % kLine == 0 && d > 0 && coefficients;
  const MatrixView source = ones_apart ? x.WithOnes(false) : x;
  std::vector<Matrix> panels(threads());
  const auto add = [&](Index first, Index size, int thread, Matrix* lower) {
    std::vector<Index> some;
    Matrix& panel = panels[thread];
    // Dense rows are gathered a tile at a time, and so are still in the cache when they are used.
    const Index step = x.dense() ? kGramTileRows : size;
    if (x.dense() && panel.rows() == 0)
      panel = Matrix::Dense(std::min(step, rows.size), count - (ones_apart ? 1 : 0));
    for (const Index last = first + size; first < last; first += step) {
      const RowList part = Part(rows, first, std::min(step, last - first), &some);
      x.dense() ? source.GatherDense(part, columns, &panel)
                : void(panel = source.Gather(part, columns));
      const RowBlock block = {{.size = part.size}, 0, part.size};
      AccumulateGram(panel, block, coefficients ? coefficients + first : nullptr, lower);
      if (!ones_apart) continue;
      AccumulateRows(panel, block, coefficients + first, lower->row(d));
      lower->row(d)[d] += Sum(coefficients + first, part.size);
    }
  };
  return sweep_.Gram(count, rows.size, length, add);
}

Vector ViewSweep::RowSquaredNorms() {
  const MatrixView& x = gatherable();
  Vector norms(x.rows());
  const bool sparse_shifts = !x.dense() && x.shifted();
  const double empty_row = sparse_shifts ? SquaredNorm(x.shifts()) : 0;
  const MatrixView source = sparse_shifts ? x.Unshifted() : x;
  sweep_.ForEachShare(x.rows(), Sweep::RowCost(x.stored()), 0, [&](Index first, Index last, int) {
    for (; x.plain() && first < last; ++first) norms[first] = RowSquaredNorm(x.stored(), first);
    std::vector<Index> some;
    for (constexpr Index kPanel = 32; first < last; first += kPanel) {
      const Matrix panel = source.Gather(Part(all(), first, std::min(kPanel, last - first), &some));
      for (Index k = 0; k < panel.rows(); ++k) {
        double norm = RowSquaredNorm(panel, k) + empty_row;
        if (sparse_shifts)
          panel.ForEachInRow(k, [&](Index j, double value) {
            norm -= j < x.features() ? 2 * value * x.shift(j) : 0;
          });
        norms[first + k] = std::max(norm, 0.0);
      }
    }
  });
  return norms;
}

}  // namespace finsum
