#pragma once

#include <memory>

#include "core/problem.h"
#include "datasets/classes.h"

namespace finsum {

// A feature as solved is (raw − shift[j]) / scale[j] / row_divisor.
struct Scaling {
  // Both empty if the columns are not scaled.
  std::vector<double> shift;
  std::vector<double> scale;
  double row_divisor = 1;
};

struct PrepareOptions {
  Loss loss = Loss::kLogistic;
  std::vector<std::string> positive;
  // "none", "standardize", "min-max" or "max-abs". Columns are scaled first.
  std::string scale = "none";
  // "none", or "max-norm" to divide every row by the largest row norm.
  std::string normalize = "none";
  bool intercept = false;
};

struct Prepared {
  std::shared_ptr<const Dataset> data;
  Classes classes;
  Scaling scaling;
  Layout layout;
  std::vector<std::string> notes;
};

// Throws InputError for an unknown `scale` or `normalize`.
void RequireKnownScaling(const PrepareOptions& options);

// Codes the labels, drops rows of weight zero and scales, in place.
Prepared Prepare(Table table, const PrepareOptions& options,
                 const Communicator& processes = SingleProcess());

// Some of a table's rows, with its labels and layout.
Table SelectRows(const Table& table, std::span<const Index> rows);

// A penalty weight as users write it: a number, or "C/n".
class PenaltyValue {
 public:
  PenaltyValue() = default;
  // `name` is for the error message.
  PenaltyValue(const std::string& text, std::string_view name);
  double For(const Dataset& data) const { return per_row_ ? value_ / data.total_weight() : value_; }
  bool zero() const { return value_ == 0; }

 private:
  double value_ = 0;
  bool per_row_ = false;
};

}  // namespace finsum
