#pragma once

#include "core/base/mapping.h"
#include "datasets/converted_format.h"

namespace finsum {

// The description and the sections of a converted file. Errors are InputErrors that name it.
class ConvertedFile {
 public:
  explicit ConvertedFile(std::string path);

  const std::shared_ptr<const Mapping>& mapping() const { return mapping_; }
  const Json& description() const { return description_; }
  // A field of it that must be a whole number, 0 or more.
  Index Count(const Json& field) const;
  bool Has(const char* section) const { return description_.at("sections").contains(section); }

  // Some values of a section, which are only known to lie within the file.
  template <typename Value>
  std::span<const Value> Locate(const char* section, Index first, Index count) const {
    return {reinterpret_cast<const Value*>(Start(section, first + count, sizeof(Value))) + first,
            static_cast<std::size_t>(count)};
  }
  // Compares the checksums that cover them, and returns them.
  template <typename Value>
  std::span<const Value> Checked(std::span<const Value> values) {
    Check(reinterpret_cast<const char*>(values.data()), values.size_bytes());
    return values;
  }

  [[noreturn]] void RejectAsDamaged(const std::string& fault) const;

 private:
  const char* Start(const char* section, Index count, Index size) const;
  void Check(const char* start, std::size_t size);

  std::string path_;
  std::shared_ptr<const Mapping> mapping_;
  Json description_;
  // All before the checksums.
  std::string_view body_;
  std::vector<bool> checked_;
};

}  // namespace finsum
