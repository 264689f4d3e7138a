#include "datasets/read.h"

#include <filesystem>

#include "core/base/error.h"
#include "datasets/converted.h"
#include "datasets/file_reader.h"
#include "datasets/foreign_formats.h"
#include "datasets/frame_reader.h"
#include "datasets/mapped_npy.h"
#include "datasets/npy.h"
#include "datasets/number_rows.h"
#include "datasets/outside_columns.h"
#include "datasets/replay.h"

namespace finsum {
namespace {

// For data that is in memory already.
Table Build(const std::string& name, const ReadOptions& options,
            const std::function<void(TableBuilder&)>& add_rows) {
  if (options.processes->size() > 1) Reject("{}: several processes cannot share it", name);
  TableBuilder builder(options);
  builder.table().source = name;
  const OutsideColumns outside = ReadOutside(options);
  outside.GiveTo(builder);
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

// The first bytes of a regular file, which say what it is. Of anything else, none.
std::string HeadOf(const std::string& path) {
  constexpr std::size_t kHeadBytes = 128;
  std::error_code ignored;
  if (path == "-" || !std::filesystem::is_regular_file(path, ignored)) return {};
  try {
    return std::string(OpenFile(path)->Peek(kHeadBytes));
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

Table ReadTable(const std::string& path, const ReadOptions& options) {
  if (path == "-" && options.processes->size() > 1)
    Reject("standard input reaches one process only; give a file");
  const Communicator& processes = *options.processes;
  const std::string head = HeadOf(path);
  if (const std::string_view format = PythonFormat(*OpenMemory(head));
      InstalledReader() && !format.empty())
    return InstalledReader()(path, format, options);
  // A host may lack the file, and must still make the same calls as the others.
  const auto anywhere = [&](bool here) { return processes.MaxOf(here ? 1 : 0) > 0; };
  if (anywhere(LooksConverted(*OpenMemory(head)))) return MapConverted(path, options);
  OutsideColumns outside;
  processes.Together([&] { outside = ReadOutside(options); });
  if (options.map_npy && anywhere(LooksLikeNpy(*OpenMemory(head)))) {
    TableBuilder builder(options);
    builder.table().source = path;
    outside.GiveTo(builder);
    if (MapNpy(path, options, builder)) return builder.Finish();
  }
  Replay replay(path);
  FileReader reader(
      path == "-" ? "standard input" : path, [&] { return replay.Open(); },
      [&] { replay.Forget(); }, options, outside);
  std::optional<Table> table = reader.ReadInShares(path);
  return table ? *std::move(table) : reader.ReadWhole();
}

Table ParseTable(std::string_view bytes, const std::string& name, const ReadOptions& options) {
  const OutsideColumns outside = ReadOutside(options);
  return FileReader(
             name, [&] { return OpenMemory(bytes); }, [] {}, options, outside)
      .ReadWhole();
}

}  // namespace finsum
