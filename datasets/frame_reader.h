#pragma once

#include "datasets/frame_cells.h"

namespace finsum {

// Gives a frame to a builder, on one process. It must live until the builder has finished, which
// is when the matrix is written. Errors are thrown without the frame's name.
class FrameReader {
 public:
  FrameReader(const Frame& frame, const ReadOptions& options, TableBuilder& builder);

 private:
  FrameCells& Cells(Index k, bool as_words);
  FrameCells& Cells(Index k) { return Cells(k, !frame_.columns[k].holds_numbers()); }
  ColumnKind KindOf(Index k);
  FileColumns Columns();
  std::vector<Index> Features() const;
  bool IsGap(Index k, double raw);
  double Number(Index k, double raw);
  Entry EntryOf(Index k, double raw) const;

  void FindRowsWithoutTarget();
  void EncodeWords();
  Index Survey();
  bool AcceptFeatures(Index row);
  bool AddRow(Index row);
  template <typename Put>
  void ForEachInBlock(Index first, Index size, Put&& put);
  void FillDense(Matrix* x);
  void FillSparse(Matrix* x);

  const Frame& frame_;
  const ReadOptions& options_;
  TableBuilder& builder_;
  // By column, and the second by word too.
  std::vector<std::optional<FrameCells>> cells_;
  std::vector<std::vector<Entry>> entries_;
  FieldEncoder fields_;
  std::vector<Index> features_;
  // By row: those that the table will lack, and those with a cell that gives no plain value.
  std::vector<char> left_out_, doubtful_;
};

}  // namespace finsum
