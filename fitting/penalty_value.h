#pragma once

#include "core/objective/problem.h"

namespace finsum {

// A penalty weight as users write it: a number, or "C/n".
class PenaltyValue {
 public:
  PenaltyValue() = default;
  explicit PenaltyValue(double value, bool per_row = false) : value_(value), per_row_(per_row) {}
  // `name` is for the error message.
  PenaltyValue(const std::string& text, std::string_view name);
  double For(const Dataset& data) const { return per_row_ ? value_ / data.total_weight() : value_; }
  bool zero() const { return value_ == 0; }

 private:
  double value_ = 0;
  bool per_row_ = false;
};

}  // namespace finsum
