#include "datasets/file_reader.h"

#include "core/base/strings.h"
#include "datasets/arff.h"
#include "datasets/libsvm.h"
#include "datasets/npy.h"

namespace finsum {
namespace {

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

}  // namespace

FileReader::FileReader(std::string name, Opener open, std::function<void()> only_once,
                       const ReadOptions& options, const OutsideColumns& outside)
    : name_(std::move(name)),
      open_(std::move(open)),
      only_once_(std::move(only_once)),
      options_(options),
      outside_(outside) {}

void FileReader::Open(const std::function<void(ByteSource&)>& read_npy,
                      const std::function<void(LineReader&)>& read_text) {
  ReadAt(name_, open_, options_.format == "npy", read_npy, [&](LineReader& lines) {
    if (!share_.empty()) KeepToShare(name_, share_, &lines);
    read_text(lines);
  });
}

// False if it takes a census.
bool FileReader::ReadRows(const Census* census, Meeting* meeting) {
  TableBuilder& builder = builder_.emplace(options_);
  builder.table().source = name_;
  outside_.GiveTo(builder);
  if (meeting != nullptr) builder.SeeOwnRecordsOnly(meeting);
  bool done = true;
  const auto read_npy = [&](ByteSource& source) {
    only_once_();
    ReadNpy(source, options_, builder);
  };
  Open(read_npy, [&](LineReader& lines) {
    const bool arff =
        options_.format == "arff" || (options_.format == "auto" && LooksLikeArff(lines.Sample()));
    if (arff || IsLibsvm(name_, options_, lines.Sample())) {
      only_once_();
      (arff ? ReadArff : ReadLibsvm)(lines, options_, builder);
    } else {
      if (options_.expected) only_once_();
      done = ReadCsv(lines, options_, census, builder);
    }
    if (lines.first_repaired() > 0)
      builder.table().notes.push_back(fmt::format(
          "line {} is the first with bytes that are not UTF-8; such bytes are read as Windows-1252",
          lines.first_repaired()));
  });
  return done;
}

FileReader::Outcome FileReader::Agree(FunctionRef<bool(Meeting*)> reading) {
  const Communicator& processes = *options_.processes;
  Outcome outcome = Outcome::kNeedsCensus;
  if (share_.empty()) {
    processes.Together([&] { outcome = reading(nullptr) ? Outcome::kDone : outcome; });
  } else {
    Meeting meeting(processes);
    try {
      if (reading(&meeting)) outcome = Outcome::kDone;
    } catch (const Meeting::Cancelled&) {
      // The process that stayed away has an outcome at least as grave.
    } catch (const NotInShares&) {
      outcome = Outcome::kNotInShares;
    } catch (const std::exception&) {
      outcome = Outcome::kNotInShares;
    }
    meeting.ExcuseUnlessAttended();
  }
  return static_cast<Outcome>(processes.MaxOf(static_cast<double>(outcome)));
}

std::optional<Table> FileReader::Read() {
  Outcome outcome = Agree([&](Meeting* meeting) { return ReadRows(nullptr, meeting); });
  if (outcome == Outcome::kNeedsCensus) {
    builder_.reset();
    Census census;
    outcome = Agree([&](Meeting* meeting) {
      Open([](ByteSource&) {},
           [&](LineReader& lines) { census = TakeCensus(lines, options_, meeting); });
      return true;
    });
    if (outcome == Outcome::kDone)
      outcome = Agree([&](Meeting* meeting) { return ReadRows(&census, meeting); });
  }
  if (share_.empty()) return builder_.value().Finish();
  if (outcome != Outcome::kDone) return {};
  // A note that only some processes have names the first case in their own shares.
  const std::string notes = Join(builder_.value().table().notes, "\n");
  for (const std::string& others : options_.processes->Gather(notes)) {
    if (others != notes) return {};
  }
  return builder_.value().Finish();
}

Table FileReader::ReadWhole() {
  share_.clear();
  return Read().value();
}

std::optional<Table> FileReader::ReadInShares(const std::string& path) {
  // Values from other files go by the number of a row, which only the rows before it can tell.
  if (!outside_.empty() || options_.expected) return {};
  share_ = FindShare(path, *options_.processes);
  return share_.empty() ? std::nullopt : Read();
}

}  // namespace finsum
