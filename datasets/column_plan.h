#pragma once

#include "datasets/table.h"

namespace finsum {

// What each cell of a CSV or NumPy row is for.
struct ColumnPlan {
  static constexpr char kFeature = 'f';
  static constexpr char kTarget = 't';
  static constexpr char kWeight = 'w';
  static constexpr char kOffset = 'o';
  static constexpr char kIgnored = '-';

  std::string roles;
  // For a feature's cell, its place among the fields: the expected ones, or else this file's.
  std::vector<Index> fields;
  std::optional<Index> target;
  // In its place, the cell of each of several targets.
  std::vector<Index> targets;
  std::optional<Index> weight;
  std::optional<Index> offset;
  std::optional<Index> id;
  // Its role is kIgnored, since a model has no use for it.
  std::optional<Index> fold;
  std::vector<Index> categorical;
  std::vector<Index> numeric;
};

// `names` is empty if there is no header. `blank` marks cells that are no data, such as a row
// index, unless the user names them. Fills in the table's roles and names, and says what it lacks.
ColumnPlan PlanColumns(Index cells, const std::vector<std::string>& names,
                       const std::vector<bool>& blank, const ReadOptions& options, Table* table);

}  // namespace finsum
