#include "datasets/converted_file.h"

#include <cstring>

#include "core/base/threads.h"

namespace finsum {

ConvertedFile::ConvertedFile(std::string path)
    : path_(std::move(path)), mapping_(Mapping::OfFile(path_)) {
  using converted::kMark;
  std::string_view bytes = mapping_->bytes();
  converted::Trailer trailer;
  if (bytes.size() < 2 * kMark.size() + sizeof trailer || !bytes.ends_with(kMark))
    Reject("{}: the file is cut or damaged: its {} bytes do not end as a converted file does",
           path_, bytes.size());
  bytes.remove_suffix(kMark.size() + sizeof trailer);
  std::memcpy(&trailer, bytes.data() + bytes.size(), sizeof trailer);
  const std::string_view text =
      bytes.substr(bytes.size() - std::min<std::size_t>(trailer.description_bytes, bytes.size()));
  if (converted::Checksum(text) != trailer.description_checksum)
    RejectAsDamaged("its description does not match its checksum");
  bytes.remove_suffix(text.size());
  Index checksums = 0;
  description_ = ReadDocument(std::string(text), path_, converted::kFormat, converted::kVersion,
                              [&](const Json& json) {
                                checksums = Count(json.at("sections").at("checksums"));
                                return json;
                              });
  checked_.resize((std::min(checksums, std::ssize(bytes)) + converted::kCheckedBytes - 1) /
                  converted::kCheckedBytes);
  if (checksums + 4 * std::ssize(checked_) != std::ssize(bytes))
    RejectAsDamaged("it is not as long as its description says");
  body_ = bytes.substr(0, checksums);
}

void ConvertedFile::RejectAsDamaged(const std::string& fault) const {
  mapping_->RequireIntact();
  Reject("{}: the file is damaged: {}; convert its source again", path_, fault);
}

Index ConvertedFile::Count(const Json& field) const {
  // Sums and small multiples of such numbers do not overflow.
  constexpr std::uint64_t kLargest = std::uint64_t{1} << 52;
  if (!field.is_number_unsigned() || field.get<std::uint64_t>() > kLargest)
    RejectAsDamaged("its description has a size that is no whole number, or too large");
  return field.get<Index>();
}

const char* ConvertedFile::Start(const char* section, Index count, Index size) const {
  const Index start = Count(description_.at("sections").at(section));
  if (start % converted::kAlignment != 0 || start > std::ssize(body_) ||
      count > (std::ssize(body_) - start) / size)
    RejectAsDamaged(fmt::format("its {} do not lie within it", section));
  return body_.data() + start;
}

void ConvertedFile::Check(const char* start, std::size_t size) {
  using converted::kCheckedBytes;
  const std::size_t first = start - body_.data();
  for (std::size_t k = first / kCheckedBytes; size > 0 && k * kCheckedBytes < first + size; ++k) {
    if (checked_[k]) continue;
    CheckInterrupt();
    std::uint32_t stored = 0;
    std::memcpy(&stored, body_.data() + body_.size() + k * sizeof stored, sizeof stored);
    const std::string_view run = body_.substr(k * kCheckedBytes, kCheckedBytes);
    if (converted::Checksum(run) != stored)
      RejectAsDamaged(fmt::format("its bytes {} to {} do not match their checksum",
                                  k * kCheckedBytes, k * kCheckedBytes + run.size() - 1));
    checked_[k] = true;
  }
}

}  // namespace finsum
