#include "fitting/checkpoint.h"

#include "core/base/json_format.h"

namespace finsum {
namespace {

constexpr const char* kCheckpointFormat = "finsum-checkpoint";
constexpr int kCheckpointVersion = 1;

}  // namespace

void SaveCheckpoint(const Checkpoint& checkpoint, const Path& path) {
  Json document = NewDocument(kCheckpointFormat, kCheckpointVersion);
  document.update({{"problem", checkpoint.problem},
                   {"passes", checkpoint.passes},
                   {"w", std::vector<double>(checkpoint.w.begin(), checkpoint.w.end())}});
  WriteFile(path, Print(document));
}

std::optional<Checkpoint> LoadCheckpoint(const Path& path, const std::string& problem,
                                         const Communicator& processes) {
  std::string text;
  processes.Together([&] {
    if (processes.rank() == 0 && std::filesystem::exists(path)) text = ReadFile(path);
  });
  text = processes.Gather(text)[0];
  if (text.empty()) return {};
  Checkpoint checkpoint =
      ReadDocument(text, path, kCheckpointFormat, kCheckpointVersion, [](const Json& json) {
        return Checkpoint{json.at("problem"), json.at("passes"),
                          Vector(json.at("w").get<std::vector<double>>())};
      });
  if (checkpoint.problem != problem) {
    Reject(
        "{}: is a checkpoint of another problem ({}), not of this one ({}); remove it, or name "
        "another file",
        path.string(), checkpoint.problem, problem);
  }
  return checkpoint;
}

}  // namespace finsum
