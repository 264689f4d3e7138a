#include "core/base/mapping.h"

#include <fcntl.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include <atomic>
#include <csignal>
#include <cstring>
#include <mutex>

#include "core/base/error.h"

namespace finsum {

// The signal handler walks a list of these, so they are used again and never freed.
struct GuardedRange {
  std::atomic<char*> begin = nullptr, end = nullptr;
  std::atomic<bool> lost = false;
  GuardedRange* next = nullptr;
};

namespace {

std::atomic<GuardedRange*> guarded_ranges = nullptr;
std::mutex guarding;
struct sigaction earlier_bus_action;
const std::size_t kPageBytes = sysconf(_SC_PAGESIZE);

void OnBusError(int signal, siginfo_t* info, void* /*context*/) {
  char* const address = static_cast<char*>(info->si_addr);
  for (GuardedRange* range = guarded_ranges; range != nullptr; range = range->next) {
    char *const begin = range->begin, *const end = range->end;
    if (info->si_code <= 0 || begin == nullptr || address < begin || address >= end) continue;
    char* const page = address - (address - begin) % kPageBytes;
    range->lost = true;
    if (mmap(page, end - page, PROT_READ, MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED, -1, 0) == page)
      return;
  }
  // It is someone else's. A fault comes again by itself, and a signal that was sent does not.
  sigaction(signal, &earlier_bus_action, nullptr);
  if (info->si_code <= 0) raise(signal);
}

GuardedRange* Guard(char* begin, std::size_t size) {
  const std::lock_guard lock(guarding);
  if (guarded_ranges == nullptr) {
    struct sigaction action = {};
    action.sa_sigaction = OnBusError;
    action.sa_flags = SA_SIGINFO;
    sigaction(SIGBUS, &action, &earlier_bus_action);
  }
  GuardedRange* range = guarded_ranges;
  while (range != nullptr && range->begin != nullptr) range = range->next;
  if (range == nullptr) guarded_ranges = range = new GuardedRange{.next = guarded_ranges};
  range->lost = false;
  range->end = begin + size;
  range->begin = begin;
  return range;
}

std::int64_t Modified(const struct stat& status) {
  return status.st_mtim.tv_sec * 1'000'000'000 + status.st_mtim.tv_nsec;
}

}  // namespace

std::shared_ptr<const Mapping> Mapping::OfFile(const std::string& path) {
  std::shared_ptr<Mapping> mapping(new Mapping(path));
  const int descriptor = mapping->descriptor_ = open(path.c_str(), O_RDONLY | O_CLOEXEC);
  struct stat status = {};
  if (descriptor < 0 || fstat(descriptor, &status) != 0)
    Reject("{}: cannot be read: {}", path, std::strerror(errno));
  void* pages = mmap(nullptr, status.st_size, PROT_READ, MAP_SHARED, descriptor, 0);
  if (pages == MAP_FAILED)
    Reject("{}: cannot be mapped: {}", path,
           errno == ENOMEM ? "the limit on address space (ulimit -v) leaves no room for it"
                           : std::strerror(errno));
  mapping->modified_ = Modified(status);
  mapping->Adopt(pages, 0, status.st_size);
  return mapping;
}

std::shared_ptr<const Mapping> Mapping::Again(std::string_view bytes, const std::string& name) {
  const std::size_t skipped = reinterpret_cast<std::uintptr_t>(bytes.data()) % kPageBytes;
  // With an old size of zero, this copies the mapping and not its pages.
  void* pages =
      mremap(const_cast<char*>(bytes.data()) - skipped, 0, skipped + bytes.size(), MREMAP_MAYMOVE);
  if (pages == MAP_FAILED) return nullptr;
  std::shared_ptr<Mapping> mapping(new Mapping(name));
  mapping->Adopt(pages, skipped, bytes.size());
  return mapping;
}

void Mapping::Adopt(void* pages, std::size_t skipped, std::size_t size) {
  pages_ = pages;
  length_ = skipped + size;
  bytes_ = {static_cast<const char*>(pages) + skipped, size};
  guard_ = Guard(static_cast<char*>(pages), length_);
}

Mapping::~Mapping() {
  if (guard_ != nullptr) guard_->begin = nullptr;
  if (pages_ != nullptr) munmap(pages_, length_);
  if (descriptor_ >= 0) close(descriptor_);
}

void Mapping::RequireIntact() const {
  struct stat status = {};
  const bool known = descriptor_ >= 0 && fstat(descriptor_, &status) == 0;
  if (guard_->lost || (known && static_cast<std::size_t>(status.st_size) < length_))
    Reject("{}: the file was cut, or its disk failed, while it was in use", name_);
  if (known && Modified(status) != modified_)
    Reject("{}: the file was changed while it was in use", name_);
}

void Mapping::ExpectReadingInOrder() const { madvise(pages_, length_, MADV_SEQUENTIAL); }

}  // namespace finsum
