#pragma once

#include <iosfwd>
#include <set>

#include "datasets/table.h"

namespace finsum {

// What a column of a file holds.
struct ColumnKind {
  Field::Kind kind = Field::Kind::kNumber;
  // If not empty, why it is no feature, as in "it holds dates".
  std::string unusable;
  // Whether a category was declared, and so is kept however many levels it has.
  bool declared = false;
  // Whether it is a category because its numbers have leading zeros.
  bool codes = false;
  // Whether it was guessed from the first rows, so that a later cell may overturn it.
  bool provisional = false;
  // The flags that would keep an unusable column.
  const char* remedy = "--categorical";
};

// With most levels seen once, their indicators could only learn the rows by heart.
inline bool NearlyAllDiffer(Index levels, Index values) {
  constexpr Index kLeastRows = 8;
  return values >= kLeastRows && 10 * levels >= 7 * values;
}
inline constexpr const char* kAllDiffer = "nearly all its values differ";

// What a column's cells have been so far. Gaps say nothing, so it does not matter where they are.
class ColumnTally {
 public:
  void Add(std::string_view cell, const CellRules& rules, Index count = 1);
  // These two take a tally from one process to another.
  void Write(std::ostream& text) const;
  void AddWritten(std::istream& text);

  ColumnKind Kind() const;
  bool empty() const { return !filled_; }
  // Whether many cells agree, so that the rest of a long file is unlikely to say otherwise.
  bool Convincing() const;

 private:
  bool filled_ = false;
  Index numbers_ = 0, wholes_ = 0, padded_ = 0, words_ = 0, booleans_ = 0, dates_ = 0;
  // Of the words, up to three.
  std::set<std::string, std::less<>> spellings_;
};

// From the first rows of the file. `name` may be empty.
bool IsRowIndex(const std::string& name, const std::vector<std::vector<std::string>>& rows,
                Index column);

}  // namespace finsum
