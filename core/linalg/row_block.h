#pragma once

#include "core/linalg/matrix.h"

namespace finsum {

inline constexpr Index kMaxBlockRows = 256;

// A list of rows: those at `indices`, or 0 … size − 1 if that is null.
struct RowList {
  const Index* indices = nullptr;
  Index size = 0;

  Index operator[](Index position) const { return indices ? indices[position] : position; }
};

// Some positions of a list, as a list whose indices are kept in `storage`.
inline RowList Part(RowList list, Index first, Index count, std::vector<Index>* storage) {
  storage->resize(count);
  for (Index k = 0; k < count; ++k) (*storage)[k] = list[first + k];
  return {storage->data(), count};
}

// Positions first … first + count − 1 of a list; count ≤ kMaxBlockRows. The kernels prefetch
// the block that follows.
struct RowBlock {
  RowList list;
  Index first = 0;
  Index count = 0;

  Index operator[](Index k) const { return list[first + k]; }
  // The values that these rows of `x` store.
  Index ValuesIn(const Matrix& x) const {
    if (x.dense()) return count * x.columns();
    if (list.indices == nullptr) return x.offsets()[first + count] - x.offsets()[first];
    Index values = 0;
    for (Index k = 0; k < count; ++k) values += x.length((*this)[k]);
    return values;
  }
};

}  // namespace finsum
