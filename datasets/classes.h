#pragma once

#include "datasets/table.h"

namespace finsum {

// The labels as they were spelled: those on each side of two classes, or else one for each class.
struct Classes {
  std::vector<std::string> negative;
  std::vector<std::string> positive;
  std::vector<std::string> each;

  // What a prediction is called: the label, or the side's labels joined by '|'.
  // Of two sides, the negative is class 0.
  std::string Name(Index place) const;
  Index count() const { return each.empty() ? 2 : std::ssize(each); }
};

// With no `positive` labels there must be two, and the larger is positive. An item of
// `positive` is a label or a range of numbers, such as "1-10". Labels are text, but those that are
// equal as numbers are one class if that leaves two.
Classes ChooseClasses(const Table& table, const std::vector<std::string>& positive);

// A class for each label, of which there must be two at least.
Classes EachClass(const Table& table);

// What a user should know of how the labels became these classes; empty if nothing.
std::string LabelsNote(const Table& table, const Classes& classes);

// The targets as ±1, or as places among `each`; NaN stays. Throws InputError for an unknown label.
Vector EncodeTargets(const Table& table, const Classes& classes);

// For each row, the factor that one of the assignments "LABEL=V" gives its label, or else 1.
Vector LabelFactors(const Table& table, const std::vector<std::string>& assignments);

// Throws InputError, with the line, if the targets are words.
void RequireNumericTargets(const Table& table);

}  // namespace finsum
