// A libFuzzer target for converted files. Checksums would refuse nearly every changed file, so each
// input is given right ones. It must then give a usable table or an InputError.

#include <sys/mman.h>
#include <unistd.h>
#include <zlib.h>

#include "core/base/files.h"
#include "datasets/read.h"
#include "fuzz/harness.h"

namespace finsum {
namespace {

constexpr std::string_view kMark = "\211FINSUM\n";
// The description's length and checksum, and the last mark.
constexpr std::size_t kTailBytes = 16;

std::string BytesOf(std::uint32_t number) {
  return {reinterpret_cast<const char*>(&number), sizeof number};
}

std::string ChecksumOf(std::string_view bytes) {
  return BytesOf(crc32_z(0, reinterpret_cast<const Bytef*>(bytes.data()), bytes.size()));
}

// Inputs are short, so one checksum covers the body. Empty if there is no description.
std::string Resealed(std::string_view bytes) {
  const std::size_t start = bytes.find("{\n \"format\"");
  if (start == std::string_view::npos || start < kMark.size() + 4 ||
      start + kTailBytes > bytes.size())
    return {};
  const std::string body = std::string(kMark).append(bytes.substr(0, start - 4), kMark.size()),
                    description(bytes.substr(start, bytes.size() - kTailBytes - start));
  return body + ChecksumOf(body) + description + BytesOf(description.size()) +
         ChecksumOf(description) + std::string(kMark);
}

// A model's columns, which are partly those of the seeds.
const Layout& LayoutOfModel(bool named) {
  static const Layout by_name =
      ParseTable("plan,age,member,y\nbasic,1,True,0\nnew,2,False,1\n", "model").layout;
  static const Layout by_index = ParseTable("1 1:1 3:1\n", "model").layout;
  return named ? by_name : by_index;
}

}  // namespace

void Fuzz(std::string_view bytes) {
  static const int descriptor = memfd_create("input", MFD_CLOEXEC);
  const std::string sealed = Resealed(bytes), path = "/dev/fd/" + std::to_string(descriptor);
  if (sealed.empty()) return;
  Require(ftruncate(descriptor, 0) == 0 && lseek(descriptor, 0, SEEK_SET) == 0 &&
          WriteAll(descriptor, sealed));
  // So that every change also tries other options.
  const unsigned choice = static_cast<unsigned char>(ChecksumOf(bytes).front());
  ReadOptions options;
  if ((choice & 1) != 0) options.expected = LayoutOfModel((choice & 48) != 0);
  if ((choice & 68) == 68) options.fold_column = "plan";
  Table table = ReadTable(path, options);
  if (const auto& places = table.feature_places; places && options.expected) {
    Require(std::ssize(*places) == table.x.columns());
    for (const Column place : *places) Require(place >= -1 && place < options.expected->columns);
  }
  if (!options.expected) CheckPreparing(std::move(table), (choice & 2) != 0, (choice & 8) != 0);
}

}  // namespace finsum
