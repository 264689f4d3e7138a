#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <string_view>

namespace finsum {

struct GuardedRange;

// A file's bytes as memory that is only read. If the file is cut or its disk fails meanwhile, the
// lost bytes read as zeros in place of a bus error, and RequireIntact says so.
class Mapping {
 public:
  // Throws InputError if the file cannot be mapped.
  static std::shared_ptr<const Mapping> OfFile(const std::string& path);
  // The bytes of someone else's shared mapping, at an address of their own. Null if they are not
  // such a mapping. `name` is for errors.
  static std::shared_ptr<const Mapping> Again(std::string_view bytes, const std::string& name);

  Mapping(const Mapping&) = delete;
  Mapping& operator=(const Mapping&) = delete;
  ~Mapping();

  std::string_view bytes() const { return bytes_; }
  // Throws InputError if the bytes may no longer be those that were mapped.
  void RequireIntact() const;
  // Has the system read ahead, and give up first the pages that lie behind.
  void ExpectReadingInOrder() const;

 private:
  explicit Mapping(std::string name) : name_(std::move(name)) {}
  void Adopt(void* pages, std::size_t skipped, std::size_t size);

  std::string name_;
  void* pages_ = nullptr;
  std::size_t length_ = 0;
  std::string_view bytes_;
  GuardedRange* guard_ = nullptr;
  int descriptor_ = -1;
  std::int64_t modified_ = 0;
};

}  // namespace finsum
