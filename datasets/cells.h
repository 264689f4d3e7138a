#pragma once

#include <optional>
#include <string_view>

namespace finsum {

// What one cell of a table says.

// Empty, NA, ? and their like.
bool MeansMissing(std::string_view cell);
// True and False, or yes and no.
std::optional<bool> ParseBoolean(std::string_view cell);
// A number whose thousands are separated by the other mark, an apostrophe or a space.
std::optional<double> ParseGrouped(std::string_view cell, char decimal_point);
// With either decimal mark, grouped or not.
bool IsNumber(std::string_view cell);
// Digits alone, and the same with a zero in front of others, as in a postcode.
bool IsWhole(std::string_view cell);
inline bool HasLeadingZero(std::string_view cell) {
  return cell.size() > 1 && cell[0] == '0' && IsWhole(cell);
}
// Such as 2024-03-01, 1/3/2024 or 1 Mar 2024, perhaps with a time.
bool IsDate(std::string_view cell);
// "Total" and its like.
bool MeansTotal(std::string_view cell);

}  // namespace finsum
