#pragma once

#include "fitting/prepare.h"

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

// The place of a coded target's class.
inline Index ClassOf(double target) { return static_cast<Index>(std::max(target, 0.0)); }

// As a loss takes them, for every row. Throws InputError if they are not of its kind.
Vector TargetsFor(const LossTraits& traits, const Classes& classes, const Table& table);

// For the rising `rows` (all if null), less those of weight zero.
CodedTargets CodeTargets(const Table& table, const std::vector<Index>* rows,
                         const PrepareOptions& options, const Storage& storage,
                         const Communicator& processes);

// Gives every class the same total weight, and keeps the sum of the weights.
void BalanceClasses(const Vector& targets, Index classes, const Communicator& processes,
                    Vector* weights);

// Throws InputError unless the squares of products of such values stay within a double's range.
void RequireOrdinaryMagnitude(double largest, const std::string& source, const char* what,
                              const char* remedy);
inline constexpr double kLargestMagnitude = 1e60;

}  // namespace finsum
