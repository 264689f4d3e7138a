#include "fitting/predict.h"

#include "cli/commands.h"
#include "cli/input.h"
#include "core/base/json_format.h"
#include "core/base/scratch_file.h"
#include "core/base/strings.h"
#include "datasets/text.h"
#include "fitting/model_file.h"
#include "fitting/targets.h"
#include "render/text_table.h"

namespace finsum {
namespace {

// Placeholder targets should not cost a user the predictions.
Json TryScore(const Model& model, const Table& table, const Vector& margins, Console& console) {
  if (!table.has_targets) return nullptr;
  try {
    const std::unique_ptr<LossFunction> loss = model.MakeLossFunction();
    const LossTraits& traits = loss->traits();
    const Index width = model.layout.target_width();
    if (table.layout.target_width() != width) return nullptr;
    const Vector targets = TargetsFor(traits, model.classes, table);
    const Score score = width > 1 ? ScoreSeveralTargets(width, margins, targets, table.weights)
                                  : ScoreMargins(*loss, margins, targets, table.weights);
    if (score.rows == 0) return nullptr;
    if (traits.classifies()) {
      console.Say(fmt::format("accuracy {:.6g}, mean {} loss {:.6g}, on {} rows", score.accuracy,
                              traits.name, score.mean_loss, score.rows));
      return {{"accuracy", score.accuracy},
              {traits.probabilities() ? "log_loss" : "mean_loss", score.mean_loss},
              {"rows", score.rows}};
    }
    const bool counts = traits.link == Link::kLog;
    console.Say(fmt::format(
        "RMSE {:.6g}{}{}, on {} rows", score.rmse,
        std::isnan(score.r_squared) ? "" : fmt::format(", R² {:.6g}", score.r_squared),
        counts ? fmt::format(", mean deviance {:.6g}", 2 * score.mean_loss) : "", score.rows));
    Json json = {{"rmse", score.rmse}, {"r_squared", score.r_squared}, {"rows", score.rows}};
    if (counts) json["deviance"] = 2 * score.mean_loss;
    return json;
  } catch (const InputError& error) {
    console.Say(fmt::format("note: there is no score: {}", error.what()));
    return nullptr;
  }
}

void ReportMismatch(const Model& model, const Table& table, Console& console) {
  for (const std::string& note : table.notes) console.Say("note: " + note);
  if (table.unseen_features > 0)
    console.Say(fmt::format("note: ignored {} feature(s) that the model has not seen",
                            table.unseen_features));
  std::vector<std::string> absent;
  absent.reserve(table.absent_features.size());
  for (const Index j : table.absent_features) absent.push_back(Quoted(model.layout.FeatureName(j)));
  if (!absent.empty()) {
    console.Say(
        fmt::format("warning: the file lacks {} of the model's features, which count as their "
                    "training means: {}",
                    absent.size(), Join(absent)));
  } else if (table.missing_features > 0) {
    console.Say(fmt::format("note: the file lacks {} of the model's features, which count as 0",
                            table.missing_features));
  }
  if (table.dropped_rows > 0)
    console.Say(fmt::format("note: dropped {} bad rows, whose predictions are left empty",
                            table.dropped_rows));
}

void CheckOutput(const PredictArguments& arguments, const DataSource& source) {
  std::error_code ignored;
  for (const std::string& input : {source.path, arguments.model}) {
    if (std::filesystem::equivalent(arguments.output, input, ignored))
      Reject("{}: is an input, and would be overwritten", input);
  }
  RequireWritable(arguments.output);
}

// One for each row of the file: a label, a number, a list of probabilities, or null if the row was
// dropped.
class Predictions {
 public:
  Predictions(const Model& model, const Table& table, const Vector& margins, bool probabilities)
      : model_(model), table_(table), margins_(margins) {
    if (TraitsOf(model.loss).classifies() && !probabilities) return;
    numbers_ = Expectations(*model.MakeLossFunction(), model.outputs(), margins);
    for (Index place = 0; place < size(); ++place) {
      if (const auto row = RowAt(place); row && !std::isfinite(numbers_[*row * model.outputs()]))
        Reject("{}: the prediction for row {} overflows", table.source, place + 1);
    }
  }

  Index size() const { return table_.rows() + std::ssize(table_.dropped_places); }

  Json operator[](Index place) const {
    const std::optional<Index> row = RowAt(place);
    const Index outputs = model_.outputs();
    if (!row) return nullptr;
    if (numbers_.empty()) return model_.classes.Name(PredictedClass(margins_, outputs, *row));
    const double* own = numbers_.data() + *row * outputs;
    return outputs == 1 ? Json(*own) : Json(std::vector(own, own + outputs));
  }

 private:
  std::optional<Index> RowAt(Index place) const {
    const std::vector<Index>& dropped = table_.dropped_places;
    const auto next = std::lower_bound(dropped.begin(), dropped.end(), place);
    if (next != dropped.end() && *next == place) return {};
    return place - (next - dropped.begin());
  }

  const Model& model_;
  const Table& table_;
  const Vector& margins_;
  // Empty for labels.
  Vector numbers_;
};

// A piece at a time, since all the lines may not fit in memory.
void WriteLines(const PredictArguments& arguments, const Model& model, const Table& table,
                const Predictions& predictions, FunctionRef<void(std::string_view)> write) {
  constexpr std::size_t kPieceBytes = 1 << 20;
  const std::string& id = arguments.input.read.id_column;
  const bool header = arguments.output.ends_with(".csv");
  std::vector<std::string> cells = model.layout.target_width() > 1 ? model.layout.target_names
                                   : !arguments.probabilities
                                       ? std::vector<std::string>{"prediction"}
                                   : model.outputs() == 1 ? std::vector<std::string>{"probability"}
                                                          : model.classes.each;
  for (std::string& cell : cells) cell = EscapeCsv(cell);
  std::string text =
      !header ? "" : (id.empty() ? "" : EscapeCsv(id) + ",") + Join(cells, ",") + "\n";
  for (Index i = 0; i < predictions.size(); ++i) {
    const Json value = predictions[i];
    for (std::size_t c = 0; c < cells.size(); ++c) {
      const Json& cell = value.is_array() ? value[c] : value;
      cells[c] = cell.is_null()          ? ""
                 : cell.is_number()      ? fmt::format("{}", cell.get<double>())
                 : header || !id.empty() ? EscapeCsv(cell.get<std::string>())
                                         : cell.get<std::string>();
    }
    text += (id.empty() ? "" : EscapeCsv(table.ids.at(i)) + ",") + Join(cells, ",") + "\n";
    if (text.size() >= kPieceBytes) write(std::exchange(text, {}));
  }
  write(text);
}

}  // namespace

ExitCode Run(const PredictArguments& arguments, Console& console) {
  const Model model = LoadModel(arguments.model);
  if (const LossTraits& traits = TraitsOf(model.loss);
      arguments.probabilities && !traits.probabilities())
    Reject("{}: is a {} model, which has no probabilities", arguments.model,
           traits.classifies() ? traits.name : "regression");
  const DataSource source = RequireSource(arguments.input.data, arguments.input.data_dir);
  if (!arguments.output.empty()) CheckOutput(arguments, source);
  ReadOptions read = arguments.input.read;
  read.expected = model.layout;
  const auto table = std::make_shared<const Table>(ReadInput(source, read, console));
  const auto spilling = SpillIf(table->x.streamed());
  if (!table->feature_places && table->features() != model.layout.columns)
    Reject("{} has {} features, and the model {}", table->source, table->features(),
           model.layout.columns);
  if (!read.id_column.empty() && table->ids.empty())
    Reject("{}: has no columns of text, so --id cannot name one", table->source);
  const Vector margins = Margins(model, table);
  ReportMismatch(model, *table, console);

  const Predictions predictions(model, *table, margins, arguments.probabilities);
  if (!arguments.output.empty()) {
    AtomicFile file(arguments.output);
    WriteLines(arguments, model, *table, predictions,
               [&](std::string_view text) { file.Write(text); });
    file.Commit();
  } else if (!console.json()) {
    WriteLines(arguments, model, *table, predictions,
               [&](std::string_view text) { console.Output(text); });
  }
  const bool several = arguments.probabilities && model.outputs() > 1;
  if (several) console.Say("the columns are for " + Join(model.classes.each));
  const std::vector<std::string>& targets = model.layout.target_names;
  if (!targets.empty()) console.Say("the columns are for " + Join(targets));
  Json json = {{"n", table->rows()},
               {"unseen_features", table->unseen_features},
               {"missing_features", table->missing_features},
               {"dropped_rows", table->dropped_rows},
               {"score", TryScore(model, *table, margins, console)}};
  if (!console.json()) return kDone;
  if (several) json["classes"] = model.classes.each;
  if (!targets.empty()) json["targets"] = targets;
  if (!table->ids.empty()) json["ids"] = table->ids;
  Json& all = json["predictions"] = Json::array();
  for (Index i = 0; i < predictions.size(); ++i) all.push_back(predictions[i]);
  console.Output(Print(json, 0));
  return kDone;
}

}  // namespace finsum
