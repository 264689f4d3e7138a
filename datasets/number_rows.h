#pragma once

#include "datasets/column_plan.h"
#include "datasets/table_builder.h"

namespace finsum {

// Gives a builder the rows of a matrix without names. Errors are thrown without a file.
class NumberRows {
 public:
  NumberRows(Index width, const ReadOptions& options, TableBuilder& builder);

  const ColumnPlan& plan() const { return plan_; }
  // Passes over the rows of other processes, up to this one.
  void SkipTo(Index row) { builder_.SkipTo(row_ = row); }
  // The columns rise, and those that are not listed hold zeros.
  void Add(std::span<const Index> columns, std::span<const double> values);

 private:
  bool AddFeatures(std::span<const Index> columns, std::span<const double> values);

  const ReadOptions& options_;
  TableBuilder& builder_;
  ColumnPlan plan_;
  bool fills_gaps_;
  Index row_ = 0;
};

}  // namespace finsum
