#include "datasets/outside_columns.h"

#include "datasets/cells.h"
#include "datasets/csv_records.h"
#include "datasets/label_lines.h"
#include "datasets/npy.h"
#include "datasets/opening.h"
#include "datasets/read.h"

namespace finsum {
namespace {

// A file of one value a row, each perhaps after a row name, as R and pandas write them. If the
// options allow gaps, those are empty.
std::vector<std::string> ReadColumn(const std::string& path, bool numbers,
                                    const ReadOptions& options = {}) {
  const CellRules rules = options.rules();
  const bool allow_gaps = options.fill_gaps && !options.expected;
  std::vector<std::string> values;
  const auto read_npy = [&](ByteSource& source) {
    for (const double value : ReadNpyColumn(source, allow_gaps))
      values.push_back(std::isnan(value) ? "" : fmt::format("{}", value));
  };
  const auto read_text = [&](LineReader& lines) {
    const std::string_view sample = lines.Sample();
    const std::string_view top = sample.substr(0, sample.find_first_of("\r\n"));
    // Row names have an empty heading. R pairs a semicolon with a decimal comma.
    const std::string_view after_heading = top.substr(top.starts_with("\"\"") ? 2 : 0);
    const bool semicolons = after_heading.starts_with(';'),
               named_rows = semicolons || after_heading.starts_with(',');
    const std::size_t spare_cells = named_rows && top.ends_with(after_heading[0]) ? 1 : 0;
    std::optional<std::string> first;
    for (CsvRecords records(lines, named_rows ? after_heading[0] : '\t'); records.Next({});) {
      if (records.cells().size() > 2 + spare_cells)
        Reject("the line has {} cells; it must have one value", records.cells().size());
      std::string_view cell = records.cells()[std::min<std::size_t>(1, records.cells().size() - 1)];
      if (const std::string_view before = Trim(cell.substr(0, cell.find('#'))); ParseCell(before))
        cell = before;
      const std::optional<double> with_comma = semicolons ? ParseCell(cell, ',') : std::nullopt;
      const std::optional<double> value = with_comma ? with_comma : ParseCell(cell);
      const bool gap =
          rules.MeansGap(cell) && (records.quoted().back() == 0 || rules.gaps || cell.empty());
      if (values.empty() && !first &&
          (named_rows || (!value && !gap && cell.find_first_of("0123456789") != 0))) {
        first = cell;
        continue;
      }
      if (gap && !numbers && !allow_gaps)
        Reject(
            "{} is taken for a gap; give --missing mean to leave out the rows without a target, "
            "or --na-values to set the spellings of gaps",
            Quoted(cell));
      if (!(gap && allow_gaps) && (value ? !std::isfinite(*value) : numbers || IsNumber(cell)))
        Reject("{} is not a finite number", Quoted(cell));
      std::string& text = values.emplace_back(gap ? "" : cell);
      if (with_comma) std::replace(text.begin(), text.end(), ',', '.');
    }
    // A first word that comes again is a label, and no header.
    if (first && !named_rows && std::count(values.begin(), values.end(), *first) > 0)
      values.insert(values.begin(), *first);
    if (values.empty()) Reject("the file has no values");
  };
  ReadAt(
      path, [&] { return OpenFile(path); }, false, read_npy, read_text);
  return values;
}

}  // namespace

OutsideColumns ReadOutside(const ReadOptions& options) {
  if (!options.weight_file.empty() && !options.weight_column.empty())
    Reject("give --weights or --weight-column, not both");
  if (!options.fold_file.empty() && !options.fold_column.empty())
    Reject("give --fold-file or --fold-column, not both");
  OutsideColumns outside;
  if (!options.fold_file.empty())
    outside.folds = ReadColumn(options.fold_file, false, {.fill_gaps = true});
  if (!options.target_file.empty())
    outside.targets = ReadColumn(options.target_file, false, options);
  if (options.weight_file.empty()) return outside;
  outside.weights = ReadNumbers(options.weight_file);
  const auto lowest = std::min_element(outside.weights.begin(), outside.weights.end());
  if (*lowest < 0)
    Reject("{}: weight {} is {}; it must be 0 or more", options.weight_file,
           lowest - outside.weights.begin() + 1, *lowest);
  return outside;
}

std::vector<double> ReadNumbers(const std::string& path) {
  std::vector<double> numbers;
  for (const std::string& text : ReadColumn(path, true))
    numbers.push_back(ParseCell(text).value_or(0));
  return numbers;
}

LabelList ReadLabels(const std::string& path) {
  LabelList list = {.source = path};
  const auto read_npy = [&](ByteSource& source) {
    for (const double value : ReadNpyColumn(source, false))
      list.labels.push_back(fmt::format("{}", value));
  };
  const auto read_text = [&](LineReader& lines) { ReadLabelLines(lines, &list); };
  ReadAt(
      path, [&] { return OpenFile(path); }, false, read_npy, read_text);
  return list;
}

}  // namespace finsum
