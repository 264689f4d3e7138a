#pragma once

#include <map>

#include "datasets/table.h"

namespace finsum {

// A category's levels, and the feature of each. The empty level is for gaps.
class LevelSet {
 public:
  using Levels = std::map<std::string, Index, std::less<>>;

  const Levels& levels() const { return levels_; }
  bool Has(std::string_view level) const { return levels_.contains(level); }
  void Add(const std::string& level, Index feature) { levels_.emplace(level, feature); }

  // A cell as a level is spelled.
  static std::string Spell(std::string_view cell, char decimal_point, const CellRules& rules);
  // The cell's feature, or −1.
  Index Find(std::string_view cell, char decimal_point, const CellRules& rules) const;
  // The one level that a spreadsheet may have turned into this number, as it turns 007 into 7.
  const Levels::value_type* FindRespelled(std::string_view cell, char decimal_point);
  // Two levels that a user may think are one.
  std::optional<std::pair<std::string, std::string>> LookAlikes() const;

 private:
  Levels levels_;
  // Made at the first FindRespelled.
  std::optional<std::multimap<double, std::string>> by_value_;
};

}  // namespace finsum
