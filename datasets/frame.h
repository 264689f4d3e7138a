#pragma once

#include <functional>
#include <span>
#include <string>
#include <vector>

#include "core/base/memory.h"

namespace finsum {

// Copies a column's values from row `first` on. A gap is NaN.
using NumberReader = std::function<void(Index first, std::span<double> values)>;

// A column as its distinct values, spelled out, and each row's place among them. A gap's place is
// negative or NaN.
struct CodedColumn {
  std::vector<std::string> words;
  NumberReader places;
};

// A column in someone else's memory. It is asked for one form, and only if it is used.
struct FrameColumn {
  // Text may still hold numbers or booleans, as in a file. Categories never do.
  enum class Type { kFloats, kIntegers, kBooleans, kDates, kText, kCategories };

  std::string name;
  Type type = Type::kFloats;
  // For the first four types. Dates are counted in days.
  std::function<NumberReader()> numbers;
  std::function<CodedColumn()> coded;

  bool holds_numbers() const { return type != Type::kText && type != Type::kCategories; }
};

struct Frame {
  Index rows = 0;
  std::vector<FrameColumn> columns;
};

}  // namespace finsum
