#pragma once

#include "datasets/table.h"

namespace finsum {

// Reads LIBSVM, CSV or NumPy, compressed or not; "-" is standard input. Errors are InputErrors
// that start with the file and the line.
Table ReadTable(const std::string& path, const ReadOptions& options = {});

// The same from bytes in memory. `name` stands for the file.
Table ParseTable(std::string_view bytes, const std::string& name, const ReadOptions& options = {});

}  // namespace finsum
