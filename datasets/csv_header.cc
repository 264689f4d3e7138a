#include "datasets/csv_header.h"

#include "core/base/error.h"
#include "datasets/cells.h"
#include "datasets/text.h"

namespace finsum {
namespace {

// Which columns hold numbers in most of the last records, where no title or header is.
std::vector<bool> NumericColumns(const std::vector<Record>& records, Index width,
                                 const CellRules& rules) {
  std::vector<Index> balance(width);
  for (std::size_t r = records.size() / 2; r < records.size(); ++r) {
    const std::vector<std::string>& cells = records[r].cells;
    for (Index k = 0; std::ssize(cells) == width && k < width; ++k) {
      const bool gap = rules.exact() ? rules.MeansGap(cells[k]) : cells[k].empty();
      balance[k] += gap ? 0 : IsNumber(cells[k]) ? 2 : -1;
    }
  }
  std::vector<bool> numeric;
  for (const Index vote : balance) numeric.push_back(vote > 0);
  return numeric;
}

// A full row with a number where numbers belong, or a row of any width that is mostly numbers.
bool LooksLikeData(const Record& record, const std::vector<bool>& numeric) {
  const std::vector<std::string>& cells = record.cells;
  if (cells.size() != numeric.size())
    return 2 * std::count_if(cells.begin(), cells.end(), IsNumber) > std::ssize(cells);
  for (std::size_t k = 0; k < cells.size(); ++k) {
    if (numeric[k] && IsNumber(cells[k])) return true;
  }
  return false;
}

// pandas writes "0,1,2,…" above an array that has no names.
bool IsCountingHeader(const std::vector<std::string>& cells) {
  Index next = 0;
  for (const std::string& cell : cells) {
    if (IsNumber(cell) && cell != std::to_string(next++)) return false;
  }
  return next >= 3;
}

// In a file to predict on, the model's names and levels tell.
std::optional<bool> IsHeaderFor(const std::vector<std::string>& cells, const Layout& expected) {
  bool level = false;
  for (const Field& field : expected.AllFields()) {
    for (const std::string& cell : cells) {
      if (!cell.empty() && Lowercase(cell) == Lowercase(field.name)) return true;
      level = level || (!cell.empty() && std::find(field.levels.begin(), field.levels.end(),
                                                   cell) != field.levels.end());
    }
  }
  return level ? std::optional(false) : std::nullopt;
}

// For a first record without a number. A name is seldom a value of its own column, and a level
// often.
bool WordsAreHeader(std::span<const Record> records, const std::vector<bool>& numeric,
                    const ReadOptions& options, std::string* note) {
  const std::vector<std::string>& cells = records[0].cells;
  const CellRules rules = options.rules();
  Index words = 0, recurring = 0;
  bool usual_target = false;
  for (std::size_t k = 0; k < cells.size(); ++k) {
    if (rules.MeansGap(cells[k])) continue;
    if (numeric[k]) return true;
    ++words;
    // Joined files repeat the whole header.
    recurring += std::any_of(records.begin(), records.end(), [&](const Record& other) {
      return other.cells.size() == cells.size() && other.cells[k] == cells[k] &&
             other.cells != cells;
    });
    const std::string lower = Lowercase(cells[k]);
    usual_target = usual_target || lower == "target" || lower == "label" || lower == "class";
  }
  if (const std::optional<bool> known =
          options.expected ? IsHeaderFor(cells, *options.expected) : std::nullopt)
    return *known;
  const bool header = 2 * recurring < words;
  if (header ? recurring > 0 || !usual_target : recurring < words || words == 0)
    *note = fmt::format(
        "line {} is taken as {}, since {} of its {} words recur in their columns; "
        "give --header {} if it is not",
        records[0].line, header ? "the header" : "data", recurring, words, header ? "no" : "yes");
  return header;
}

}  // namespace

std::size_t FindHeader(const std::vector<Record>& records, const ReadOptions& options,
                       CsvDialect* dialect) {
  const Index width = dialect->width;
  const CellRules rules = options.rules();
  const std::vector<bool> numeric = NumericColumns(records, width, rules);
  const std::string& target = !options.targets.empty() ? options.targets[0]
                              : options.target.empty() && options.expected
                                  ? options.expected->target_name
                                  : options.target;
  const auto names_target = [&](const Record& record) {
    const auto is_target = [&](const std::string& cell) {
      return rules.Text(cell) == rules.Text(target);
    };
    return !target.empty() && !IsNumber(target) &&
           std::any_of(record.cells.begin(), record.cells.end(), is_target);
  };
  for (std::size_t r = 0; r < records.size(); ++r) {
    const std::vector<std::string>& cells = records[r].cells;
    const Index filled = std::ssize(cells) - std::count(cells.begin(), cells.end(), "");
    const bool data = LooksLikeData(records[r], numeric);
    const bool above_data = r + 1 < records.size() && LooksLikeData(records[r + 1], numeric);
    // R leaves out the name of its row names.
    const bool lacks_first = std::ssize(cells) == width - 1 && filled > 1 && above_data && !data;
    const bool fits = std::ssize(cells) == width || lacks_first;
    const bool title =
        !fits || (filled == 1 && width > 2) || (2 * filled <= width && !above_data) ||
        (r + 1 < records.size() && names_target(records[r + 1]) && !names_target(records[r]));
    if (title && !data) continue;
    if (!options.header && data && !names_target(records[r]) && IsCountingHeader(cells)) {
      Reject(
          "line {} counts 0, 1, 2, ..., which may be column names or data; give --header yes or "
          "--header no",
          records[r].line);
    }
    if (!fits || !options.header.value_or(!data || names_target(records[r]))) return r;
    if (rules.exact() && !options.header && !lacks_first && !names_target(records[r]) &&
        !WordsAreHeader(std::span(records).subspan(r), numeric, options, &dialect->header_note))
      return r;
    if (lacks_first) dialect->names.emplace_back();
    for (const std::string& cell : cells) dialect->names.push_back(rules.Text(cell));
    return r + 1;
  }
  return records.size();
}

}  // namespace finsum
