#pragma once

#include "datasets/field_encoder.h"
#include "datasets/frame.h"

namespace finsum {

// A frame's column in one of its two forms. Its raw values are numbers, or places among its words,
// of which the last stands for gaps.
class FrameCells {
 public:
  FrameCells(const FrameColumn& column, Index rows, bool as_words, const CellRules& rules);

  bool as_words() const { return !words_.empty(); }
  const std::vector<std::string>& words() const { return words_; }
  void Read(Index first, std::span<double> raw) const;
  double At(Index row) const;
  // As a file would spell it. It lasts until the next call.
  Cell CellOf(double raw);
  // The rows that have each word, without those that `skipped` marks. That may be empty.
  std::vector<Index> Counts(std::span<const char> skipped) const;
  // What a column of text holds.
  ColumnKind Kind(const CellRules& rules) const;

  // So many rows of every column stay in the cache together.
  static constexpr Index kBlockRows = 256;

 private:
  Index rows_;
  FrameColumn::Type type_;
  NumberReader read_;
  std::vector<std::string> words_;
  // Those that the user has given as spellings of a gap.
  std::vector<double> gap_values_;
  std::string spelling_;
};

}  // namespace finsum
