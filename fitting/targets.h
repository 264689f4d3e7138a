#pragma once

#include "fitting/row_weights.h"

namespace finsum {

// The targets, weights and offsets of the rows that are solved.
struct CodedTargets {
  Classes classes;
  // The table's rows; empty, with `all` set, if none is left out.
  std::vector<Index> rows;
  bool all = true;
  Vector targets;
  Vector weights;
  DatasetExtras extras;
  // One for each output.
  std::vector<double> margin_shifts;
};

// As a loss takes them, for every row. Throws InputError if they are not of its kind.
Vector TargetsFor(const LossTraits& traits, const Classes& classes, const Table& table);

// For the `rows` (all if null), less those of weight zero.
CodedTargets CodeTargets(const Table& table, const std::vector<Index>* rows,
                         const PrepareOptions& options, const Storage& storage,
                         const Communicator& processes);

// Throws InputError unless the squares of products of such values stay within a double's range.
void RequireOrdinaryMagnitude(double largest, const std::string& source, const char* what,
                              const char* remedy);
inline constexpr double kLargestMagnitude = 1e60;

}  // namespace finsum
