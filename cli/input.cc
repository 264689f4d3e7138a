#include "cli/input.h"

#include "core/error.h"

namespace finsum {

Input ResolveInput(const ProblemArguments& arguments, Console& console) {
  Input input = {RequireSource(arguments.input.data, arguments.input.data_dir), arguments.prepare};
  const std::optional<CatalogueEntry>& entry = input.source.entry;
  if (arguments.loss.empty() && !entry) {
    if (input.source.path != "-" && !std::filesystem::exists(input.source.path)) {
      Reject("{}: is neither a file nor a name in `finsum data list`", arguments.input.data);
    }
    Reject("--loss is needed for a file: logistic for classes, squared for numbers");
  }
  input.prepare.loss = arguments.loss.empty() ? entry->loss : ParseLoss(arguments.loss);
  if (entry && input.prepare.loss == Loss::kLogistic && input.prepare.positive.empty())
    input.prepare.positive = entry->positive;
  if (entry && entry->name != arguments.input.data) {
    console.Say(fmt::format("note: {} is absent, so {} ({} rows) stands in", arguments.input.data,
                            entry->name, entry->rows));
  }
  return input;
}

LoadedProblem LoadProblem(const ProblemArguments& arguments, const Communicator& processes,
                          Console& console,
                          const std::function<void(const Table&, const PrepareOptions&)>& inspect) {
  const PenaltyValue l2(arguments.l2, "--l2");
  const PenaltyValue l1(arguments.l1, "--l1");
  if (l2.zero() && l1.zero()) Problem().Validate();
  Input input;
  processes.Together([&] { input = ResolveInput(arguments, console); });
  ReadOptions read = arguments.input.read;
  read.processes = &processes;
  read.on_progress = [&](Index rows) { console.Progress(fmt::format("reading: {} rows", rows)); };
  Table table = LoadTable(input.source, read);
  if (inspect) inspect(table, input.prepare);
  LoadedProblem loaded = {input.source.name, Prepare(std::move(table), input.prepare, processes)};
  for (const std::string& note : loaded.prepared.notes) console.Say("note: " + note);
  const Dataset& data = *loaded.prepared.data;
  loaded.problem = {loaded.prepared.data, input.prepare.loss, l2.For(data), l1.For(data)};
  loaded.problem.Validate();
  return loaded;
}

}  // namespace finsum
