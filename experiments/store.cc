#include "experiments/store.h"

#include <sstream>

#include "core/base/json_format.h"
#include "datasets/fingerprint.h"
#include "experiments/provenance.h"

namespace finsum {

FINSUM_JSON_FIELDS(RunKey, panel, exact_fingerprint, l2, l1, method, solver, settings, seed,
                   start_distance, max_passes, budget_in_samples, accuracy, alone)

namespace {

constexpr const char* kRunFormat = "finsum-run";
constexpr int kRunVersion = 1;

std::string FileStem(const RunKey& key, const std::string& extra = "") {
  std::string readable = fmt::format("{:.100}_{:.40}_seed{}", key.panel, key.method, key.seed);
  for (char& c : readable)
    c = std::isalnum(static_cast<unsigned char>(c)) != 0 || c == '-' ? c : '_';
  return readable + "_" + TextFingerprint(Print(key, 0) + extra + CodeFingerprint());
}

Curve ParseRun(const std::string& record, const std::string& trace) {
  Curve curve =
      ReadDocument(record, "a stored run", kRunFormat, kRunVersion, [&](const Json& json) {
        if (json.at("trace_fingerprint") != TextFingerprint(trace))
          Reject("the trace is not the one recorded");
        return Curve{json.at("run").at("method"), json.at("run").at("seed"), json.at("status"),
                     json.at("options").get<Settings>()};
      });
  std::istringstream lines(trace.substr(trace.find('\n')));
  const bool has_arithmetic = trace.find(",arithmetic\n") != std::string::npos;
  char comma = 0;
  for (double passes = 0; lines >> passes;) {
    curve.passes.push_back(passes);
    for (auto* column :
         {&curve.samples, &curve.hessian_passes, &curve.seconds, &curve.suboptimality})
      lines >> comma >> column->emplace_back();
    if (has_arithmetic) lines >> comma >> curve.arithmetic.emplace_back();
  }
  return curve;
}

}  // namespace

Curve LoadRun(const Path& record) {
  return ParseRun(ReadFile(record), ReadFile(Path(record).replace_extension(".csv")));
}

Store::Store(Path folder, std::vector<Path> others) : folders_(std::move(others)) {
  folders_.insert(folders_.begin(), std::move(folder));
}

std::optional<Curve> Store::FindRun(const RunKey& key) const {
  const std::string stem = FileStem(key);
  for (const Path& folder : folders_) {
    try {
      const std::string record = ReadFile(folder / (stem + ".json"));
      const std::string trace = ReadFile(folder / (stem + ".csv"));
      Curve curve = ParseRun(record, trace);
      if (folder != folders_[0]) {
        WriteFile(folders_[0] / (stem + ".csv"), trace);
        WriteFile(folders_[0] / (stem + ".json"), record);
      }
      return curve;
    } catch (const InputError&) {
      continue;
    }
  }
  return {};
}

void Store::SaveRun(const RunKey& key, const Curve& curve) const {
  std::string trace = "passes,samples,hessian_passes,seconds,suboptimality,arithmetic\n";
  for (std::size_t k = 0; k < curve.passes.size(); ++k) {
    trace += fmt::format("{},{},{},{},{},{}\n", curve.passes[k], curve.samples[k],
                         curve.hessian_passes[k], curve.seconds[k], curve.suboptimality[k],
                         curve.arithmetic[k]);
  }
  Json record = NewDocument(kRunFormat, kRunVersion);
  record.update({{"run", key},
                 {"options", curve.options},
                 {"status", curve.status},
                 {"trace_fingerprint", TextFingerprint(trace)},
                 {"provenance", Provenance()}});
  const std::string stem = FileStem(key);
  WriteFile(folders_[0] / (stem + ".csv"), trace);
  WriteFile(folders_[0] / (stem + ".json"), Print(record));
}

std::optional<Tuning> Store::FindTuning(const RunKey& key, const std::string& entry) const {
  for (const Path& folder : folders_) {
    try {
      Tuning tuning = LoadTuning(folder / "tuning" / (FileStem(key, entry) + ".json"))[entry];
      if (tuning.chosen.empty()) continue;
      if (folder != folders_[0]) SaveTuning(key, entry, tuning);
      return tuning;
    } catch (const InputError&) {
      continue;
    }
  }
  return {};
}

void Store::SaveTuning(const RunKey& key, const std::string& entry, const Tuning& tuning) const {
  WriteFile(folders_[0] / "tuning" / (FileStem(key, entry) + ".json"),
            SerializeTuning({{entry, tuning}}));
}

}  // namespace finsum
