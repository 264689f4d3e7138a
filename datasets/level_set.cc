#include "datasets/level_set.h"

#include <fmt/core.h>

#include "core/base/strings.h"
#include "datasets/text.h"

namespace finsum {

std::string LevelSet::Spell(std::string_view cell, char decimal_point, const CellRules& rules) {
  const std::optional<double> code = ParseCell(cell, decimal_point);
  std::string level = rules.Text(cell);
  if (!code || cell.find_first_of(".,") == std::string_view::npos) return level;
  if (!rules.exact()) return fmt::format("{}", *code);
  std::replace(level.begin(), level.end(), ',', '.');
  return level;
}

Index LevelSet::Find(std::string_view cell, char decimal_point, const CellRules& rules) const {
  auto known = levels_.find(cell);
  if (known == levels_.end()) known = levels_.find(Spell(cell, decimal_point, rules));
  return known == levels_.end() ? -1 : known->second;
}

const LevelSet::Levels::value_type* LevelSet::FindRespelled(std::string_view cell,
                                                            char decimal_point) {
  // Beyond this, different whole numbers share a double.
  constexpr double kLargestExact = 0x1p53;
  const std::optional<double> value = ParseCell(cell, decimal_point);
  if (!value || !(std::abs(*value) < kLargestExact)) return nullptr;
  // No program adds a zero to 3.1, so 3.10 is another version.
  if (*value != std::floor(*value) && cell.ends_with('0')) return nullptr;
  if (!by_value_) {
    by_value_.emplace();
    for (const auto& [level, feature] : levels_) {
      if (const std::optional<double> own = ParseNumber(level)) by_value_->emplace(*own, level);
    }
  }
  if (by_value_->count(*value) != 1) return nullptr;
  return &*levels_.find(by_value_->find(*value)->second);
}

std::optional<std::pair<std::string, std::string>> LevelSet::LookAlikes() const {
  std::map<std::string, std::string> spellings;
  for (const auto& [level, feature] : levels_) {
    const std::optional<double> value = ParseNumber(level);
    const std::string key = value ? fmt::format("{}", *value)
                                  : Lowercase(level.substr(0, level.find_last_not_of('.') + 1));
    if (const auto [other, added] = spellings.try_emplace(key, level); !added)
      return std::pair(other->second, level);
  }
  return {};
}

}  // namespace finsum
