#include "datasets/fold_labels.h"

#include <cmath>
#include <iomanip>
#include <set>
#include <sstream>

#include "core/base/strings.h"

namespace finsum {

void FoldLabels::Add(std::string_view label) {
  auto known = places_.find(label);
  if (known == places_.end()) known = places_.emplace(label, std::ssize(places_)).first;
  rows_.push_back(known->second);
}

StatedFolds FoldLabels::Finish(const Communicator& processes) const {
  std::ostringstream mine;
  for (const auto& [label, place] : places_) mine << std::quoted(label) << ' ';
  std::set<std::pair<double, std::string>> sorted;
  for (const std::string& part : processes.Gather(mine.str())) {
    std::istringstream text(part);
    for (std::string label; text >> std::quoted(label);) {
      const double value = ParseNumber(label).value_or(HUGE_VAL);
      if (!label.empty() && value != -1) sorted.emplace(value, label);
    }
  }
  StatedFolds folds;
  std::vector<Index> ranks(places_.size(), -1);
  for (const auto& [value, label] : sorted) {
    if (const auto own = places_.find(label); own != places_.end())
      ranks[own->second] = std::ssize(folds.names);
    folds.names.push_back(label);
  }
  for (const Index place : rows_) folds.of_row.push_back(ranks[place]);
  return folds;
}

}  // namespace finsum
