#pragma once

#include <unordered_map>

#include "datasets/table.h"

namespace finsum {

// Finds what a user's name stands for: a feature, all the levels of a category, or without a header
// a feature's number.
class FeatureNames {
 public:
  explicit FeatureNames(const Layout& layout);

  // Empty if it names none.
  std::span<const Index> operator[](const std::string& name) const;

 private:
  std::unordered_map<std::string, std::vector<Index>> features_;
};

}  // namespace finsum
