#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>
#include <utility>

namespace finsum {

using Index = std::int64_t;

// Bytes that this process can still use, under its address-space, cgroup and physical limits.
// Pages of mapped files do not count as used, since the system takes them back.
double AvailableMemory();

// The least limit of the groups that a file like /proc/self/cgroup lists, and of their ancestors.
double CgroupMemoryLimit(const std::string& membership_file, const std::string& mount);

// The most bytes that this process has held at once.
double PeakMemory();

// Throws InputError if `bytes` more would not fit, naming `purpose`.
void RequireMemory(double bytes, std::string_view purpose);
// The same for Buffers, which always fit within a SpillScope.
void RequireRoom(double bytes, std::string_view purpose);
// The same for bytes that are set aside, and of which few will be touched.
void RequireAddressSpace(double bytes, std::string_view purpose);

void* AllocateZeroed(std::size_t bytes);
void Release(void* memory, std::size_t bytes);

// A zeroed array on a cache-line boundary. Large ones take up memory only once written.
// It may instead borrow another's array, which it never writes to, and which its copies share.
template <typename T>
class Buffer {
 public:
  Buffer() = default;
  explicit Buffer(Index size)
      : data_(static_cast<T*>(AllocateZeroed(size * sizeof(T)))), size_(size) {}
  static Buffer Borrow(const T* data, Index size) {
    Buffer buffer;
    buffer.data_ = const_cast<T*>(data);
    buffer.size_ = size;
    buffer.borrowed_ = true;
    return buffer;
  }
  Buffer(const Buffer& other) { *this = other; }
  Buffer(Buffer&& other) noexcept { Swap(other); }
  Buffer& operator=(const Buffer& other) {
    if (this == &other) return *this;
    if (other.borrowed_) return *this = Borrow(other.data_, other.size_);
    if (borrowed_ || size_ != other.size_) Buffer(other.size_).Swap(*this);
    std::copy_n(other.data_, size_, data_);
    return *this;
  }
  Buffer& operator=(Buffer&& other) noexcept {
    Buffer(std::move(other)).Swap(*this);
    return *this;
  }
  ~Buffer() {
    if (!borrowed_) Release(data_, size_ * sizeof(T));
  }

  Index size() const { return size_; }
  bool borrowed() const { return borrowed_; }
  T* data() { return data_; }
  const T* data() const { return data_; }
  T& operator[](Index i) { return data_[i]; }
  const T& operator[](Index i) const { return data_[i]; }

 private:
  void Swap(Buffer& other) noexcept {
    std::swap(data_, other.data_);
    std::swap(size_, other.size_);
    std::swap(borrowed_, other.borrowed_);
  }

  T* data_ = nullptr;
  Index size_ = 0;
  bool borrowed_ = false;
};

}  // namespace finsum
