#pragma once

#include "datasets/table_builder.h"

namespace finsum {

// Gives the builder this process's share of a .npy file, with a matrix over the file's own bytes.
// That takes an uncompressed array of floats or doubles whose features are side by side, and of
// which no row is left out. Otherwise it returns false on all processes, as it does for an array
// that is mostly zeros and fits in memory without them. The builder is then spent.
bool MapNpy(const std::string& path, const ReadOptions& options, TableBuilder& builder);

}  // namespace finsum
