#include "cli/input.h"

#include "core/base/error.h"
#include "core/objective/loss_parameters.h"
#include "datasets/read.h"

namespace finsum {

Input ResolveInput(const ProblemArguments& arguments, Console& console) {
  Input input = {RequireSource(arguments.input.data, arguments.input.data_dir), arguments.prepare};
  const std::optional<CatalogueEntry>& entry = input.source.entry;
  if (arguments.loss.empty() && !entry) {
    if (input.source.path != "-" && !std::filesystem::exists(input.source.path)) {
      Reject("{}: is neither a file nor a name in `finsum data list`", arguments.input.data);
    }
    Reject(
        "--loss is needed for a file: logistic for two classes, multinomial for more, squared for "
        "numbers");
  }
  input.prepare.loss = arguments.loss.empty() ? entry->loss : ParseLoss(arguments.loss);
  RequireSuitable(input.prepare.loss, input.prepare.loss_parameters);
  if (entry && TraitsOf(input.prepare.loss).domain == Domain::kTwoClasses &&
      input.prepare.positive.empty())
    input.prepare.positive = entry->positive;
  if (!arguments.factor_file.empty())
    input.prepare.penalty_factors = ReadNumbers(arguments.factor_file);
  input.prepare.groups = Grouping::Of(arguments.groups);
  if (entry && entry->name != arguments.input.data) {
    console.Say(fmt::format("note: {} is absent, so {} ({} rows) stands in", arguments.input.data,
                            entry->name, entry->rows));
  }
  return input;
}

Table ReadInput(const DataSource& source, ReadOptions read, Console& console) {
  read.on_progress = [&](Index rows) { console.Progress(fmt::format("reading: {} rows", rows)); };
  read.map_npy = true;
  return LoadTable(source, read);
}

}  // namespace finsum
