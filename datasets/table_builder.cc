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

void RequireMemoryForFeatures(Index features, const std::string& source) {
  // Solving takes a few dozen vectors of one value a feature.
  RequireMemory(8.0 * 24 * static_cast<double>(features),
                fmt::format("the {} features of {}", features, source));
}

void RequireValuePerRow(const std::string& file, Index values, const std::string& source,
                        Index rows) {
  if (values != rows) Reject("{} has {} values, but {} has {} rows", file, values, source, rows);
}

void TableBuilder::SetWeight(double weight) { weights_.push_back(CheckedWeight(weight)); }

void TableBuilder::SetOwnWeight(double weight) {
  own_weights_.resize(rows_, 1);
  own_weights_.push_back(CheckedWeight(weight));
}

void TableBuilder::FinishRow(Index line) {
  if (!std::exchange(sorted_, true)) SortEntries(&columns_, &values_);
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
  if (!keeps_matrix_) store_->Add(columns_, values_);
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
  if (outside > 0) RequireValuePerRow(file, outside, table_.source, records_);
}

void TableBuilder::FinishWeights() {
  if (options_.processes->MaxOf(own_weights_.empty() ? 0 : 1) > 0) {
    weights_.resize(rows_, 1);
    for (std::size_t i = 0; i < own_weights_.size(); ++i) weights_[i] *= own_weights_[i];
  }
  table_.weights = Vector(weights_);
}

void TableBuilder::MakeMatrix(bool dense, Column base) {
  const Index columns = table_.layout.columns;
  store_->Renumber(base, places_);
  if (options_.spool_folder && !fill_) {
    table_.x = Matrix::Sparse(rows_, columns, 0);
    table_.spooled = store_;
    return;
  }
  options_.processes->Together([&] {
    table_.x = dense ? Matrix::Dense(rows_, columns)
                     : Matrix::Sparse(rows_, columns, fill_ ? nonzeros_ : store_->nonzeros());
  });
  if (fill_) return fill_(&table_.x);
  Index row = 0;
  store_->ForEachRow([&](std::span<const Column> some, std::span<const double> values) {
    table_.x.FillRow(row++, some, values);
  });
}

Table TableBuilder::Finish() {
  const Communicator& processes = *options_.processes;
  CheckRecordCount(std::ssize(outside_targets_), options_.target_file);
  CheckRecordCount(std::ssize(outside_weights_), options_.weight_file);
  CheckRecordCount(std::ssize(outside_folds_), options_.fold_file);
  double highest[] = {static_cast<double>(highest_column_), -static_cast<double>(lowest_column_),
                      labels_.any_label() ? 1.0 : 0.0, table_.has_gaps ? 1.0 : 0.0};
  double sums[] = {
      static_cast<double>(rows_), static_cast<double>(fill_ ? nonzeros_ : store_->nonzeros()),
      static_cast<double>(table_.dropped_rows), static_cast<double>(table_.rows_without_target)};
  processes.Max(highest);
  processes.Sum(sums);
  table_.has_targets = highest[2] > 0;
  table_.has_gaps = highest[3] > 0;
  table_.dropped_rows = static_cast<Index>(sums[2]);
  table_.unseen_features += std::ssize(unseen_);
  if (own_records_) table_.rows_without_target = static_cast<Index>(sums[3]);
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
    RequireMemoryForFeatures(layout.columns, table_.source);
  });
  if (!keeps_matrix_)
    MakeMatrix(Matrix::PrefersDense(static_cast<Index>(sums[0]), layout.columns,
                                    static_cast<Index>(sums[1])),
               base);
  table_.offsets = Vector(offsets_);
  if (layout.target_width() > 1) {
    table_.targets = Vector(several_targets_);
    table_.has_targets = true;
  }
  FinishWeights();
  return std::move(table_);
}

}  // namespace finsum
