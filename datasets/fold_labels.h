#pragma once

#include <map>

#include "datasets/table.h"

namespace finsum {

// Collects the rows' labels for cross-validation.
class FoldLabels {
 public:
  // A row whose label is empty or −1 is never held out.
  void Add(std::string_view label);
  // Agrees on the folds with the other processes. Numbers come first, by value.
  StatedFolds Finish(const Communicator& processes) const;

 private:
  std::map<std::string, Index, std::less<>> places_;
  std::vector<Index> rows_;
};

}  // namespace finsum
