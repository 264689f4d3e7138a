#include "datasets/csv_records.h"

#include "core/base/error.h"

namespace finsum {

bool CsvRecords::Split(std::string_view text) {
  cells_.clear();
  quoted_.clear();
  unquoted_.clear();
  const auto is_delimiter = [&](char c) {
    return c == delimiter_ || (delimiter_ == ' ' && c == '\t');
  };
  const auto is_padding = [&](char c) { return c == ' ' || (c == '\t' && delimiter_ != '\t'); };
  if (delimiter_ == ' ') text = Trim(text);
  const char* end = text.data() + text.size();
  for (const char* at = text.data();; ++at) {
    at = std::find_if_not(at, end, is_padding);
    std::string* quoted = nullptr;
    if (at < end && *at == '"') {
      quoted = &unquoted_.emplace_back();
      for (++at;; ++at) {
        if (at == end) return false;
        if (*at == '"' && (++at == end || *at != '"')) break;
        quoted->push_back(*at);
      }
    }
    const char* stop = std::find_if(at, end, is_delimiter);
    cells_.push_back(
        Trim(quoted ? std::string_view(quoted->append(at, stop)) : std::string_view(at, stop)));
    quoted_.push_back(quoted ? 1 : 0);
    if (stop == end) return true;
    at = stop;
  }
}

void CsvRecords::SplitWithContinuation(std::string_view first_line) {
  if (Split(first_line)) return;
  constexpr Index kMostLines = 1000;
  joined_ = first_line;
  std::string_view more;
  // A process's share may go on at another place in the file.
  for (Index count = 1; count <= kMostLines && joined_.size() < kMaxLineBytes &&
                        lines_.Next(&more) && lines_.number() == line_ + count;
       ++count) {
    joined_.append("\n").append(more);
    if (more.find('"') != std::string_view::npos && Split(joined_)) return;
  }
  Reject("the quote that opens on line {} is never closed", line_);
}

bool CsvRecords::Next(std::optional<Index> width) {
  for (std::string_view text; lines_.Next(&text);) {
    line_ = lines_.number();
    if (const std::string_view start = Trim(text); start.starts_with('#')) {
      if (start.starts_with("# ") || start.starts_with("##") || !Split(text)) continue;
      if (width ? std::ssize(cells_) != *width : cells_.size() == 1) continue;
    }
    SplitWithContinuation(text);
    if (std::any_of(cells_.begin(), cells_.end(),
                    [](std::string_view cell) { return !cell.empty(); }))
      return true;
  }
  return false;
}

}  // namespace finsum
