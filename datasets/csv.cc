#include "datasets/csv.h"

#include "core/error.h"
#include "datasets/column_plan.h"
#include "datasets/csv_dialect.h"
#include "datasets/csv_records.h"

namespace finsum {
namespace {

bool MeansMissing(std::string_view cell) {
  if (cell.size() > 8) return false;
  const std::string word = Lowercase(cell);
  return word.empty() || word == "na" || word == "n/a" || word == "#n/a" || word == "null" ||
         word == "?";
}

class CsvReader {
 public:
  CsvReader(LineReader& lines, const ReadOptions& options, TableBuilder& builder)
      : lines_(lines),
        options_(options),
        builder_(builder),
        dialect_(DetectDialect(lines.Sample(), options)),
        records_(lines, dialect_.delimiter) {}

  void Read() {
    for (std::string_view skipped;
         lines_.number() < options_.skip_lines && lines_.Next(&skipped);) {
    }
    std::optional<ColumnPlan> plan;
    while (records_.Next(dialect_.width)) {
      if (records_.line() <= dialect_.preamble_lines) continue;
      if (!plan)
        plan = PlanColumns(dialect_.width, dialect_.names, dialect_.blank, options_,
                           &builder_.table());
      ++row_;
      if (builder_.StartRecord()) ReadRow(*plan);
    }
    if (plan && dialect_.has_row_index && plan->roles[0] == ColumnPlan::kIgnored) {
      builder_.table().notes.emplace_back(
          "the first column has no name, so it is taken as a row index and ignored");
    }
  }

 private:
  // The first cell with a decimal mark settles it for the rest of the file.
  std::optional<double> Number(std::string_view cell) {
    std::optional<double> value = ParseCell(cell, dialect_.decimal_point.value_or('.'));
    if (dialect_.decimal_point) return value;
    if (value && cell.find('.') != std::string_view::npos) dialect_.decimal_point = '.';
    if (value || (dialect_.delimiter != ';' && CouldBeThousands(cell, ','))) return value;
    value = ParseCell(cell, ',');
    if (value) dialect_.decimal_point = ',';
    return value;
  }

  void BadCell(Index k, std::string_view cell, bool feature) {
    if (options_.drop_bad_rows) return builder_.DropRow();
    const bool named = !dialect_.names.empty();
    Reject("row {}, column {}{}: {}; give --drop-bad-rows to leave out such rows{}{}", row_, k + 1,
           named ? " (" + Quoted(dialect_.names[k]) + ")" : "",
           cell.empty() ? "the cell is empty" : Quoted(cell) + " is not a finite number",
           feature ? fmt::format(", or --ignore {} to leave out the column", k + 1) : "",
           row_ > 1 ? "" : "; if this line is a header, give --header yes or --skip-lines");
  }

  void ReadRow(const ColumnPlan& plan) {
    const std::vector<std::string_view>& cells = records_.cells();
    if (std::ssize(cells) != dialect_.width) {
      if (options_.drop_bad_rows) return builder_.DropRow();
      Reject(
          "row {} has {} cells, and the other rows have {}; give --drop-bad-rows to leave out such "
          "rows, or --delimiter if they are not separated by {}",
          row_, cells.size(), dialect_.width, Quoted({&dialect_.delimiter, 1}));
    }
    double weight = 1;
    for (Index k = 0; k < dialect_.width; ++k) {
      const char role = plan.roles[k];
      if (role == ColumnPlan::kIgnored) continue;
      const std::optional<double> value = Number(cells[k]);
      if (role == ColumnPlan::kTarget) {
        // A file to predict on may have its target column left empty.
        if (row_ == 1 && options_.expected && MeansMissing(cells[k])) skip_targets_ = true;
        if (skip_targets_ || (value ? std::isfinite(*value) : !MeansMissing(cells[k]))) continue;
        return BadCell(k, cells[k], false);
      }
      if (!value || !std::isfinite(*value))
        return BadCell(k, cells[k], role == ColumnPlan::kFeature);
      if (role == ColumnPlan::kWeight) {
        weight = *value;
      } else {
        builder_.Add(plan.columns[k], *value);
      }
    }
    if (plan.target && !skip_targets_) {
      builder_.SetTarget(cells[*plan.target], dialect_.decimal_point.value_or('.'),
                         records_.line());
    }
    if (plan.weight) builder_.SetWeight(weight);
    builder_.FinishRow(records_.line());
  }

  LineReader& lines_;
  const ReadOptions& options_;
  TableBuilder& builder_;
  CsvDialect dialect_;
  CsvRecords records_;
  Index row_ = 0;
  bool skip_targets_ = false;
};

}  // namespace

void ReadCsv(LineReader& lines, const ReadOptions& options, TableBuilder& builder) {
  CsvReader(lines, options, builder).Read();
}

}  // namespace finsum
