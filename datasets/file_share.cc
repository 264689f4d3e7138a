#include "datasets/file_share.h"

#include <fcntl.h>
#include <unistd.h>

#include <cstring>
#include <filesystem>

#include "core/base/error.h"
#include "datasets/compression.h"
#include "datasets/npy.h"

namespace finsum {
namespace {

// Every process reads as much as this of the top of a file anyway, to see what it is.
constexpr Index kLeastStretchBytes = 1 << 18;
constexpr Index kMostStretchesEach = 64;
// A row of totals is known by the rows before it, so each process needs some.
constexpr Index kLeastLinesEach = 64;

class StretchSource final : public ByteSource {
 public:
  StretchSource(const std::string& path, std::vector<Stretch> stretches)
      : descriptor_(open(path.c_str(), O_RDONLY | O_CLOEXEC)), stretches_(std::move(stretches)) {
    if (descriptor_ < 0) Reject("cannot be read: {}", std::strerror(errno));
  }
  ~StretchSource() override { close(descriptor_); }

 private:
  std::size_t Fetch(char* out, std::size_t size) override {
    while (next_ < stretches_.size() && stretches_[next_].begin == stretches_[next_].end) ++next_;
    if (next_ == stretches_.size()) return 0;
    Stretch& left = stretches_[next_];
    const ssize_t count =
        pread(descriptor_, out, std::min<std::size_t>(size, left.end - left.begin), left.begin);
    if (count <= 0) Reject("cannot be read: {}", count < 0 ? std::strerror(errno) : "it was cut");
    left.begin += count;
    return count;
  }

  int descriptor_;
  std::vector<Stretch> stretches_;
  std::size_t next_ = 0;
};

// Its size; 0 unless its bytes are the text itself.
Index PlainTextBytes(const std::string& path) {
  constexpr std::size_t kHeadBytes = 64;
  if (!std::filesystem::is_regular_file(path)) return 0;
  const std::unique_ptr<ByteSource> raw = OpenFile(path),
                                    text = Decoded(Decompressed(OpenFile(path)));
  // They may differ by UTF-8's byte-order mark.
  const bool plain = raw->Peek(kHeadBytes + 3).find(text->Peek(kHeadBytes)) != std::string::npos;
  return plain && !LooksLikeNpy(*raw) ? static_cast<Index>(std::filesystem::file_size(path)) : 0;
}

struct LineEnds {
  Index count = 0;
  // Of the byte after the first.
  Index first = 0;
};

LineEnds FindLineEnds(const std::string& path, Index begin, Index end) {
  StretchSource source(path, {{begin, end}});
  std::vector<char> buffer(1 << 16);
  LineEnds ends;
  while (const auto size = static_cast<Index>(source.Read(buffer.data(), buffer.size()))) {
    const std::string_view text(buffer.data(), size);
    for (std::size_t at = 0; (at = text.find('\n', at)) != std::string_view::npos;) {
      ++at;
      if (ends.count++ == 0) ends.first = begin + static_cast<Index>(at);
    }
    begin += size;
  }
  return ends;
}

}  // namespace

std::vector<Stretch> FindShare(const std::string& path, const Communicator& processes) {
  const Index ranks = processes.size();
  if (ranks == 1) return {};
  Index size = 0;
  try {
    size = PlainTextBytes(path);
  } catch (const std::runtime_error&) {
    // Reading the whole file gives the error with its place.
  }
  double sizes[] = {static_cast<double>(size), -static_cast<double>(size)};
  processes.Max(sizes);
  const Index count = ranks * std::min(size / (ranks * kLeastStretchBytes), kMostStretchesEach);
  if (sizes[0] != -sizes[1] || count == 0) return {};

  // For each equal part of the file, its line ends, and where the first of them leads.
  std::vector<double> found(2 * count);
  processes.Together([&] {
    for (Index k = processes.rank(); k < count; k += ranks) {
      const LineEnds ends = FindLineEnds(path, k * size / count, (k + 1) * size / count);
      found[k] = static_cast<double>(ends.count);
      found[count + k] = static_cast<double>(ends.first);
    }
  });
  processes.Sum(found);
  std::vector<Stretch> all(count);
  Index ended = 0;
  for (Index k = 0; k < count; ended += static_cast<Index>(found[k++])) {
    if (found[k] * static_cast<double>(count) < static_cast<double>(kLeastLinesEach * ranks))
      return {};
    // The line that crosses into a part belongs to the stretch before it.
    all[k] = {k == 0 ? 0 : static_cast<Index>(found[count + k]),
              size,
              {k == 0 ? 1 : ended + 2, std::numeric_limits<Index>::max()}};
    if (k == 0) continue;
    all[k - 1].end = all[k].begin;
    all[k - 1].lines.count = all[k].lines.first - all[k - 1].lines.first;
  }
  std::vector<Stretch> own;
  for (Index k = processes.rank(); k < count; k += ranks) own.push_back(all[k]);
  return own;
}

void KeepToShare(const std::string& path, const std::vector<Stretch>& share, LineReader* lines) {
  std::deque<LineRun> runs;
  for (const Stretch& stretch : share) runs.push_back(stretch.lines);
  lines->AfterHeaderRead(std::make_unique<StretchSource>(path, share), std::move(runs));
}

std::vector<std::string> Meeting::Attend(const std::string& report) {
  held_ = true;
  std::vector<std::string> reports = processes_.Gather("+" + report);
  for (std::string& one : reports) {
    if (one.empty()) throw Cancelled();
    one.erase(0, 1);
  }
  return reports;
}

void Meeting::ExcuseUnlessAttended() {
  if (!std::exchange(held_, true)) processes_.Gather("");
}

}  // namespace finsum
