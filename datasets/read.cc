#include "datasets/read.h"

#include <filesystem>

#include "core/base/error.h"
#include "datasets/arff.h"
#include "datasets/cells.h"
#include "datasets/compression.h"
#include "datasets/csv.h"
#include "datasets/csv_records.h"
#include "datasets/foreign_formats.h"
#include "datasets/frame_reader.h"
#include "datasets/label_lines.h"
#include "datasets/libsvm.h"
#include "datasets/npy.h"
#include "datasets/number_rows.h"
#include "datasets/replay.h"

namespace finsum {
namespace {

using Opener = std::function<std::unique_ptr<ByteSource>()>;

// Hands the opened input to one of two readers, and puts the place before any error.
void ReadAt(const std::string& name, const Opener& open, bool must_be_npy,
            const std::function<void(ByteSource&)>& read_npy,
            const std::function<void(LineReader&)>& read_text) {
  std::optional<LineReader> lines;
  bool opened = false;
  bool npy = must_be_npy;
  try {
    std::unique_ptr<ByteSource> source = open();
    source->Peek(1);
    opened = true;
    source = Decompressed(std::move(source));
    RejectForeignFormat(*source);
    npy = npy || LooksLikeNpy(*source);
    if (npy) return read_npy(*source);
    read_text(lines.emplace(Decoded(std::move(source))));
  } catch (const InputError& error) {
    if (npy || !opened || dynamic_cast<const WholeFileError*>(&error) != nullptr)
      Reject("{}: {}", name, error.what());
    Reject("{}:{}: {}", name, std::max<Index>(1, lines ? lines->number() : 1), error.what());
  }
}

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

bool IsLibsvm(const std::string& name, const ReadOptions& options, std::string_view sample) {
  if (options.format != "auto") return options.format == "libsvm";
  if (options.delimiter) return false;
  // A single column could be either. It is a table if the model was fitted on one.
  if (options.expected && !options.expected->roles.empty() &&
      sample.find(':') == std::string_view::npos)
    return false;
  const std::string lower = Lowercase(name);
  for (const char* compression : {"", ".gz", ".bz2", ".xz", ".zst"}) {
    if (lower.ends_with(std::string(".csv") + compression) ||
        lower.ends_with(std::string(".tsv") + compression))
      return false;
  }
  return LooksLikeLibsvm(sample);
}

// Targets, weights and folds from files of their own.
struct OutsideColumns {
  std::vector<std::string> targets;
  std::vector<double> weights;
  std::vector<std::string> folds;

  void GiveTo(TableBuilder& builder) const {
    builder.UseTargets(targets);
    builder.UseWeights(weights);
    builder.UseFolds(folds);
  }
};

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

// `only_once` is called as soon as it is known that the input will not be opened again.
Table Read(const std::string& name, const Opener& open, const std::function<void()>& only_once,
           const ReadOptions& options) {
  const Communicator& processes = *options.processes;
  OutsideColumns outside;
  processes.Together([&] { outside = ReadOutside(options); });
  std::optional<TableBuilder> builder;
  const auto attempt = [&](const Census* census) {
    builder.emplace(options).table().source = name;
    outside.GiveTo(*builder);
    bool done = true;
    const auto read_npy = [&](ByteSource& source) {
      only_once();
      ReadNpy(source, options, *builder);
    };
    const auto read_text = [&](LineReader& lines) {
      const bool arff =
          options.format == "arff" || (options.format == "auto" && LooksLikeArff(lines.Sample()));
      if (arff || IsLibsvm(name, options, lines.Sample())) {
        only_once();
        (arff ? ReadArff : ReadLibsvm)(lines, options, *builder);
      } else {
        if (options.expected) only_once();
        done = ReadCsv(lines, options, census, *builder);
      }
      if (lines.first_repaired() > 0)
        builder->table().notes.push_back(fmt::format(
            "line {} is the first with bytes that are not UTF-8; such bytes are read as "
            "Windows-1252",
            lines.first_repaired()));
    };
    processes.Together([&] { ReadAt(name, open, options.format == "npy", read_npy, read_text); });
    return processes.MaxOf(done ? 0 : 1) == 0;
  };
  if (!attempt(nullptr)) {
    builder.reset();
    Census census;
    const auto count = [&](LineReader& lines) { census = TakeCensus(lines, options); };
    processes.Together([&] {
      ReadAt(
          name, open, false, [](ByteSource&) {}, count);
    });
    attempt(&census);
  }
  return builder->Finish();
}

// For data that is in memory already.
Table Build(const std::string& name, const ReadOptions& options,
            const std::function<void(TableBuilder&)>& add_rows) {
  if (options.processes->size() > 1) Reject("{}: several processes cannot share it", name);
  TableBuilder builder(options);
  builder.table().source = name;
  ReadOutside(options).GiveTo(builder);
  try {
    add_rows(builder);
  } catch (const InputError& error) {
    Reject("{}: {}", name, error.what());
  }
  return builder.Finish();
}

ForeignReader& InstalledReader() {
  static ForeignReader reader;
  return reader;
}

std::string_view PythonFormatOf(const std::string& path) {
  std::error_code ignored;
  if (path == "-" || !std::filesystem::is_regular_file(path, ignored)) return {};
  try {
    return PythonFormat(*OpenFile(path));
  } catch (const InputError&) {
    // Opening it again gives the error with its place.
    return {};
  }
}

}  // namespace

void SetForeignReader(ForeignReader reader) { InstalledReader() = std::move(reader); }

Table ReadFrame(const Frame& frame, const std::string& name, const ReadOptions& options) {
  if (frame.rows == 0 || frame.columns.empty())
    Reject("{}: there are {} rows and {} columns", name, frame.rows, frame.columns.size());
  std::optional<FrameReader> reader;
  return Build(name, options,
               [&](TableBuilder& builder) { reader.emplace(frame, options, builder); });
}

Table ReadMatrix(const Matrix& matrix, const std::string& name, const ReadOptions& options) {
  return Build(name, options, [&](TableBuilder& builder) {
    NumberRows rows(matrix.columns(), options, builder);
    std::vector<Index> columns;
    std::vector<double> values;
    for (Index i = 0; i < matrix.rows(); ++i) {
      columns.clear();
      values.clear();
      matrix.ForEachInRow(i, [&](Index j, double value) {
        columns.push_back(j);
        values.push_back(value);
      });
      rows.Add(columns, values);
    }
  });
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

Table ReadTable(const std::string& path, const ReadOptions& options) {
  if (path == "-" && options.processes->size() > 1)
    Reject("standard input reaches one process only; give a file");
  if (const std::string_view format = InstalledReader() ? PythonFormatOf(path) : "";
      !format.empty())
    return InstalledReader()(path, format, options);
  Replay replay(path);
  return Read(
      path == "-" ? "standard input" : path, [&] { return replay.Open(); },
      [&] { replay.Forget(); }, options);
}

Table ParseTable(std::string_view bytes, const std::string& name, const ReadOptions& options) {
  return Read(
      name, [&] { return OpenMemory(bytes); }, [] {}, options);
}

}  // namespace finsum
