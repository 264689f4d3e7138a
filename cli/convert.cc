#include "cli/commands.h"
#include "cli/input.h"
#include "cli/signal_watch.h"
#include "core/base/json_format.h"
#include "core/base/scratch_file.h"

namespace finsum {

ExitCode Run(const ConvertArguments& arguments, Console& console) {
  const DataSource source = RequireSource(arguments.input.data, arguments.input.data_dir);
  const Path output = arguments.output;
  std::error_code ignored;
  if (output == "-") Reject("a converted file is mapped, so it must be written to a named file");
  if (std::filesystem::equivalent(output, source.path, ignored))
    Reject("{}: is the data, and would be overwritten", arguments.output);
  RequireWritable(output);
  // The folder that has room for the result is the likeliest to have room for its parts.
  const Path folder = IsReplaceable(output) ? absolute(output).parent_path() : ScratchFolder();
  RemoveTemporaries(folder, Owner::kEndedProcess);
  const SignalWatch watch([&](int signal) {
    RemoveTemporaries(folder, Owner::kThisProcess);
    SignalWatch::Die(signal);
  });

  const SpillScope spilling(folder);
  ReadOptions read = arguments.input.read;
  read.spool_folder = folder;
  read.without_target = read.target == "none";
  const Table table = ReadInput(source, read, console);
  for (const std::string& note : table.notes) console.Say("note: " + note);
  if (table.dropped_rows > 0)
    console.Say(fmt::format("note: dropped {} bad rows", table.dropped_rows));
  ConvertOptions options = arguments.options;
  options.fold_column = read.fold_column;
  options.on_progress = [&](double done) { console.Progress(done, "writing"); };
  const ConvertedShape shape = WriteConverted(table, options, output);

  const char* storage = shape.dense ? "dense" : "sparse";
  const char* precision = shape.single ? "single" : "double";
  console.Output(console.json()
                     ? Print({{"n", table.rows()},
                              {"d", table.features()},
                              {"nonzeros", shape.nonzeros},
                              {"storage", storage},
                              {"precision", precision},
                              {"bytes", shape.bytes}},
                             0)
                     : fmt::format("{}: {} rows and {} features, {}, in {} precision, {:.1f} MB\n",
                                   arguments.output, table.rows(), table.features(), storage,
                                   precision, static_cast<double>(shape.bytes) / 1e6));
  return kDone;
}

}  // namespace finsum
