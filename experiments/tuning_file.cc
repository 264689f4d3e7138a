#include "core/base/json_format.h"
#include "experiments/tuning.h"

namespace finsum {

FINSUM_JSON_FIELDS(TuningTrial, values, passes, reached)

namespace {

constexpr const char* kTuningFormat = "finsum-tuning";
constexpr int kTuningVersion = 1;

constexpr int kDigits = 4;

}  // namespace

std::string SerializeTuning(const TuningBook& book) {
  Json document = NewDocument(kTuningFormat, kTuningVersion);
  Json& entries = document["entries"] = Json::object();
  for (const auto& [name, tuning] : book) {
    Json& entry = entries[name] = {{"chosen", tuning.chosen}, {"trials", tuning.trials}};
    if (!tuning.confirmations.empty()) entry["confirmations"] = tuning.confirmations;
    if (!tuning.lucky.empty()) entry["lucky"] = tuning.lucky;
    if (tuning.seconds > 0) entry["seconds"] = Rounded(tuning.seconds, kDigits);
  }
  return Print(document, 2);
}

TuningBook LoadTuning(const Path& path) {
  return ReadDocument(ReadFile(path), path, kTuningFormat, kTuningVersion, [](const Json& json) {
    TuningBook book;
    for (const auto& [name, entry] : json.at("entries").get<std::map<std::string, Json>>()) {
      book[name] = {entry.at("chosen").get<Settings>(),
                    entry.at("trials").get<std::vector<TuningTrial>>(),
                    entry.value("confirmations", std::vector<TuningTrial>()),
                    entry.value("seconds", 0.0), entry.value("lucky", std::vector<TuningTrial>())};
    }
    return book;
  });
}

}  // namespace finsum
