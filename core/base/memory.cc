#include "core/base/memory.h"

#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

#include <cstring>
#include <filesystem>
#include <fstream>
#include <limits>
#include <new>

#include "core/base/error.h"
#include "core/base/scratch_file.h"

namespace finsum {
namespace {

constexpr std::size_t kMappedBytes = std::size_t{2} << 20;
constexpr std::align_val_t kCacheLine{64};

double LimitIn(const std::filesystem::path& path) {
  double limit = 0;
  return std::ifstream(path) >> limit ? limit : std::numeric_limits<double>::infinity();
}

double SoftLimit(int resource) {
  rlimit limit{};
  return getrlimit(resource, &limit) == 0 ? static_cast<double>(limit.rlim_cur)
                                          : std::numeric_limits<double>::infinity();
}

struct Usage {
  double addresses = 0;
  // Private and writable ones.
  double data = 0;
  // Resident, and backed by no file.
  double held = 0;
};

Usage MeasureUsage() {
  double mapped = 0, resident = 0, shared = 0, unused = 0, data = 0;
  std::ifstream("/proc/self/statm") >> mapped >> resident >> shared >> unused >> unused >> data;
  const auto page = static_cast<double>(sysconf(_SC_PAGESIZE));
  return {mapped * page, data * page, (resident - shared) * page};
}

double AddressSpaceLeft(const Usage& used) {
  return std::max(
      0.0, std::min(SoftLimit(RLIMIT_AS) - used.addresses, SoftLimit(RLIMIT_DATA) - used.data));
}

void RequireWithin(double available, double bytes, std::string_view purpose) {
  if (bytes > available) {
    Reject("not enough memory for {}: {:.0f} MB are needed and {:.0f} MB are available", purpose,
           bytes / 1e6, available / 1e6);
  }
}

}  // namespace

double CgroupMemoryLimit(const std::string& membership_file, const std::string& mount) {
  double least = std::numeric_limits<double>::infinity();
  std::ifstream memberships(membership_file);
  // Each line is "number:controllers:path". Version 2 names no controllers.
  for (std::string number, controllers, group; std::getline(memberships, number, ':') &&
                                               std::getline(memberships, controllers, ':') &&
                                               std::getline(memberships, group);) {
    const bool unified = controllers.empty();
    if (!unified && ("," + controllers + ",").find(",memory,") == std::string::npos) continue;
    const char* file = unified ? "memory.max" : "memory.limit_in_bytes";
    const std::filesystem::path root = std::filesystem::path(mount) / controllers;
    least = std::min(least, LimitIn(root / file));
    // A container may see only the lower end of its path, mounted as the root.
    const std::filesystem::path whole = std::filesystem::path(group).relative_path();
    for (auto start = whole.begin(); start != whole.end(); ++start) {
      std::filesystem::path folder = root;
      double along = least;
      for (auto part = start; part != whole.end(); ++part)
        along = std::min(along, LimitIn((folder /= *part) / file));
      std::error_code ignored;
      if (!std::filesystem::is_directory(folder, ignored)) continue;
      least = along;
      break;
    }
  }
  return least;
}

double AvailableMemory() {
  // A few dozen small reads are too slow to repeat at each allocation.
  static const double group_limit = CgroupMemoryLimit("/proc/self/cgroup", "/sys/fs/cgroup");
  const auto installed = static_cast<double>(sysconf(_SC_PHYS_PAGES) * sysconf(_SC_PAGESIZE));
  const Usage used = MeasureUsage();
  return std::clamp(std::min(installed, group_limit) - used.held, 0.0, AddressSpaceLeft(used));
}

double PeakMemory() {
  // getrusage would report the parent's peak if that was larger.
  std::ifstream status("/proc/self/status");
  double kilobytes = 0;
  for (std::string word; status >> word;) {
    if (word == "VmHWM:") status >> kilobytes;
  }
  return 1024 * kilobytes;
}

void RequireMemory(double bytes, std::string_view purpose) {
  if (bytes >= 8.0 * kMappedBytes) RequireWithin(AvailableMemory(), bytes, purpose);
}

void RequireRoom(double bytes, std::string_view purpose) {
  // No disk holds more, and sizes below it do not overflow.
  constexpr double kLargestFile = 1e18;
  if (SpillScope::Folder() == nullptr || bytes > kLargestFile) RequireMemory(bytes, purpose);
}

void RequireAddressSpace(double bytes, std::string_view purpose) {
  RequireWithin(AddressSpaceLeft(MeasureUsage()), bytes, purpose);
}

void* AllocateZeroed(std::size_t bytes) {
  if (bytes == 0) return nullptr;
  if (bytes < kMappedBytes) return std::memset(::operator new(bytes, kCacheLine), 0, bytes);
  // Each array that stays in memory leaves less for the next, so a good part is left for the pages
  // of files.
  constexpr double kLargestShare = 0.25;
  if (const Path* folder = SpillScope::Folder();
      folder != nullptr && static_cast<double>(bytes) > kLargestShare * AvailableMemory())
    return ScratchFile(*folder).Map(bytes);
  void* memory = mmap(nullptr, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (memory == MAP_FAILED) throw std::bad_alloc();
  // With small pages, nearly every sampled row would miss the TLB.
  madvise(memory, bytes, MADV_HUGEPAGE);
  return memory;
}

void Release(void* memory, std::size_t bytes) {
  if (memory == nullptr) return;
  if (bytes < kMappedBytes) {
    ::operator delete(memory, kCacheLine);
  } else {
    munmap(memory, bytes);
  }
}

}  // namespace finsum
