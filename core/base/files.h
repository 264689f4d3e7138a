#pragma once

#include <filesystem>
#include <string>
#include <string_view>

namespace finsum {

using Path = std::filesystem::path;

// Throws InputError if the file cannot be read.
std::string ReadFile(const Path& path);

// False, with errno set, if not all could be written.
bool WriteAll(int descriptor, std::string_view bytes);

// A file that replaces `path` in one step on Commit. Until then, and after any failure or a
// kill, the old file is whole. Links are followed; devices, pipes and open descriptors such as
// /dev/stdout are written through.
class AtomicFile {
 public:
  explicit AtomicFile(const Path& path);
  AtomicFile(const AtomicFile&) = delete;
  AtomicFile& operator=(const AtomicFile&) = delete;
  ~AtomicFile();

  void Write(std::string_view bytes);
  void Commit();
  // Where the bytes are before Commit.
  const Path& temporary() const { return temporary_; }

 private:
  Path path_;
  Path temporary_;
  int descriptor_ = -1;
};

// Removes the temporary files of unfinished AtomicFiles from a folder.
enum class Owner { kThisProcess, kEndedProcess };
void RemoveTemporaries(const Path& folder, Owner owner);

void WriteFile(const Path& path, std::string_view bytes);

// Whether WriteFile would replace `path` in one step, and not write through it.
bool IsReplaceable(const Path& path);

// Throws InputError now if writing `path` later would fail for want of a folder or permission.
void RequireWritable(const Path& path);

// The value of an environment variable; empty if it is not set.
std::string Environment(const char* name);

}  // namespace finsum
