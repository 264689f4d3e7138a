#include "core/files.h"

#include <fcntl.h>
#include <unistd.h>

#include <atomic>
#include <cstring>
#include <fstream>
#include <sstream>

#include "core/error.h"

namespace finsum {

std::string ReadFile(const Path& path) {
  std::error_code ignored;
  if (std::filesystem::is_directory(path, ignored))
    Reject("{}: is a folder, not a file", path.string());
  std::ifstream file(path, std::ios::binary);
  if (!file) Reject("{}: cannot be read: {}", path.string(), std::strerror(errno));
  std::ostringstream contents;
  contents << file.rdbuf();
  return std::move(contents).str();
}

AtomicFile::AtomicFile(const Path& path) : path_(path) {
  std::error_code error;
  if (std::filesystem::is_other(path, error)) {
    // A device or a pipe, such as /dev/stdout, must be written to and not replaced.
    descriptor_ = open(path.c_str(), O_WRONLY | O_CLOEXEC);
  } else {
    if (std::filesystem::is_symlink(path, error)) path_ = std::filesystem::weakly_canonical(path);
    if (path_.has_parent_path()) std::filesystem::create_directories(path_.parent_path(), error);
    static std::atomic<int> count;
    do {
      temporary_ = path_.parent_path() / fmt::format(".finsum-{}-{}.tmp", getpid(), count++);
      descriptor_ = open(temporary_.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
    } while (descriptor_ < 0 && errno == EEXIST);
  }
  if (descriptor_ < 0) Fail("{}: cannot be written: {}", path.string(), std::strerror(errno));
  if (const auto old = std::filesystem::status(path_, error); is_regular_file(old)) {
    std::filesystem::permissions(temporary_, old.permissions(), error);
  }
}

AtomicFile::~AtomicFile() {
  if (descriptor_ >= 0) close(descriptor_);
  if (!temporary_.empty()) unlink(temporary_.c_str());
}

void AtomicFile::Write(std::string_view bytes) {
  while (!bytes.empty()) {
    const ssize_t written = write(descriptor_, bytes.data(), bytes.size());
    if (written < 0 && errno == EINTR) continue;
    if (written < 0) Fail("{}: cannot be written: {}", path_.string(), std::strerror(errno));
    bytes.remove_prefix(written);
  }
}

void AtomicFile::Commit() {
  if (temporary_.empty()) return;
  if (fsync(descriptor_) != 0 || rename(temporary_.c_str(), path_.c_str()) != 0) {
    Fail("{}: cannot be written: {}", path_.string(), std::strerror(errno));
  }
  temporary_.clear();
}

void WriteFile(const Path& path, std::string_view bytes) {
  AtomicFile file(path);
  file.Write(bytes);
  file.Commit();
}

void RequireWritable(const Path& path) {
  std::error_code ignored;
  if (std::filesystem::is_directory(path, ignored))
    Reject("{}: is a folder, not a file", path.string());
  if (std::filesystem::is_other(path, ignored)) return;
  try {
    const AtomicFile probe(path);
  } catch (const std::runtime_error& error) {
    throw InputError(error.what());
  }
}

std::string Environment(const char* name) {
  const char* value = std::getenv(name);
  return value ? value : "";
}

}  // namespace finsum
