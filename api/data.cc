#include "api/access.h"
#include "datasets/arrays.h"
#include "datasets/read.h"
#include "datasets/table_builder.h"

namespace finsum {
namespace {

// add_row(i, add) calls add(column, value) for each entry of row i.
template <typename AddEntries>
Table Collect(Index columns, std::span<const double> targets, std::span<const double> weights,
              AddEntries&& add_row) {
  if (columns < 0 || columns > kMaxFeatureIndex)
    Reject("there are {} columns; the limit is {}", columns, kMaxFeatureIndex);
  if (!weights.empty() && weights.size() != targets.size())
    Reject("there are {} targets but {} weights", targets.size(), weights.size());
  const ReadOptions options;
  TableBuilder builder(options);
  builder.targets().MergeEqualNumbers();
  builder.table().source = "data";
  builder.table().layout.columns = columns;
  for (Index i = 0; i < std::ssize(targets); ++i) {
    try {
      builder.StartRecord();
      add_row(i, [&](Index j, double value) {
        if (j < 0 || j >= columns) Reject("the index {} is outside the {} columns", j, columns);
        if (!std::isfinite(value)) Reject("the value in column {} is {}", j, value);
        builder.Add(j, value);
      });
      builder.targets().Add(targets[i], i + 1);
      if (!weights.empty()) builder.SetWeight(weights[i]);
      builder.FinishRow(i + 1);
    } catch (const InputError& error) {
      Reject("row {}, counted from 0: {}", i, error.what());
    }
  }
  return builder.Finish();
}

Table WithTargets(Table table, std::span<const double> targets, std::span<const double> weights) {
  if (!targets.empty() || !weights.empty()) SetTargets(targets, weights, true, &table);
  return table;
}

}  // namespace

Data::Data(Table table) : table_(std::make_shared<Table>(std::move(table))) {}

std::int64_t Data::rows() const { return table_ ? table_->rows() : 0; }
std::int64_t Data::columns() const { return table_ ? table_->features() : 0; }

Data Data::FromFile(const std::string& path, const std::string& target) {
  return Data(ReadTable(path, {.target = target}));
}

Data Data::FromDense(std::span<const double> values, std::span<const double> targets,
                     std::span<const double> weights) {
  if (targets.empty() || values.size() % targets.size() != 0)
    Reject("{} values do not make {} rows of equal length", values.size(), targets.size());
  const Index columns = std::ssize(values) / std::ssize(targets);
  return Data(Collect(columns, targets, weights, [&](Index i, auto add) {
    for (Index j = 0; j < columns; ++j) add(j, values[i * columns + j]);
  }));
}

Data Data::FromSparse(std::int64_t columns, std::span<const std::int64_t> offsets,
                      std::span<const std::int64_t> indices, std::span<const double> values,
                      std::span<const double> targets, std::span<const double> weights) {
  if (offsets.size() != targets.size() + 1 || indices.size() != values.size() ||
      offsets.front() != 0 || offsets.back() != std::ssize(values) ||
      !std::is_sorted(offsets.begin(), offsets.end())) {
    Reject(
        "{} targets need {} offsets that rise from 0 to the number of values, and an index for "
        "each value",
        targets.size(), targets.size() + 1);
  }
  return Data(Collect(columns, targets, weights, [&](Index i, auto add) {
    for (Index k = offsets[i]; k < offsets[i + 1]; ++k) add(indices[k], values[k]);
  }));
}

Data Data::FromTable(const std::string& path, const TableOptions& options) {
  return Data(ReadTable(path, {.target = options.target,
                               .weight_column = options.weight_column,
                               .ignore = options.ignore,
                               .offset_column = options.offset_column,
                               .categorical = options.categorical,
                               .fill_gaps = options.fill_missing,
                               .numeric = options.numeric,
                               .gap_spellings = options.na_values,
                               .targets = options.targets,
                               .fold_column = options.fold_column}));
}

Data Data::ViewDense(std::int64_t rows, std::int64_t columns, StoredBy order,
                     std::span<const double> values, std::span<const double> targets,
                     std::span<const double> weights) {
  if (rows < 1 || columns < 0 || std::ssize(values) / rows != columns ||
      std::ssize(values) % rows != 0)
    Reject("{} values do not make {} rows and {} columns", values.size(), rows, columns);
  const bool by_rows = order == StoredBy::kRows;
  return Data(WithTargets(
      BorrowDense(values.data(), rows, columns, by_rows ? columns : 1, by_rows ? 1 : rows), targets,
      weights));
}

Data Data::ViewSparse(std::int64_t rows, std::int64_t columns, StoredBy order, IndexArray offsets,
                      IndexArray indices, std::span<const double> values,
                      std::span<const double> targets, std::span<const double> weights) {
  return Data(WithTargets(
      BorrowSparse(rows, columns, order == StoredBy::kColumns, offsets, indices, values), targets,
      weights));
}

void Data::SetMarginOffsets(std::span<const double> offsets) {
  if (DataAccess::Of(*this).use_count() > 1) table_ = std::make_shared<Table>(*table_);
  SetOffsets(offsets, table_.get());
}

void Data::SetSeveralTargets(std::span<const double> targets, std::vector<std::string> names) {
  if (DataAccess::Of(*this).use_count() > 1) table_ = std::make_shared<Table>(*table_);
  finsum::SetSeveralTargets(targets, std::move(names), table_.get());
}

}  // namespace finsum
