#pragma once

#include <variant>

#include "datasets/table.h"

namespace finsum {

// Tables over a caller's arrays, which must outlive them and are never changed. Values that are
// not finite are found when the table is prepared.

// Entry (i, j) is values[i·row_step + j·column_step]. It is copied unless one step is 1.
Table BorrowDense(const double* values, Index rows, Index columns, Index row_step,
                  Index column_step);
Table BorrowDense(const float* values, Index rows, Index columns, Index row_step,
                  Index column_step);

using Integers = std::variant<std::span<const std::int32_t>, std::span<const std::int64_t>>;
using Reals = std::variant<std::span<const double>, std::span<const float>>;

// Compressed sparse rows, or with `by_columns` compressed sparse columns. They are copied if the
// indices of some line do not rise, and entries that repeat are then added.
Table BorrowSparse(Index rows, Index columns, bool by_columns, Integers offsets, Integers indices,
                   Reals values);

// Copies a value for each row; empty weights are ones. `with_labels` also lists the distinct
// targets, as classes need.
void SetTargets(std::span<const double> targets, std::span<const double> weights, bool with_labels,
                Table* table);
// Replaces the targets by one for each name in each row, side by side.
void SetSeveralTargets(std::span<const double> targets, std::vector<std::string> names,
                       Table* table);
void SetWeights(std::span<const double> weights, Table* table);
void SetOffsets(std::span<const double> offsets, Table* table);

}  // namespace finsum
