#include "datasets/replay.h"

#include <unistd.h>

#include <filesystem>

#include "core/base/error.h"

namespace finsum {

class Replay::Reader final : public ByteSource {
 public:
  explicit Reader(Replay& owner) : owner_(owner) {}

 private:
  std::size_t Fetch(char* out, std::size_t size) override {
    const std::size_t count = owner_.ReadAt(position_, out, size);
    position_ += count;
    return count;
  }

  Replay& owner_;
  std::size_t position_ = 0;
};

std::unique_ptr<ByteSource> Replay::Open() {
  std::error_code ignored;
  if (path_ != "-" && std::filesystem::is_regular_file(path_, ignored)) return OpenFile(path_);
  if (!pipe_) {
    pipe_ = OpenFile(path_);
    kept_.reset(std::tmpfile());
  }
  return std::make_unique<Reader>(*this);
}

std::size_t Replay::ReadAt(std::size_t position, char* out, std::size_t size) {
  if (position < taken_) {
    const ssize_t count = kept_ ? pread(fileno(kept_.get()), out, std::min(size, taken_ - position),
                                        static_cast<off_t>(position))
                                : 0;
    if (count <= 0)
      Reject(
          "this table must be read twice, and there is no room for a temporary copy of the pipe; "
          "give it as a file");
    return count;
  }
  const std::size_t count = pipe_->Read(out, size);
  // Most tables are read once, so a full disk is no error yet.
  if (kept_ && write(fileno(kept_.get()), out, count) != static_cast<ssize_t>(count)) Forget();
  taken_ += count;
  return count;
}

}  // namespace finsum
