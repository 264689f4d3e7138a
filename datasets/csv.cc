#include "datasets/csv.h"

#include <sstream>

#include "core/base/function_ref.h"
#include "datasets/cells.h"
#include "datasets/csv_dialect.h"
#include "datasets/csv_records.h"
#include "datasets/row_encoder.h"

namespace finsum {
namespace {

// Calls visit(records) for each record of data.
void ForEachRecord(LineReader& lines, const CsvDialect& dialect, const ReadOptions& options,
                   FunctionRef<void(const CsvRecords&)> visit) {
  for (std::string_view skipped; lines.number() < options.skip_lines && lines.Next(&skipped);) {
  }
  lines.EndHeader();
  if (options.rules().exact()) lines.RepairEncoding();
  for (CsvRecords records(lines, dialect.delimiter); records.Next(dialect.width);) {
    if (records.line() > dialect.preamble_lines) visit(records);
  }
}

template <typename Row>
void Count(const Row& cells, const CellRules& rules, Census* census) {
  for (std::size_t k = 0; cells.size() == census->size() && k < cells.size(); ++k) {
    // The word may label a last row that is no data.
    if (!MeansTotal(cells[k]) || (*census)[k].Kind().kind == Field::Kind::kCategory)
      (*census)[k].Add(cells[k], rules);
  }
}

FileColumns ColumnsOf(const CsvDialect& dialect, const Census& census, bool provisional) {
  if (std::ssize(census) != dialect.width) Reject("the file changed while it was read");
  FileColumns columns = {dialect.names, {}, {}, dialect.decimal_point, dialect.delimiter};
  for (Index k = 0; k < dialect.width; ++k) {
    const std::string name = dialect.names.empty() ? "" : dialect.names[k];
    ColumnKind& kind = columns.kinds.emplace_back(census[k].Kind());
    if (kind.kind == Field::Kind::kNumber && IsRowIndex(name, dialect.sample, k))
      kind.unusable = "it is a row index";
    // What a trailing delimiter leaves, or a row index without a name.
    const bool index = k == 0 && !dialect.names.empty() && !census[k].empty();
    columns.blank.push_back(name.empty() && (census[k].empty() || index));
    kind.provisional = provisional && !(name.empty() && index);
  }
  return columns;
}

// A row of totals is known to be the last only when the file ends.
class HeldRow {
 public:
  bool empty() const { return texts_.empty(); }
  void Hold(const CsvRecords& records) {
    texts_.assign(records.cells().begin(), records.cells().end());
    quoted_ = records.quoted();
    line_ = records.line();
  }
  void Release(RowEncoder& encoder) {
    if (empty()) return;
    encoder.Encode({std::vector<std::string_view>(texts_.begin(), texts_.end()), quoted_}, line_);
    texts_.clear();
  }

 private:
  std::vector<std::string> texts_;
  std::vector<char> quoted_;
  Index line_ = 0;
};

}  // namespace

Census TakeCensus(LineReader& lines, const ReadOptions& options, Meeting* meeting) {
  const CsvDialect dialect = DetectDialect(lines.Sample(), options);
  const CellRules rules = options.rules();
  Census census(dialect.width);
  ForEachRecord(lines, dialect, options, [&](const CsvRecords& records) {
    if (records.line() % 1024 == 0 && options.on_progress) options.on_progress(records.line());
    Count(records.cells(), rules, &census);
  });
  if (meeting == nullptr) return census;
  std::ostringstream own;
  for (const ColumnTally& column : census) column.Write(own);
  Census all(dialect.width);
  for (const std::string& report : meeting->Attend(own.str())) {
    std::istringstream text(report);
    for (ColumnTally& column : all) column.AddWritten(text);
  }
  return all;
}

bool ReadCsv(LineReader& lines, const ReadOptions& options, const Census* census,
             TableBuilder& builder) {
  const CsvDialect dialect = DetectDialect(lines.Sample(), options);
  const CellRules rules = options.rules();
  Census sampled(dialect.width);
  for (const std::vector<std::string>& row : dialect.sample) Count(row, rules, &sampled);
  // A model knows the kinds already.
  const bool provisional = census == nullptr && !options.expected;
  if (provisional && !std::all_of(sampled.begin(), sampled.end(),
                                  [](const ColumnTally& column) { return column.Convincing(); }))
    return false;
  const FileColumns columns = ColumnsOf(dialect, census ? *census : sampled, provisional);
  std::optional<RowEncoder> encoder;
  HeldRow held;
  try {
    ForEachRecord(lines, dialect, options, [&](const CsvRecords& records) {
      if (!encoder) encoder.emplace(columns, options, builder);
      held.Release(*encoder);
      encoder->IsTotals(records.cells())
          ? held.Hold(records)
          : encoder->Encode({records.cells(), records.quoted()}, records.line());
    });
  } catch (const KindOverturned&) {
    return false;
  }
  if (builder.meeting() != nullptr && (!encoder || !held.empty())) throw NotInShares();
  if (!encoder) return true;
  if (!held.empty()) encoder->SkipTotals();
  encoder->Finish();
  std::vector<std::string>& notes = builder.table().notes;
  if (!dialect.header_note.empty()) notes.push_back(dialect.header_note);
  if (!dialect.names.empty() && columns.blank[0] && !(census ? *census : sampled)[0].empty() &&
      builder.table().layout.roles[0] == ColumnPlan::kIgnored)
    notes.emplace_back("the first column has no name, so it is taken as a row index and ignored");
  return true;
}

}  // namespace finsum
