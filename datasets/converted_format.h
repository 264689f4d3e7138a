#pragma once

#include <zlib.h>

#include <bit>

#include "datasets/layout_json.h"

// What the writer and the reader of converted files share.

namespace finsum {

FINSUM_JSON_FIELDS(Label, spelling, value, count, first_line)

namespace converted {

static_assert(std::endian::native == std::endian::little,
              "the file's numbers are used as they lie");

inline constexpr const char* kFormat = "finsum-data";
inline constexpr int kVersion = 1;
// It starts and ends the file. Its first byte is no text.
inline constexpr std::string_view kMark =
    "\x89"
    "FINSUM\n";
// Each section starts on a cache line.
inline constexpr Index kAlignment = 64;
// Each run of this many bytes has a checksum, so that a process can check its share alone.
inline constexpr Index kCheckedBytes = 1 << 20;

// It comes after the description, and before the last mark.
struct Trailer {
  std::uint32_t description_bytes = 0;
  std::uint32_t description_checksum = 0;
};

inline std::uint32_t Checksum(std::string_view bytes, std::uint32_t so_far = 0) {
  return crc32_z(so_far, reinterpret_cast<const Bytef*>(bytes.data()), bytes.size());
}

}  // namespace converted
}  // namespace finsum
