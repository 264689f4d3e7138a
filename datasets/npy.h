#pragma once

#include "datasets/byte_source.h"
#include "datasets/table_builder.h"

namespace finsum {

struct NpyHeader {
  // NumPy's letter for the type, and the bytes of a value.
  char kind = 0;
  Index size = 0;
  bool big_endian = false;
  bool by_columns = false;
  Index rows = 0;
  Index columns = 0;
  // Before the values.
  Index bytes = 0;
};

// The row is the first that is not whole, counted from 0.
[[noreturn]] void RejectCutArray(Index row);

NpyHeader ReadNpyHeader(ByteSource& source);
bool LooksLikeNpy(ByteSource& source);

// Arrays of floats, integers or booleans, in either byte order and either memory order.
void ReadNpy(ByteSource& source, const ReadOptions& options, TableBuilder& builder);
std::vector<double> ReadNpyColumn(ByteSource& source, bool allow_gaps);

}  // namespace finsum
