#include "cli/commands.h"
#include "core/json_format.h"
#include "paper/text_table.h"

namespace finsum {
namespace {

// Placeholder targets should not cost a user the predictions.
Json TryScore(const Model& model, const Table& table, Console& console) {
  if (!table.has_targets) return nullptr;
  try {
    const Score score = ScoreModel(model, table);
    if (model.loss == Loss::kLogistic) {
      console.Say(fmt::format("accuracy {:.6g}, mean logistic loss {:.6g}, on {} rows",
                              score.accuracy, score.mean_loss, table.x.rows()));
      return {{"accuracy", score.accuracy}, {"log_loss", score.mean_loss}};
    }
    console.Say(
        fmt::format("RMSE {:.6g}{}, on {} rows", score.rmse,
                    std::isnan(score.r_squared) ? "" : fmt::format(", R² {:.6g}", score.r_squared),
                    table.x.rows()));
    return {{"rmse", score.rmse}, {"r_squared", score.r_squared}};
  } catch (const InputError& error) {
    console.Say(fmt::format("note: there is no score: {}", error.what()));
    return nullptr;
  }
}

void ReportMismatch(const Table& table, Console& console) {
  for (const std::string& note : table.notes) console.Say("note: " + note);
  if (table.unseen_features > 0)
    console.Say(fmt::format("note: ignored {} feature(s) that the model has not seen",
                            table.unseen_features));
  if (table.missing_features > 0)
    console.Say(fmt::format("note: the file lacks {} of the model's features, which count as 0",
                            table.missing_features));
  if (table.dropped_rows > 0)
    console.Say(
        fmt::format("note: dropped {} bad rows, which have no prediction", table.dropped_rows));
}

}  // namespace

ExitCode Run(const PredictArguments& arguments, Console& console) {
  const Model model = LoadModel(arguments.model);
  const bool classes = model.loss == Loss::kLogistic;
  if (arguments.probabilities && !classes)
    Reject("{}: is a regression model, which has no probabilities", arguments.model);
  const DataSource source = RequireSource(arguments.input.data, arguments.input.data_dir);
  if (!arguments.output.empty()) {
    std::error_code ignored;
    for (const std::string& input : {source.path, arguments.model}) {
      if (std::filesystem::equivalent(arguments.output, input, ignored))
        Reject("{}: is an input, and would be overwritten", input);
    }
    RequireWritable(arguments.output);
  }
  ReadOptions read = arguments.input.read;
  read.expected = model.layout;
  read.on_progress = [&](Index rows) { console.Progress(fmt::format("reading: {} rows", rows)); };
  const Table table = LoadTable(source, read);
  if (table.x.columns() != model.layout.columns)
    Reject("{} has {} features, and the model {}", table.source, table.x.columns(),
           model.layout.columns);
  ReportMismatch(table, console);

  const bool csv = arguments.output.ends_with(".csv");
  const bool labels = classes && !arguments.probabilities;
  const std::string names[] = {model.classes.Name(false), model.classes.Name(true)};
  const Vector margins = model.Margins(table.x);
  std::string text = !csv ? "" : arguments.probabilities ? "probability\n" : "prediction\n";
  Json predictions = Json::array();
  for (Index i = 0; i < margins.size(); ++i) {
    if (!std::isfinite(margins[i]))
      Reject("{}: the prediction for row {} overflows", table.source, i + 1);
    const double number = classes ? Sigmoid(margins[i]) : margins[i];
    const std::string& label = names[margins[i] > 0 ? 1 : 0];
    text += (!labels ? fmt::format("{}", number) : csv ? EscapeCsv(label) : label) + "\n";
    if (console.json()) predictions.push_back(labels ? Json(label) : Json(number));
  }
  if (!arguments.output.empty()) WriteFile(arguments.output, text);
  if (!console.json() && arguments.output.empty()) console.Output(text);
  const Json score = TryScore(model, table, console);
  if (console.json()) {
    console.Output(Print({{"n", margins.size()},
                          {"unseen_features", table.unseen_features},
                          {"missing_features", table.missing_features},
                          {"dropped_rows", table.dropped_rows},
                          {"score", score},
                          {"predictions", predictions}},
                         0));
  }
  return kDone;
}

}  // namespace finsum
