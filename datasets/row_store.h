#pragma once

#include <deque>
#include <optional>

#include "core/base/function_ref.h"
#include "core/base/scratch_file.h"
#include "core/linalg/matrix.h"

namespace finsum {

// Gets a row's rising columns, and its values there.
using RowVisitor = FunctionRef<void(std::span<const Column>, std::span<const double>)>;

// Sorts a row's entries by column. It is an InputError if one is repeated.
void SortEntries(std::vector<Column>* columns, std::vector<double>* values);

// A row whose features go to other columns, or at a place of −1 are left out.
class PlacedRow {
 public:
  explicit PlacedRow(std::span<const Column> places) : places_(places) {}

  void Add(Index feature, double value) {
    if (places_[feature] < 0 || value == 0) return;
    columns_.push_back(places_[feature]);
    values_.push_back(value);
  }
  // Then starts the next row.
  void GiveTo(RowVisitor visit);

 private:
  std::span<const Column> places_;
  std::vector<Column> columns_;
  std::vector<double> values_;
};

// The non-zeros of rows whose number and width are not yet known.
class RowStore {
 public:
  // With a folder, all but the latest rows are kept in a temporary file there.
  explicit RowStore(const std::optional<Path>& folder);

  void Add(std::span<const Column> columns, std::span<const double> values);
  Index nonzeros() const { return nonzeros_; }

  // Each column is to lose `base`, and then go to its place, if there are any. At −1 it is left
  // out.
  void Renumber(Column base, std::vector<Column> places);
  // Rows that are in memory are freed as they are visited, so only those in a file come again.
  void ForEachRow(RowVisitor visit);

 private:
  struct Block {
    Buffer<Column> columns;
    Buffer<double> values;
    Index used = 0;
    std::vector<Column> row_lengths;
  };

  void StartBlock(Index least_size);
  void Spool();
  void Visit(Block& block, RowVisitor visit) const;

  std::deque<Block> blocks_;
  std::optional<ScratchFile> spool_;
  // The values and the rows of each block that is there.
  std::vector<std::pair<Index, Index>> spooled_;
  Index nonzeros_ = 0;
  Column base_ = 0;
  std::vector<Column> places_;
};

}  // namespace finsum
