#pragma once

#include "core/matrix.h"

namespace finsum {

inline constexpr Index kMaxBlockRows = 256;

// A list of rows: those at `indices`, or 0 … size − 1 if that is null.
struct RowList {
  const Index* indices = nullptr;
  Index size = 0;

  Index operator[](Index position) const { return indices ? indices[position] : position; }
};

// Positions first … first + count − 1 of a list; count ≤ kMaxBlockRows. The kernels prefetch
// the block that follows.
struct RowBlock {
  RowList list;
  Index first = 0;
  Index count = 0;

  Index operator[](Index k) const { return list[first + k]; }
};

}  // namespace finsum
