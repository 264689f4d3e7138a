#pragma once

#include <deque>

#include "datasets/text.h"

namespace finsum {

// Splits lines into cells. A quoted cell may hold delimiters, doubled quotes and line ends.
// The delimiter ' ' stands for any run of blanks.
class CsvRecords {
 public:
  CsvRecords(LineReader& lines, char delimiter) : lines_(lines), delimiter_(delimiter) {}

  // Skips rows whose cells are all empty, and comments: lines that start with '#' and are not
  // a row of `width` cells such as "#N/A,1,2".
  bool Next(std::optional<Index> width);

  // Trimmed and unquoted; valid until the next call.
  const std::vector<std::string_view>& cells() const { return cells_; }
  // For each cell, whether it was in quotes.
  const std::vector<char>& quoted() const { return quoted_; }
  // Where the record starts.
  Index line() const { return line_; }

 private:
  // False if the text ends inside quotes.
  bool Split(std::string_view text);
  void SplitWithContinuation(std::string_view first_line);

  LineReader& lines_;
  char delimiter_;
  Index line_ = 0;
  std::vector<std::string_view> cells_;
  std::vector<char> quoted_;
  std::deque<std::string> unquoted_;
  std::string joined_;
};

}  // namespace finsum
