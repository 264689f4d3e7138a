#pragma once

#include <cstdio>

#include "datasets/byte_source.h"

namespace finsum {

// Opens a file from its start as often as needed, one reader at a time. What a pipe has given is
// kept in a temporary file for that.
class Replay {
 public:
  // "-" is standard input.
  explicit Replay(std::string path) : path_(std::move(path)) {}

  std::unique_ptr<ByteSource> Open();
  // Says that Open will not be called again, so that nothing more need be kept.
  void Forget() { kept_.reset(); }

 private:
  class Reader;

  std::size_t ReadAt(std::size_t position, char* out, std::size_t size);

  std::string path_;
  std::unique_ptr<ByteSource> pipe_;
  std::unique_ptr<std::FILE, int (*)(std::FILE*)> kept_ = {nullptr, std::fclose};
  std::size_t taken_ = 0;
};

}  // namespace finsum
