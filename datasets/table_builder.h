#pragma once

#include <deque>
#include <functional>
#include <unordered_set>

#include "core/base/error.h"
#include "datasets/fold_labels.h"
#include "datasets/label_set.h"

namespace finsum {

// An error that belongs to no one line.
class WholeFileError : public InputError {
 public:
  using InputError::InputError;
};

// Collects rows of unknown number and width in blocks, which Finish frees as it fills the
// matrix. Errors are thrown without a place; the reader adds it.
class TableBuilder {
 public:
  explicit TableBuilder(const ReadOptions& options) : options_(options), labels_(options.rules()) {}

  // Counts one record of the file, and tells whether this process keeps it. None does if it lacks
  // its target.
  bool StartRecord(bool lacks_target = false) {
    if (records_ % 1024 == 0 && options_.on_progress) options_.on_progress(records_);
    lacks_target |= LacksOutsideTarget(records_);
    table_.rows_without_target += lacks_target ? 1 : 0;
    return records_++ % options_.processes->size() == options_.processes->rank() && !lacks_target;
  }

  bool LacksOutsideTarget(Index record) const {
    return record < std::ssize(outside_targets_) && outside_targets_[record].empty();
  }

  // These describe the current row, which then ends with FinishRow or DropRow.
  void Add(Index column, double value) {
    if (!columns_.empty() && column <= columns_.back()) sorted_ = false;
    columns_.push_back(static_cast<Column>(column));
    values_.push_back(value);
  }
  LabelSet& targets() { return labels_; }
  FoldLabels& folds() { return folds_; }
  // For a layout with several targets.
  void AddTargets(std::span<const double> values) {
    several_targets_.insert(several_targets_.end(), values.begin(), values.end());
  }
  void SetWeight(double weight);
  // For a format in which only some rows state a weight. It multiplies any other.
  void SetOwnWeight(double weight);
  void SetOffset(double offset) { offsets_.push_back(offset); }
  void FinishRow(Index line);
  void DropRow();

  // Values that come from other files, by record. An empty target is a gap.
  void UseTargets(std::vector<std::string> targets) { outside_targets_ = std::move(targets); }
  void UseWeights(std::vector<double> weights) { outside_weights_ = std::move(weights); }
  void UseFolds(std::vector<std::string> labels) { outside_folds_ = std::move(labels); }

  // Columns passed to Add are LIBSVM indices, whose base is decided at the end.
  void UseIndexBase() { indexed_ = true; }
  // Gives each column passed to Add its final place, or −1 to leave it out.
  void Renumber(std::vector<Column> places) { places_ = std::move(places); }
  const std::vector<Column>& places() const { return places_; }
  // For a reader that can go over its rows again, and so calls no Add: Finish has `fill` write the
  // matrix, which has room for `nonzeros`.
  void FillWith(Index nonzeros, std::function<void(Matrix*)> fill) {
    nonzeros_ = nonzeros;
    fill_ = std::move(fill);
  }
  // The reader fills in the layout and the notes.
  Table& table() { return table_; }

  // Agrees on width, index base and labels with the other processes.
  Table Finish();

 private:
  struct Block {
    Buffer<Column> columns;
    Buffer<double> values;
    Index used = 0;
    std::vector<Column> row_lengths;
  };

  void SortRow();
  void StoreRow();
  void FillMatrix(Column base);
  void FinishWeights();
  void CheckRecordCount(Index outside, const std::string& file) const;

  const ReadOptions& options_;
  Table table_;
  Index records_ = 0;
  Index rows_ = 0;
  Index nonzeros_ = 0;
  Index lowest_column_ = kMaxFeatureIndex;
  Index highest_column_ = -1;
  bool indexed_ = false;
  bool sorted_ = true;
  std::vector<Column> columns_;
  std::vector<double> values_;
  std::deque<Block> blocks_;
  std::vector<double> several_targets_, weights_, offsets_, outside_weights_;
  // By row, up to the last that stated one.
  std::vector<double> own_weights_;
  std::vector<std::string> outside_targets_, outside_folds_;
  std::vector<Column> places_;
  std::unordered_set<Column> unseen_;
  LabelSet labels_;
  FoldLabels folds_;
  std::function<void(Matrix*)> fill_;
};

}  // namespace finsum
