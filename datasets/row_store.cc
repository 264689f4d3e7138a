#include "datasets/row_store.h"

#include "core/base/error.h"

namespace finsum {

void SortEntries(std::vector<Column>* columns, std::vector<double>* values) {
  std::vector<std::pair<Column, double>> entries;
  for (std::size_t k = 0; k < columns->size(); ++k)
    entries.emplace_back((*columns)[k], (*values)[k]);
  std::sort(entries.begin(), entries.end());
  for (std::size_t k = 0; k < entries.size(); ++k) {
    if (k > 0 && entries[k].first == entries[k - 1].first)
      Reject("the index {} is repeated", entries[k].first);
    std::tie((*columns)[k], (*values)[k]) = entries[k];
  }
}

void PlacedRow::GiveTo(RowVisitor visit) {
  if (!std::is_sorted(columns_.begin(), columns_.end())) SortEntries(&columns_, &values_);
  visit(columns_, values_);
  columns_.clear();
  values_.clear();
}

RowStore::RowStore(const std::optional<Path>& folder) {
  if (folder) spool_.emplace(*folder);
}

void RowStore::Spool() {
  for (; !blocks_.empty(); blocks_.pop_front()) {
    const Block& block = blocks_.front();
    spool_->Append(block.columns.data(), block.used * sizeof(Column));
    spool_->Append(block.values.data(), block.used * sizeof(double));
    spool_->Append(block.row_lengths.data(), block.row_lengths.size() * sizeof(Column));
    spooled_.emplace_back(block.used, std::ssize(block.row_lengths));
  }
}

void RowStore::StartBlock(Index least_size) {
  constexpr Index kFirstValues = 4096, kBlockValues = 1 << 19;
  const Index size = std::max(least_size, blocks_.empty() ? kFirstValues : kBlockValues);
  if (spool_) Spool();
  // Leaves room for the rest of the program, so that the failure is this message.
  if (!blocks_.empty())
    RequireMemory(12.0 * static_cast<double>(size) + 32e6,
                  "more rows of this file, which would need none after `finsum convert`");
  blocks_.push_back({Buffer<Column>(size), Buffer<double>(size)});
}

void RowStore::Add(std::span<const Column> columns, std::span<const double> values) {
  const Index length = std::ssize(columns);
  if (blocks_.empty() || blocks_.back().used + length > blocks_.back().values.size())
    StartBlock(length);
  Block& block = blocks_.back();
  Index kept = block.used;
  for (Index k = 0; k < length; ++k) {
    block.columns[kept] = columns[k];
    block.values[kept] = values[k];
    kept += static_cast<Index>(values[k] != 0);
  }
  block.row_lengths.push_back(static_cast<Column>(kept - block.used));
  nonzeros_ += kept - block.used;
  block.used = kept;
}

void RowStore::Renumber(Column base, std::vector<Column> places) {
  base_ = base;
  places_ = std::move(places);
}

void RowStore::Visit(Block& block, RowVisitor visit) const {
  for (Index k = 0; base_ != 0 && k < block.used; ++k) block.columns[k] -= base_;
  PlacedRow placed(places_);
  Index at = 0;
  for (const std::size_t length : block.row_lengths) {
    const std::span columns(block.columns.data() + at, length);
    const std::span values(block.values.data() + at, length);
    at += static_cast<Index>(length);
    if (places_.empty()) {
      visit(columns, values);
      continue;
    }
    for (std::size_t k = 0; k < length; ++k) placed.Add(columns[k], values[k]);
    placed.GiveTo(visit);
  }
}

void RowStore::ForEachRow(RowVisitor visit) {
  if (spool_) Spool();
  for (; !blocks_.empty(); blocks_.pop_front()) Visit(blocks_.front(), visit);
  std::size_t position = 0;
  const auto read = [&](auto* out, Index count) {
    spool_->ReadAt(position, out, count * sizeof *out);
    position += count * sizeof *out;
  };
  Block block;
  for (const auto& [used, rows] : spooled_) {
    if (used > block.values.size()) block = {Buffer<Column>(used), Buffer<double>(used)};
    block.used = used;
    block.row_lengths.resize(rows);
    read(block.columns.data(), used);
    read(block.values.data(), used);
    read(block.row_lengths.data(), rows);
    Visit(block, visit);
  }
}

}  // namespace finsum
