#pragma once

#include "datasets/byte_source.h"
#include "datasets/table_builder.h"

namespace finsum {

bool LooksLikeNpy(ByteSource& source);

// Arrays of floats, integers or booleans, in either byte order and either memory order.
void ReadNpy(ByteSource& source, const ReadOptions& options, TableBuilder& builder);
std::vector<double> ReadNpyColumn(ByteSource& source, bool allow_gaps);

}  // namespace finsum
