#include "datasets/cells.h"

#include <algorithm>
#include <initializer_list>

#include "datasets/text.h"

namespace finsum {
namespace {

bool IsOneOf(std::string_view cell, std::initializer_list<std::string_view> words) {
  constexpr std::size_t kLongestWord = 16;
  return cell.size() <= kLongestWord &&
         std::find(words.begin(), words.end(), Lowercase(cell)) != words.end();
}

// Removes a run of these characters, and returns its length.
std::size_t Skip(std::string_view* text, std::string_view characters) {
  const std::size_t length = std::min(text->find_first_not_of(characters), text->size());
  text->remove_prefix(length);
  return length;
}

constexpr std::string_view kDigits = "0123456789";

}  // namespace

bool MeansMissing(std::string_view cell) {
  return IsOneOf(cell, {"", "na", "n/a", "#n/a", "<na>", "nan", "null", "?"});
}

std::optional<bool> ParseBoolean(std::string_view cell) {
  if (IsOneOf(cell, {"true", "yes"})) return true;
  if (IsOneOf(cell, {"false", "no"})) return false;
  return {};
}

std::optional<double> ParseGrouped(std::string_view cell, char decimal_point) {
  const std::string_view other = decimal_point == '.' ? "," : ".";
  const std::size_t start = cell.find_first_of(kDigits);
  if (start == std::string_view::npos || cell[start] == '0') return {};
  std::string_view rest = cell.substr(start);
  const std::size_t leading = Skip(&rest, kDigits);
  for (const std::string_view mark :
       std::initializer_list<std::string_view>{other, "'", "\u2019", " ", "\u00a0", "\u202f"}) {
    if (leading > 3 || !rest.starts_with(mark)) continue;
    std::string plain(cell.substr(0, start + leading));
    while (rest.starts_with(mark)) {
      rest.remove_prefix(mark.size());
      plain += rest.substr(0, 3);
      if (Skip(&rest, kDigits) != 3) return {};
    }
    if (plain.find_first_of(".,") != std::string::npos) return {};
    return ParseCell(plain.append(rest), decimal_point);
  }
  return {};
}

bool IsNumber(std::string_view cell) {
  return ParseCell(cell, '.') || ParseCell(cell, ',') || ParseGrouped(cell, '.') ||
         ParseGrouped(cell, ',');
}

bool IsWhole(std::string_view cell) {
  return !cell.empty() &&
         std::all_of(cell.begin(), cell.end(), [](char c) { return c >= '0' && c <= '9'; });
}

bool IsDate(std::string_view cell) {
  if (cell.size() > 40 || IsNumber(cell)) return false;
  const std::string lower = Lowercase(cell);
  std::string_view rest = lower;
  int months = 0;
  std::size_t longest = 0;
  for (int part = 0; part < 3; ++part) {
    if (part > 0 &&
        Skip(&rest, months > 0 || rest.find_first_of("jfmasond") == 1 ? "-/., " : "-/.") == 0)
      return false;
    const std::string_view start = rest.substr(0, 3);
    const std::size_t digits = Skip(&rest, kDigits);
    if (digits == 3 || digits > 4) return false;
    longest = std::max(longest, digits);
    if (digits > 0) continue;
    if (!IsOneOf(start, {"jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct",
                         "nov", "dec"}))
      return false;
    Skip(&rest, "abcdefghijlmnoprstuvy");
    ++months;
  }
  return months <= 1 && longest >= 2 && (rest.empty() || rest.find(':') != std::string_view::npos);
}

bool MeansTotal(std::string_view cell) {
  if (cell.ends_with(':')) cell.remove_suffix(1);
  return IsOneOf(cell, {"total", "totals", "grand total", "sum", "summe", "gesamt", "totale"});
}

}  // namespace finsum
