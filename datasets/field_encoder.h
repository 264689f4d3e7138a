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
  // Whether it is a frame, which has neither lines nor quotes.
  bool frame = false;
};

// Thrown at a cell that overturns a provisional kind. The file must then be read again.
struct KindOverturned {};

struct Cell {
  std::string_view text;
  // Whether the file marks it as text.
  bool literal = false;
};

// What a feature's cell adds to its row.
struct Entry {
  enum class Outcome { kValue, kUnseenLevel, kRefusedGap, kBad };

  Outcome outcome = Outcome::kValue;
  Index feature = 0;
  // NaN for a gap that is to be filled.
  double value = 0;
};

// Turns cells into features: numbers, 0 and 1, and an indicator for each level of a category.
// `k` is a cell's place in its row. Errors are thrown without a file or line.
class FieldEncoder {
 public:
  FieldEncoder(FileColumns columns, const ReadOptions& options, TableBuilder& builder);

  const FileColumns& file() const { return file_; }
  const ColumnPlan& plan() const { return plan_; }
  const CellRules& rules() const { return rules_; }
  bool fills_gaps() const { return fills_gaps_; }
  const std::vector<Index>& categories() const { return categories_; }
  Field::Kind kind(Index k) const { return sources_[k].field.kind; }
  bool HasLevel(Index k, std::string_view text) const { return sources_[k].levels.Has(text); }

  std::optional<double> Number(std::string_view text);
  bool IsGap(Index k, Cell cell) const;
  // For `count` training rows. Every process learns every level, so that all number them alike.
  void CollectLevel(Index k, Cell cell, Index count = 1);
  Entry Encode(Index k, Cell cell);
  // For a column that is no category, and NaN for a gap.
  Entry Encode(Index k, double value) const;

  // These take in a cell of the `row`, counted from 1. False means that the row is to be dropped.
  bool Accept(Index k, const Entry& entry, std::string_view text, Index row, Index line);
  bool AddTarget(Cell cell, Index row, Index line);
  bool BadCell(Index k, std::string_view text, Index row,
               const char* expected = "a finite number") const;
  // Keeps the first as an example for the notes.
  void NoteGap(Index k, std::string_view text);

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
  Index Level(Source& source, std::string_view cell);
  void LeaveOut(Index cell, const std::string& reason, const char* remedy);
  void ShareLevels(Meeting& meeting);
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
};

}  // namespace finsum
