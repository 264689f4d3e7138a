#include "datasets/column_kinds.h"

#include <iomanip>
#include <istream>

#include "datasets/cells.h"
#include "datasets/text.h"

namespace finsum {

// Both the name and the values must say so: a count or a year may well rise by one a row.
bool IsRowIndex(const std::string& name, const std::vector<std::vector<std::string>>& rows,
                Index column) {
  const std::string lower = Lowercase(name);
  const std::set<std::string> usual = {"index", "row", "rownames", "row.names", "no",
                                       "no.",   "nr",  "#",        "obs",       "unnamed: 0"};
  if ((!lower.ends_with("id") && !usual.contains(lower)) || rows.size() < 3) return false;
  const double first = ParseCell(rows[0][column]).value_or(-1);
  for (std::size_t i = 0; i < rows.size(); ++i) {
    const bool totals = i + 1 == rows.size() && !IsNumber(rows[i][column]);
    if (!totals && ParseCell(rows[i][column]) != first + static_cast<double>(i)) return false;
  }
  return first == 0 || first == 1;
}

void ColumnTally::Add(std::string_view cell, const CellRules& rules, Index count) {
  filled_ = filled_ || !cell.empty();
  if (rules.MeansGap(cell)) return;
  if (IsNumber(cell)) {
    numbers_ += count;
    wholes_ += IsWhole(cell) ? count : 0;
    padded_ += HasLeadingZero(cell) ? count : 0;
    return;
  }
  words_ += count;
  booleans_ += ParseBoolean(cell) ? count : 0;
  dates_ += IsDate(cell) ? count : 0;
  if (spellings_.size() < 3) spellings_.emplace(cell);
}

void ColumnTally::Write(std::ostream& text) const {
  for (const Index count : {Index{filled_}, numbers_, wholes_, padded_, words_, booleans_, dates_,
                            std::ssize(spellings_)})
    text << count << ' ';
  for (const std::string& spelling : spellings_) text << std::quoted(spelling) << ' ';
}

void ColumnTally::AddWritten(std::istream& text) {
  Index filled = 0, spellings = 0;
  for (Index* count :
       {&filled, &numbers_, &wholes_, &padded_, &words_, &booleans_, &dates_, &spellings}) {
    Index more = 0;
    text >> more;
    *count += more;
  }
  filled_ = filled_ || filled > 0;
  for (std::string spelling; spellings-- > 0 && text >> std::quoted(spelling);) {
    if (spellings_.size() < 3) spellings_.insert(spelling);
  }
}

ColumnKind ColumnTally::Kind() const {
  if (2 * dates_ > numbers_ + words_) return {.unusable = "it holds dates"};
  if (words_ > 0 && booleans_ == words_ && numbers_ == 0) return {Field::Kind::kBoolean};
  // A few words among numbers are mistakes or unknown marks for a gap, and are refused later.
  const bool stray = 10 * words_ <= numbers_ || (spellings_.size() <= 2 && numbers_ >= words_);
  if (!stray) return {Field::Kind::kCategory};
  if (padded_ > 0 && wholes_ == numbers_) return {.kind = Field::Kind::kCategory, .codes = true};
  return {};
}

bool ColumnTally::Convincing() const {
  constexpr Index kManyCells = 100;
  // Any cell that is no plain number overturns these, so they need no more.
  if (words_ == 0 && padded_ == 0) return true;
  return numbers_ == 0 && words_ >= kManyCells && (dates_ == 0 || dates_ == words_);
}

}  // namespace finsum
