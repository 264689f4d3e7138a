#include "core/base/scratch_file.h"

#include <fcntl.h>
#include <sys/mman.h>
#include <unistd.h>

#include <cstring>

#include "core/base/error.h"

namespace finsum {
namespace {

thread_local const Path* spill_folder = nullptr;

}  // namespace

ScratchFile::ScratchFile(Path folder) : folder_(folder.empty() ? "." : std::move(folder)) {
  std::string name = folder_ / ".finsum-XXXXXX";
  descriptor_ = mkostemp(name.data(), O_CLOEXEC);
  if (descriptor_ < 0) FailWith(errno);
  unlink(name.c_str());
}

ScratchFile::~ScratchFile() { close(descriptor_); }

void ScratchFile::FailWith(int error) const {
  Fail("{}: cannot hold a temporary file: {}{}", folder_.string(), std::strerror(error),
       folder_ == ScratchFolder() ? "; TMPDIR names the folder for it" : "");
}

void ScratchFile::Append(const void* bytes, std::size_t count) {
  if (!WriteAll(descriptor_, {static_cast<const char*>(bytes), count})) FailWith(errno);
}

void ScratchFile::ReadAt(std::size_t position, void* out, std::size_t count) const {
  for (std::size_t done = 0; done < count;) {
    const ssize_t fresh = pread(descriptor_, static_cast<char*>(out) + done, count - done,
                                static_cast<off_t>(position + done));
    if (fresh < 0 && errno == EINTR) continue;
    if (fresh <= 0) FailWith(fresh < 0 ? errno : EIO);
    done += fresh;
  }
}

void* ScratchFile::Map(std::size_t count) {
  // The space is claimed now, since a full disk would later be a bus error.
  if (const int error = posix_fallocate(descriptor_, 0, static_cast<off_t>(count))) FailWith(error);
  void* memory = mmap(nullptr, count, PROT_READ | PROT_WRITE, MAP_SHARED, descriptor_, 0);
  if (memory == MAP_FAILED) FailWith(errno);
  madvise(memory, count, MADV_SEQUENTIAL);
  return memory;
}

Path ScratchFolder() {
  const std::string chosen = Environment("TMPDIR");
  return chosen.empty() ? "/var/tmp" : chosen;
}

SpillScope::SpillScope(Path folder)
    : folder_(std::move(folder)), outer_(std::exchange(spill_folder, &folder_)) {}

SpillScope::~SpillScope() { spill_folder = outer_; }

const Path* SpillScope::Folder() { return spill_folder; }

std::optional<SpillScope> SpillIf(bool wanted) {
  if (!wanted) return {};
  return std::optional<SpillScope>(std::in_place);
}

}  // namespace finsum
