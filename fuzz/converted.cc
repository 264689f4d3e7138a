// A libFuzzer target for converted files. Checksums would refuse nearly every changed file, so each
// input is given right ones. It must then give a usable table or an InputError.

#include <sys/mman.h>
#include <unistd.h>
#include <zlib.h>

#include <cstdlib>

#include "core/base/error.h"
#include "core/base/files.h"
#include "datasets/read.h"
#include "fitting/prepare.h"

namespace finsum {
namespace {

constexpr std::string_view kMark = "\211FINSUM\n";
// The description's length and checksum, and the last mark.
constexpr std::size_t kTailBytes = 16;

void Require(bool condition) {
  if (!condition) std::abort();
}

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

void FuzzConverted(std::string_view bytes) {
  static const int descriptor = memfd_create("input", MFD_CLOEXEC);
  const std::string sealed = Resealed(bytes), path = fmt::format("/dev/fd/{}", descriptor);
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
  // Wider tables are legal, but would spend the run on zeroing memory.
  if (table.x.columns() > 1000 || options.expected) return;
  const Prepared prepared =
      Prepare(std::move(table), {.loss = (choice & 2) != 0 ? Loss::kSquared : Loss::kLogistic,
                                 .scale = (choice & 8) != 0 ? "standardize" : "none",
                                 .normalize = "max-norm"});
  const Matrix x = prepared.data->view().Explicit();
  for (Index k = 0; k < x.stored(); ++k) Require(std::abs(x.values()[k]) <= 2);
}

}  // namespace
}  // namespace finsum

extern "C" int LLVMFuzzerTestOneInput(const char* data, std::size_t size) {
  try {
    finsum::FuzzConverted({data, size});
  } catch (const finsum::InputError&) {
    // A refusal is a right answer.
  }
  return 0;
}
