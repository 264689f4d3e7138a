#include "datasets/table_builder.h"

#include "core/base/error.h"
#include "datasets/text.h"

namespace finsum {
namespace {

double CheckedWeight(double weight) {
  if (!(weight >= 0 && std::isfinite(weight)))
    Reject("the weight is {}; it must be finite and 0 or more", weight);
  return weight;
}

}  // namespace

void TableBuilder::SetWeight(double weight) { weights_.push_back(CheckedWeight(weight)); }

void TableBuilder::SetOwnWeight(double weight) {
  own_weights_.resize(rows_, 1);
  own_weights_.push_back(CheckedWeight(weight));
}

void TableBuilder::SortRow() {
  std::vector<std::pair<Column, double>> entries;
  for (std::size_t k = 0; k < columns_.size(); ++k) entries.emplace_back(columns_[k], values_[k]);
  std::sort(entries.begin(), entries.end());
  for (std::size_t k = 0; k < entries.size(); ++k) {
    if (k > 0 && entries[k].first == entries[k - 1].first)
      Reject("the index {} is repeated", entries[k].first);
    std::tie(columns_[k], values_[k]) = entries[k];
  }
  sorted_ = true;
}

void TableBuilder::StoreRow() {
  constexpr Index kBlockValues = 1 << 19;
  const Index length = std::ssize(columns_);
  if (blocks_.empty() || blocks_.back().used + length > blocks_.back().values.size()) {
    const Index size = std::max(length, blocks_.empty() ? Index{4096} : kBlockValues);
    // Leaves room for the rest of the program, so that the failure is this message.
    if (!blocks_.empty())
      RequireMemory(12.0 * static_cast<double>(size) + 32e6, "more rows of this file");
    blocks_.push_back({Buffer<Column>(size), Buffer<double>(size)});
  }
  Block& block = blocks_.back();
  Index kept = block.used;
  double largest = table_.largest_value;
  for (Index k = 0; k < length; ++k) {
    block.columns[kept] = columns_[k];
    block.values[kept] = values_[k];
    kept += static_cast<Index>(values_[k] != 0);
    largest = std::max(largest, std::abs(values_[k]));
  }
  table_.largest_value = largest;
  block.row_lengths.push_back(static_cast<Column>(kept - block.used));
  nonzeros_ += kept - block.used;
  block.used = kept;
}

void TableBuilder::FinishRow(Index line) {
  if (!sorted_) SortRow();
  if (options_.expected) {
    const Index base = indexed_ ? options_.index_base.value_or(options_.expected->index_base) : 0;
    while (!columns_.empty() && columns_.back() >= options_.expected->columns + base) {
      unseen_.insert(columns_.back());
      columns_.pop_back();
      values_.pop_back();
    }
  }
  if (!columns_.empty()) {
    lowest_column_ = std::min<Index>(lowest_column_, columns_.front());
    highest_column_ = std::max<Index>(highest_column_, columns_.back());
  }
  // A count that differs is reported at the end, when it is known.
  if (records_ <= std::ssize(outside_targets_))
    labels_.Add(outside_targets_[records_ - 1], '.', line);
  if (records_ <= std::ssize(outside_weights_)) SetWeight(outside_weights_[records_ - 1]);
  if (records_ <= std::ssize(outside_folds_)) folds_.Add(outside_folds_[records_ - 1]);
  StoreRow();
  ++rows_;
  if (outside_targets_.empty() && labels_.rows() > 0 && labels_.rows() != rows_) {
    Reject("some rows have a target and others have none");
  }
  columns_.clear();
  values_.clear();
}

void TableBuilder::DropRow() {
  ++table_.dropped_rows;
  if (options_.expected) table_.dropped_places.push_back(records_ - 1);
  columns_.clear();
  values_.clear();
  sorted_ = true;
}

void TableBuilder::CheckRecordCount(Index outside, const std::string& file) const {
  if (outside > 0 && outside != records_) {
    Reject("{} has {} values, but {} has {} rows", file, outside, table_.source, records_);
  }
}

void TableBuilder::FinishWeights() {
  if (options_.processes->MaxOf(own_weights_.empty() ? 0 : 1) > 0) {
    weights_.resize(rows_, 1);
    for (std::size_t i = 0; i < own_weights_.size(); ++i) weights_[i] *= own_weights_[i];
  }
  table_.weights = Vector(weights_);
}

void TableBuilder::FillMatrix(Column base) {
  for (Index row = 0; !blocks_.empty(); blocks_.pop_front()) {
    Block& block = blocks_.front();
    for (Index k = 0; base != 0 && k < block.used; ++k) block.columns[k] -= base;
    Index at = 0;
    for (const std::size_t length : block.row_lengths) {
      const std::span columns(block.columns.data() + at, length);
      const std::span values(block.values.data() + at, length);
      at += static_cast<Index>(length);
      if (places_.empty()) {
        table_.x.FillRow(row++, columns, values);
        continue;
      }
      columns_.clear();
      values_.clear();
      for (std::size_t k = 0; k < length; ++k) {
        if (places_[columns[k]] >= 0) Add(places_[columns[k]], values[k]);
      }
      if (!sorted_) SortRow();
      table_.x.FillRow(row++, columns_, values_);
    }
  }
}

Table TableBuilder::Finish() {
  const Communicator& processes = *options_.processes;
  CheckRecordCount(std::ssize(outside_targets_), options_.target_file);
  CheckRecordCount(std::ssize(outside_weights_), options_.weight_file);
  CheckRecordCount(std::ssize(outside_folds_), options_.fold_file);
  double highest[] = {static_cast<double>(highest_column_), -static_cast<double>(lowest_column_),
                      table_.largest_value, labels_.any_label() ? 1.0 : 0.0,
                      table_.has_gaps ? 1.0 : 0.0};
  double sums[] = {static_cast<double>(rows_), static_cast<double>(nonzeros_),
                   static_cast<double>(table_.dropped_rows)};
  processes.Max(highest);
  processes.Sum(sums);
  table_.largest_value = highest[2];
  table_.has_targets = highest[3] > 0;
  table_.has_gaps = highest[4] > 0;
  table_.dropped_rows = static_cast<Index>(sums[2]);
  table_.unseen_features += std::ssize(unseen_);
  const Index without_target = table_.rows_without_target;
  if (sums[0] == 0) {
    Reject("{}:1: the file has no rows of data{}", table_.source,
           sums[2] > 0          ? " once the bad ones are dropped"
           : without_target > 0 ? " with a target"
                                : "");
  }
  if (without_target > 0)
    table_.notes.push_back(fmt::format("{} row{} no target, and {} left out", without_target,
                                       without_target == 1 ? " has" : "s have",
                                       without_target == 1 ? "is" : "are"));
  labels_.Finish(processes, &table_);
  if (!options_.fold_column.empty() || !options_.fold_file.empty()) {
    table_.folds = folds_.Finish(processes);
    if (table_.folds.names.empty()) Reject("{}: no row has a fold", table_.source);
  }

  Layout& layout = table_.layout;
  layout.rules = options_.rules();
  Column base = 0;
  if (indexed_) {
    const int found = options_.expected ? options_.expected->index_base : highest[1] == 0 ? 0 : 1;
    base = layout.index_base = options_.index_base.value_or(found);
    layout.columns = std::max<Index>(0, static_cast<Index>(highest[0]) + 1 - base);
  }
  if (options_.expected) layout.columns = options_.expected->columns;

  processes.Together([&] {
    if (table_.has_targets && labels_.rows() != rows_) {
      Reject("{}: some rows have a target and others have none", table_.source);
    }
    // Solving takes a few dozen vectors of one value a feature.
    RequireMemory(8.0 * 24 * static_cast<double>(layout.columns),
                  fmt::format("the {} features of {}", layout.columns, table_.source));
    const bool dense = Matrix::PrefersDense(static_cast<Index>(sums[0]), layout.columns,
                                            static_cast<Index>(sums[1]));
    table_.x = dense ? Matrix::Dense(rows_, layout.columns)
                     : Matrix::Sparse(rows_, layout.columns, nonzeros_);
  });
  fill_ ? fill_(&table_.x) : FillMatrix(base);
  table_.offsets = Vector(offsets_);
  if (layout.target_width() > 1) {
    table_.targets = Vector(several_targets_);
    table_.has_targets = true;
  }
  FinishWeights();
  return std::move(table_);
}

}  // namespace finsum
