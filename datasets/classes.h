#pragma once

#include "datasets/table.h"

namespace finsum {

// The labels on each side of a logistic problem, as they were spelled.
struct Classes {
  std::vector<std::string> negative;
  std::vector<std::string> positive;

  // What a prediction is called: the label, or the side's labels joined by '|'.
  std::string Name(bool is_positive) const;
};

// With no `positive` labels there must be two, and the larger is positive. An item of
// `positive` is a label or a range of numbers, such as "1-10".
Classes ChooseClasses(const Table& table, const std::vector<std::string>& positive);

// The targets as ±1. Throws InputError for a label that is on neither side.
Vector EncodeTargets(const Table& table, const Classes& classes);

// Throws InputError, with the line, if the targets are words.
void RequireNumericTargets(const Table& table);

}  // namespace finsum
