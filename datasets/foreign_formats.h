#pragma once

#include "datasets/byte_source.h"

namespace finsum {

// Throws WholeFileError, with the format and the way forward, for a well-known format that finsum
// does not read.
void RejectForeignFormat(ByteSource& source);

}  // namespace finsum
