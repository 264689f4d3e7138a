#pragma once

#include <optional>

#include "core/base/files.h"

namespace finsum {

// A temporary file without a name, which therefore goes away however the process ends.
class ScratchFile {
 public:
  explicit ScratchFile(Path folder);
  ScratchFile(const ScratchFile&) = delete;
  ScratchFile& operator=(const ScratchFile&) = delete;
  ~ScratchFile();

  void Append(const void* bytes, std::size_t count);
  void ReadAt(std::size_t position, void* out, std::size_t count) const;
  // Makes it this many zeros, and maps them for writing. The mapping outlives this object.
  void* Map(std::size_t count);

 private:
  [[noreturn]] void FailWith(int error) const;

  Path folder_;
  int descriptor_;
};

// TMPDIR, or else /var/tmp, since /tmp is often held in memory.
Path ScratchFolder();

// While it lives, those of this thread's Buffers that would crowd the memory are kept in temporary
// files. That suits arrays that are walked in order.
class SpillScope {
 public:
  explicit SpillScope(Path folder = ScratchFolder());
  SpillScope(const SpillScope&) = delete;
  SpillScope& operator=(const SpillScope&) = delete;
  ~SpillScope();

  // That of this thread's scope; null if it has none.
  static const Path* Folder();

 private:
  Path folder_;
  const Path* outer_;
};

[[nodiscard]] std::optional<SpillScope> SpillIf(bool wanted);

}  // namespace finsum
