#include "datasets/arrays.h"

#include <cmath>
#include <map>

#include "core/base/error.h"

namespace finsum {
namespace {

Table Shaped(Index rows, Index columns) {
  if (rows < 1 || columns < 0 || std::max(rows, columns) > kMaxFeatureIndex)
    Reject("there are {} rows and {} columns; there must be a row, and at most {} of either", rows,
           columns, kMaxFeatureIndex);
  return {.source = "data", .layout = {.columns = columns, .index_base = 0}};
}

// Whether each line's indices rise. Throws if one is out of range.
template <typename Position>
bool Rising(std::span<const Index> offsets, const Position* indices, Index limit) {
  // Counted over the whole array at once, which vectorises; a fall may only start a line.
  const Index size = offsets.back();
  Index falls = 0;
  Position low = size > 0 ? indices[0] : 0, high = low;
  for (Index k = 1; k < size; ++k) {
    falls += indices[k] <= indices[k - 1] ? 1 : 0;
    low = std::min(low, indices[k]);
    high = std::max(high, indices[k]);
  }
  if (size > 0 && (low < 0 || high >= limit))
    Reject("the index {} is outside the range 0 to {}", low < 0 ? low : high, limit - 1);
  for (std::size_t line = 1; line + 1 < offsets.size(); ++line) {
    const Index k = offsets[line];
    if (k > offsets[line - 1] && k < size && indices[k] <= indices[k - 1]) --falls;
  }
  return falls == 0;
}

Matrix Sorted(const Matrix& x) {
  Matrix sorted = Matrix::Sparse(x.rows(), x.columns(), x.stored());
  for (Index i = 0; i < x.rows(); ++i) {
    std::vector<std::pair<Index, double>> entries;
    x.ForEachInRow(i, [&](Index j, double value) { entries.emplace_back(j, value); });
    std::stable_sort(entries.begin(), entries.end(),
                     [](const auto& a, const auto& b) { return a.first < b.first; });
    std::vector<Column> columns;
    std::vector<double> values;
    for (const auto& [j, value] : entries) {
      if (columns.empty() || columns.back() != j) {
        columns.push_back(static_cast<Column>(j));
        values.push_back(0);
      }
      values.back() += value;
    }
    sorted.FillRow(i, columns, values);
  }
  return sorted;
}

Vector OneForEachRow(std::span<const double> values, const char* name, const Table& table,
                     Index width = 1) {
  if (std::ssize(values) != table.rows() * width)
    Reject("there are {} rows{} but {} {}s", table.rows(),
           width > 1 ? fmt::format(" of {}", width) : "", values.size(), name);
  const auto bad = std::find_if_not(values.begin(), values.end(),
                                    [](double value) { return std::isfinite(value); });
  if (bad != values.end())
    Reject("row {}, counted from 0: the {} is {}", (bad - values.begin()) / width, name, *bad);
  return Vector(values);
}

std::vector<Label> LabelsOf(const Vector& targets) {
  std::map<double, Label> labels;
  for (Index i = 0; i < targets.size(); ++i) {
    Label& label = labels[targets[i]];
    if (label.count++ == 0) label = {fmt::format("{}", targets[i]), targets[i], 1, i + 1};
    if (std::ssize(labels) > kMaxLabels) return {};
  }
  std::vector<Label> list;
  for (const auto& [value, label] : labels) list.push_back(label);
  return list;
}

template <typename Value>
Table BorrowStrided(const Value* values, Index rows, Index columns, Index row_step,
                    Index column_step) {
  Table table = Shaped(rows, columns);
  if (column_step == 1 && row_step >= columns) {
    table.x = Matrix::BorrowDense(values, rows, columns, row_step);
  } else if (row_step == 1 && column_step >= rows) {
    table.x = Matrix::BorrowDense(values, columns, rows, column_step);
    table.by_columns = true;
  } else {
    table.x = Matrix::Dense(rows, columns);
    for (Index i = 0; i < rows; ++i) {
      for (Index j = 0; j < columns; ++j)
        table.x.row(i)[j] = values[i * row_step + j * column_step];
    }
  }
  return table;
}

}  // namespace

Table BorrowDense(const double* values, Index rows, Index columns, Index row_step,
                  Index column_step) {
  return BorrowStrided(values, rows, columns, row_step, column_step);
}

Table BorrowDense(const float* values, Index rows, Index columns, Index row_step,
                  Index column_step) {
  return BorrowStrided(values, rows, columns, row_step, column_step);
}

Table BorrowSparse(Index rows, Index columns, bool by_columns, Integers given, Integers indices,
                   Reals numbers) {
  Table table = Shaped(rows, columns);
  table.by_columns = by_columns;
  const Index lines = by_columns ? columns : rows, length = by_columns ? rows : columns;
  const auto offsets =
      std::visit([](auto some) { return std::vector<Index>(some.begin(), some.end()); }, given);
  const auto borrow = [&](auto positions, auto values) {
    if (std::ssize(offsets) != lines + 1 || offsets.front() != 0 ||
        !std::is_sorted(offsets.begin(), offsets.end()) ||
        offsets.back() > std::min(std::ssize(values), std::ssize(positions))) {
      Reject(
          "{} lines need {} offsets that rise from 0 to the number of values, and an index for "
          "each value",
          lines, lines + 1);
    }
    const bool rising = Rising(offsets, positions.data(), length);
    table.x = Matrix::BorrowSparse(offsets, positions.data(), values.data(), length);
    if (!rising) table.x = Sorted(table.x);
  };
  std::visit(borrow, indices, numbers);
  return table;
}

void SetTargets(std::span<const double> targets, std::span<const double> weights, bool with_labels,
                Table* table) {
  table->targets = OneForEachRow(targets, "target", *table);
  table->has_targets = true;
  if (with_labels) table->labels = LabelsOf(table->targets);
  SetWeights(weights, table);
}

void SetWeights(std::span<const double> weights, Table* table) {
  if (weights.empty()) return;
  table->weights = OneForEachRow(weights, "weight", *table);
  const auto lowest = std::min_element(weights.begin(), weights.end());
  if (*lowest < 0)
    Reject("row {}, counted from 0: the weight is {}; it must be 0 or more",
           lowest - weights.begin(), *lowest);
}

void SetSeveralTargets(std::span<const double> targets, std::vector<std::string> names,
                       Table* table) {
  if (names.size() < 2) Reject("several targets need two names or more");
  table->targets = OneForEachRow(targets, "target", *table, std::ssize(names));
  table->has_targets = true;
  table->text_labels = false;
  table->labels = {};
  table->label_places = {};
  table->layout.target_names = std::move(names);
}

void SetOffsets(std::span<const double> offsets, Table* table) {
  if (!offsets.empty()) table->offsets = OneForEachRow(offsets, "offset", *table);
}

}  // namespace finsum
