#include "datasets/label_lines.h"

#include "core/base/error.h"
#include "datasets/cells.h"
#include "datasets/csv_records.h"

namespace finsum {
namespace {

// The first delimiter that the text has outside quotes and comments.
char DelimiterOf(std::string_view sample) {
  std::string found;
  bool quoted = false, comment = false;
  for (std::size_t k = 0; k < sample.size(); ++k) {
    const char c = sample[k];
    if (k == 0 || sample[k - 1] == '\n' || sample[k - 1] == '\r') comment = c == '#';
    quoted = quoted != (c == '"' && !comment);
    if (!quoted && !comment && (c == '\t' || c == ';' || c == ',')) found += c;
  }
  for (const char delimiter : {'\t', ';', ','}) {
    if (found.find(delimiter) != std::string::npos) return delimiter;
  }
  return '\t';
}

}  // namespace

void ReadLabelLines(LineReader& lines, LabelList* list) {
  std::vector<std::vector<std::string>> rows;
  for (CsvRecords records(lines, DelimiterOf(lines.Sample())); records.Next({});) {
    // Excel may name its delimiter first.
    if (records.line() == 1 && records.cells()[0].starts_with("sep=")) continue;
    std::vector<std::string>& row = rows.emplace_back();
    for (const std::string_view cell : records.cells()) row.push_back(Normalized(cell));
    while (row.size() > 1 && row.back().empty()) row.pop_back();
    if (rows.size() > 1 && (row.size() > 2 || row.size() != rows[0].size()))
      Reject("the line has {} cells, and the first {}; each must be a label, or a name and a label",
             row.size(), rows[0].size());
  }
  if (rows.empty()) Reject("the file has no labels");
  if (rows.size() == 1) {
    list->labels = rows[0];
    return;
  }
  // R and pandas number the rows under an empty heading.
  const auto numbered = [](const std::vector<std::string>& row) { return IsNumber(row[0]); };
  const bool row_names = rows[0][0].empty();
  const bool named =
      rows[0].size() == 2 && !(row_names && std::all_of(rows.begin() + 1, rows.end(), numbered));
  for (const std::vector<std::string>& row : std::span(rows).subspan(row_names ? 1 : 0)) {
    list->labels.push_back(row.back());
    if (named) list->names.push_back(row[0]);
  }
}

}  // namespace finsum
