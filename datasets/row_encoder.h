#pragma once

#include "datasets/field_encoder.h"

namespace finsum {

// A row's cells, and for each whether the file marks it as text.
struct Cells {
  std::span<const std::string_view> texts;
  std::span<const char> literal;

  Cell operator[](Index k) const { return {texts[k], literal[k] != 0}; }
};

// Gives rows of text cells to a builder. Errors are thrown without a file or line; the reader adds
// them.
class RowEncoder {
 public:
  RowEncoder(FileColumns columns, const ReadOptions& options, TableBuilder& builder)
      : fields_(std::move(columns), options, builder), options_(options), builder_(builder) {}

  // `weight` is one that the row itself states.
  void Encode(Cells cells, Index line, std::optional<double> weight = {});
  // Whether the row is labelled as one of totals, by a word that no earlier row had there.
  bool IsTotals(std::span<const std::string_view> cells) const;
  void SkipTotals();
  void Finish() { fields_.Finish(); }

 private:
  Index width() const { return std::ssize(fields_.plan().roles); }
  bool EncodeSeveralTargets(Cells cells);
  bool EncodeRow(Cells cells, Index line);

  FieldEncoder fields_;
  const ReadOptions& options_;
  TableBuilder& builder_;
  Index row_ = 0;
};

}  // namespace finsum
