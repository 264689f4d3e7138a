#include "datasets/csv_dialect.h"

#include <map>

#include "core/base/error.h"
#include "datasets/cells.h"
#include "datasets/csv_header.h"
#include "datasets/csv_records.h"

namespace finsum {
namespace {

struct Candidate {
  char delimiter = ',';
  std::vector<Record> records;
  // The commonest number of cells, and the share of the records that have it.
  Index width = 1;
  double agreement = 0;
};

Candidate SplitSample(std::string_view sample, char delimiter, Index skip_lines) {
  Candidate candidate = {.delimiter = delimiter};
  LineReader lines(OpenMemory(sample));
  for (std::string_view skipped; lines.number() < skip_lines && lines.Next(&skipped);) {
  }
  CsvRecords records(lines, delimiter);
  try {
    while (candidate.records.size() < 500 && records.Next({})) {
      candidate.records.push_back(
          {records.line(), {records.cells().begin(), records.cells().end()}});
    }
  } catch (const InputError&) {
    // The sample may end inside a quoted cell. A real fault is met again, with its place.
  }
  // Rows with a number in them vote; titles and notes should not.
  std::map<Index, double> votes;
  double total = 0;
  for (const Record& record : candidate.records) {
    const double vote = std::any_of(record.cells.begin(), record.cells.end(), IsNumber) ? 1 : 0.25;
    votes[std::ssize(record.cells)] += vote;
    total += vote;
  }
  for (const auto& [width, count] : votes) {
    if (width == 1 || count / total < candidate.agreement) continue;
    candidate.width = width;
    candidate.agreement = count / total;
  }
  return candidate;
}

// Some files put blanks between their numbers and a tab only before a last, quoted cell.
Candidate OrBlanks(std::string_view sample, Index skip_lines, Candidate tabs) {
  const auto numbers = [](const Candidate& candidate) {
    const std::vector<std::string>& cells = candidate.records.back().cells;
    return std::count_if(cells.begin(), cells.end(), IsNumber);
  };
  Candidate blanks = SplitSample(sample, ' ', skip_lines);
  const auto holds_numbers = [](const std::string& cell) {
    const std::size_t blank = cell.find(' ');
    return blank != std::string::npos && !IsNumber(cell) && IsNumber(cell.substr(0, blank)) &&
           IsNumber(cell.substr(cell.rfind(' ') + 1));
  };
  const std::vector<std::string>& last = tabs.records.back().cells;
  const bool better = blanks.agreement >= tabs.agreement - 0.05 && blanks.agreement > 0 &&
                      numbers(blanks) > numbers(tabs) &&
                      std::any_of(last.begin(), last.end(), holds_numbers);
  return better ? std::move(blanks) : std::move(tabs);
}

// By falling priority: a file with semicolons may have decimal commas too, but not the reverse.
Candidate ChooseDelimiter(std::string_view sample, std::optional<char> given, Index skip_lines) {
  if (given) return SplitSample(sample, *given, skip_lines);
  Candidate best;
  for (const char delimiter : {'\t', ';', '|', ',', ' '}) {
    Candidate candidate = SplitSample(sample, delimiter, skip_lines);
    if (candidate.agreement > 0.6)
      return delimiter == '\t' ? OrBlanks(sample, skip_lines, std::move(candidate)) : candidate;
    if (candidate.agreement > best.agreement || best.records.empty()) best = std::move(candidate);
  }
  return best;
}

std::optional<char> DetectDecimalPoint(std::span<const Record> data, char delimiter) {
  std::optional<std::pair<Index, std::string>> doubtful;
  for (const Record& record : data) {
    for (const std::string& cell : record.cells) {
      for (const char mark : {'.', ','}) {
        // Two marks, or one mark twice, leave one reading.
        if (ParseGrouped(cell, mark) && !ParseCell(cell, mark == '.' ? ',' : '.') &&
            cell.find_first_of(".,") != std::string::npos)
          return mark;
        if (cell.find(mark) == std::string::npos || !ParseCell(cell, mark)) continue;
        if (!CouldBeThousands(cell, mark)) return mark;
        if (!doubtful) doubtful = {record.line, cell};
      }
    }
  }
  if (!doubtful) return {};
  const char mark = doubtful->second.find(',') == std::string::npos ? '.' : ',';
  // Semicolons go with decimal commas; other delimiters go with points.
  if ((mark == ',') == (delimiter == ';')) return mark;
  Reject(
      "{} on line {} may be a fraction or a number in the thousands; give --decimal '{}' if it is "
      "a fraction, or --decimal '{}' if the mark separates thousands",
      Quoted(doubtful->second), doubtful->first, mark, mark == '.' ? ',' : '.');
}

}  // namespace

bool CouldBeThousands(std::string_view cell, char mark) {
  if (cell.starts_with('-') || cell.starts_with('+')) cell.remove_prefix(1);
  const std::size_t at = cell.find(mark);
  return at >= 1 && at <= 3 && cell.size() == at + 4 && cell[0] != '0' &&
         cell.find_first_of("eE") == std::string_view::npos;
}

CsvDialect DetectDialect(std::string_view sample, const ReadOptions& options) {
  std::optional<char> delimiter = options.delimiter;
  Index skip_lines = options.skip_lines;
  // Excel's own note of the delimiter.
  if (sample.size() > 5 && sample.starts_with("sep=")) {
    delimiter = delimiter.value_or(sample[4]);
    skip_lines = std::max<Index>(skip_lines, 1);
  }
  const std::string text = options.rules().exact() ? Repaired(sample) : std::string(sample);
  const Candidate table = ChooseDelimiter(text, delimiter, skip_lines);
  CsvDialect dialect = {.delimiter = table.delimiter, .width = table.width};
  const std::size_t first = FindHeader(table.records, options, &dialect);
  const std::span<const Record> data = std::span(table.records).subspan(first);
  dialect.preamble_lines = first > 0 ? table.records[first - 1].line : skip_lines;
  dialect.decimal_point =
      options.decimal_point ? options.decimal_point : DetectDecimalPoint(data, dialect.delimiter);
  for (const Record& record : data) {
    if (std::ssize(record.cells) == dialect.width) dialect.sample.push_back(record.cells);
  }
  return dialect;
}

}  // namespace finsum
