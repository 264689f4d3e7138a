#pragma once

#include "datasets/column_kinds.h"
#include "datasets/column_plan.h"
#include "datasets/level_set.h"
#include "datasets/table_builder.h"

namespace finsum {

// What a reader knows of a file's columns before its first row.
struct FileColumns {
  // Empty if there is no header.
  std::vector<std::string> names;
  std::vector<ColumnKind> kinds;
  // Columns that are no data unless the user names them.
  std::vector<bool> blank;
  // Empty until a cell shows it.
  std::optional<char> decimal_point;
  char delimiter = ',';
  // Whether the format itself says which cells are text, so that no guess need be noted.
  bool typed = false;
};

// Thrown at a cell that overturns a provisional kind. The file must then be read again.
struct KindOverturned {};

// A row's cells, and for each whether the file marks it as text.
struct Cells {
  std::span<const std::string_view> texts;
  std::span<const char> literal;
};

// Turns rows of text cells into features: numbers, 0 and 1, and an indicator for each level of a
// category. Errors are thrown without a file or line; the reader adds them.
class RowEncoder {
 public:
  RowEncoder(FileColumns columns, const ReadOptions& options, TableBuilder& builder);

  // `weight` is one that the row itself states.
  void Encode(Cells cells, Index line, std::optional<double> weight = {});
  // Whether the row is labelled as one of totals, by a word that no earlier row had there.
  bool IsTotals(std::span<const std::string_view> cells) const;
  void SkipTotals();
  // Settles the features, and reports all missing values at once.
  void Finish();

 private:
  struct Source {
    Field field;
    // Its feature's number until Finish; for a category, each level's.
    Index feature = 0;
    LevelSet levels;
    Index values = 0;
    Index gaps = 0;
    Index first_gap_line = 0;
    Index unseen = 0;
    // Examples for the notes: a word that was taken for a gap, such a word that was taken for a
    // level, and a cell with the level that it was matched to.
    std::string gap_word, quoted_word;
    std::pair<std::string, std::string> respelled;
  };

  std::string Describe(Index cell) const;
  std::optional<double> Number(std::string_view cell);
  bool IsGap(Index k, Cells cells) const;
  Index Level(Source& source, std::string_view cell);
  void CollectLevels(Cells cells);
  bool BadCell(Index k, std::string_view cell, const char* expected);
  bool EncodeFeature(Index k, Cells cells, Index line);
  bool EncodeTarget(Cells cells, Index line);
  bool EncodeSeveralTargets(Cells cells);
  bool EncodeRow(Cells cells, Index line);
  void LeaveOut(Index cell, const std::string& reason, const char* remedy = "--categorical");
  void NoteLevels(Index k);
  void RejectGaps() const;
  void SettleFeatures();

  FileColumns file_;
  const ReadOptions& options_;
  TableBuilder& builder_;
  CellRules rules_;
  ColumnPlan plan_;
  bool fills_gaps_;
  // By cell.
  std::vector<Source> sources_;
  std::vector<Index> categories_;
  Index features_ = 0;
  Index row_ = 0;
};

}  // namespace finsum
