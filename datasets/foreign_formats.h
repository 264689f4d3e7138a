#pragma once

#include "datasets/byte_source.h"

namespace finsum {

// Throws WholeFileError, with the format and the way forward, for a well-known format that finsum
// does not read.
void RejectForeignFormat(ByteSource& source);

// "parquet", "feather" or "npz", for those of them that the Python package reads. Else empty.
std::string_view PythonFormat(ByteSource& source);

}  // namespace finsum
