#pragma once

#include <functional>
#include <unordered_set>

#include "core/base/error.h"
#include "datasets/fold_labels.h"
#include "datasets/label_set.h"
#include "datasets/row_store.h"

namespace finsum {

class Meeting;

// An error that belongs to no one line.
class WholeFileError : public InputError {
 public:
  using InputError::InputError;
};

void RequireMemoryForFeatures(Index features, const std::string& source);
// For a `file` that holds a column of `source`.
void RequireValuePerRow(const std::string& file, Index values, const std::string& source,
                        Index rows);

// Collects rows of unknown number and width. Errors are thrown without a place; the reader adds it.
class TableBuilder {
 public:
  explicit TableBuilder(const ReadOptions& options)
      : options_(options),
        store_(std::make_shared<RowStore>(options.spool_folder)),
        labels_(options.rules()) {}

  // Says that this process is shown its own records alone. Otherwise all see all of them, and keep
  // them in turn. A reader that must hear what the others have seen does so at the `meeting`.
  void SeeOwnRecordsOnly(Meeting* meeting = nullptr) {
    own_records_ = true;
    meeting_ = meeting;
  }
  Meeting* meeting() const { return meeting_; }
  // Passes over the records of other processes, up to this one.
  void SkipTo(Index record) { records_ = record; }
  Index rows() const { return rows_; }

  // Counts one record of the file, and tells whether this process keeps it. None does if it lacks
  // its target.
  bool StartRecord(bool lacks_target = false) {
    if (records_ % 1024 == 0 && options_.on_progress) options_.on_progress(records_);
    lacks_target |= LacksOutsideTarget(records_);
    table_.rows_without_target += lacks_target ? 1 : 0;
    const bool in_turn = records_++ % options_.processes->size() == options_.processes->rank();
    return (own_records_ || in_turn) && !lacks_target;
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

  // Values that come from other files, by record. An empty target is a gap. They are borrowed.
  void UseTargets(std::span<const std::string> targets) { outside_targets_ = targets; }
  void UseWeights(std::span<const double> weights) { outside_weights_ = weights; }
  void UseFolds(std::span<const std::string> labels) { outside_folds_ = labels; }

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
  // For a reader whose features are a matrix already: Finish keeps the table's own.
  void KeepMatrix() { keeps_matrix_ = true; }
  // The reader fills in the layout and the notes.
  Table& table() { return table_; }

  // Agrees on width, index base and labels with the other processes.
  Table Finish();

 private:
  void MakeMatrix(bool dense, Column base);
  void FinishWeights();
  void CheckRecordCount(Index outside, const std::string& file) const;

  const ReadOptions& options_;
  Table table_;
  Index records_ = 0;
  Index rows_ = 0;
  bool own_records_ = false;
  Meeting* meeting_ = nullptr;
  bool keeps_matrix_ = false;
  // Of the matrix that `fill_` writes.
  Index nonzeros_ = 0;
  Index lowest_column_ = kMaxFeatureIndex;
  Index highest_column_ = -1;
  bool indexed_ = false;
  bool sorted_ = true;
  std::vector<Column> columns_;
  std::vector<double> values_;
  std::shared_ptr<RowStore> store_;
  std::vector<double> several_targets_, weights_, offsets_;
  // By row, up to the last that stated one.
  std::vector<double> own_weights_;
  std::span<const std::string> outside_targets_, outside_folds_;
  std::span<const double> outside_weights_;
  std::vector<Column> places_;
  std::unordered_set<Column> unseen_;
  LabelSet labels_;
  FoldLabels folds_;
  std::function<void(Matrix*)> fill_;
};

}  // namespace finsum
