#pragma once

#include <unordered_map>

#include "datasets/table.h"

namespace finsum {

// Collects a file's targets, and their distinct spellings while there are few enough for classes.
class LabelSet {
 public:
  explicit LabelSet(CellRules rules) : rules_(std::move(rules)) {}

  // For a format whose targets are numbers by definition: +1 and 1.0 are then one label.
  void MergeEqualNumbers() { numeric_format_ = true; }
  void Add(std::string_view token, char decimal_point, Index line);
  void Add(double value, Index line);
  void AddGap();

  bool Has(std::string_view token) const { return places_.contains(std::string(token)); }
  // Whether spellings are still kept.
  bool few() const { return !too_many_; }
  bool any_label() const { return !seen_.empty(); }
  Index rows() const { return std::ssize(targets_); }
  // Agrees on the labels with the other processes, and gives them and the targets to the table.
  void Finish(const Communicator& processes, Table* table);

 private:
  struct Seen : Label {
    bool word = false;
    std::string raw;
  };

  std::vector<Seen> Merged(const Communicator& processes) const;
  void Count(Index place);

  CellRules rules_;
  bool numeric_format_ = false;
  std::vector<Seen> seen_;
  std::unordered_map<std::string, Index> places_;
  bool too_many_ = false;
  std::vector<double> targets_;
  // Each row's place in `seen_`, or −1 for a gap, until there are too many.
  std::vector<std::int32_t> row_places_;
};

}  // namespace finsum
