#include "core/base/files.h"

#include <fcntl.h>
#include <sys/file.h>
#include <unistd.h>

#include <atomic>
#include <csignal>
#include <cstring>
#include <fstream>
#include <sstream>

#include "core/base/error.h"

namespace finsum {
namespace {

// Where a name leads: to one of this process's descriptors, or to a path that is no link.
struct Destination {
  Path path;
  int descriptor = -1;
};

Destination Follow(const Path& given) {
  constexpr int kMostLinks = 40;
  std::error_code error;
  const Path own_descriptors = std::filesystem::canonical("/proc/self/fd", error);
  Path path = given;
  for (int links = 0; links < kMostLinks; ++links) {
    if (!std::filesystem::is_symlink(path, error)) return {path};
    const Path folder = std::filesystem::canonical(absolute(path).parent_path());
    if (folder == own_descriptors) return {given, std::stoi(path.filename())};
    path = folder / std::filesystem::read_symlink(path);
  }
  Fail("{}: cannot be written: {}", given.string(), std::strerror(ELOOP));
}

}  // namespace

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

AtomicFile::AtomicFile(const Path& path) {
  const Destination destination = Follow(path);
  path_ = destination.path;
  std::error_code error;
  if (destination.descriptor >= 0) {
    // Opening it anew would lose its position and its append mode.
    descriptor_ = fcntl(destination.descriptor, F_DUPFD_CLOEXEC, 0);
  } else if (std::filesystem::is_other(path_, error)) {
    // A device or a pipe must be written to and not replaced.
    descriptor_ = open(path_.c_str(), O_WRONLY | O_CLOEXEC);
  } else {
    if (path_.has_parent_path()) std::filesystem::create_directories(path_.parent_path(), error);
    static std::atomic<int> count;
    do {
      temporary_ = path_.parent_path() / fmt::format(".finsum-{}-{}.tmp", getpid(), count++);
      descriptor_ = open(temporary_.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
    } while (descriptor_ < 0 && errno == EEXIST);
    if (descriptor_ >= 0) flock(descriptor_, LOCK_EX | LOCK_NB);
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

bool WriteAll(int descriptor, std::string_view bytes) {
  while (!bytes.empty()) {
    const ssize_t written = write(descriptor, bytes.data(), bytes.size());
    if (written < 0 && errno == EINTR) continue;
    if (written < 0) return false;
    bytes.remove_prefix(written);
  }
  return true;
}

void AtomicFile::Write(std::string_view bytes) {
  if (!WriteAll(descriptor_, bytes))
    Fail("{}: cannot be written: {}", path_.string(), std::strerror(errno));
}

void AtomicFile::Commit() {
  if (temporary_.empty()) return;
  if (fsync(descriptor_) != 0 || rename(temporary_.c_str(), path_.c_str()) != 0) {
    Fail("{}: cannot be written: {}", path_.string(), std::strerror(errno));
  }
  temporary_.clear();
}

bool IsReplaceable(const Path& path) {
  const Destination destination = Follow(path);
  std::error_code ignored;
  return destination.descriptor < 0 && !std::filesystem::is_other(destination.path, ignored);
}

void RemoveTemporaries(const Path& folder, Owner owner) {
  std::error_code error;
  for (const auto& entry : std::filesystem::directory_iterator(folder, error)) {
    const std::string name = entry.path().filename();
    constexpr std::string_view kPrefix = ".finsum-";
    if (!name.starts_with(kPrefix) || !name.ends_with(".tmp")) continue;
    const auto writer = static_cast<pid_t>(std::strtol(&name[kPrefix.size()], nullptr, 10));
    bool remove = owner == Owner::kThisProcess && writer == getpid();
    if (owner == Owner::kEndedProcess && writer > 0 && kill(writer, 0) != 0 && errno == ESRCH) {
      // The lock shows a writer on another machine or in another container.
      const int descriptor = open(entry.path().c_str(), O_RDWR | O_CLOEXEC | O_NOFOLLOW);
      remove = descriptor >= 0 && flock(descriptor, LOCK_EX | LOCK_NB) == 0;
      if (descriptor >= 0) close(descriptor);
    }
    if (remove) unlink(entry.path().c_str());
  }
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
