#pragma once

#include "core/base/files.h"
#include "datasets/byte_source.h"
#include "datasets/table.h"

// A table in a binary file that is used where it lies. docs/large-data.md gives the format.

namespace finsum {

struct ConvertOptions {
  // "dense", "sparse", or "auto" for the one that is faster to read.
  std::string storage = "auto";
  // "single", "double", or "auto" for single if that changes no value.
  std::string precision = "auto";
  // The name of the column that the table's folds came from, if any.
  std::string fold_column;
  // Called now and then with the share of the work that is done.
  std::function<void(double)> on_progress;
};

struct ConvertedShape {
  bool dense = false;
  bool single = false;
  Index nonzeros = 0;
  Index bytes = 0;
};

// Atomically.
ConvertedShape WriteConverted(const Table& table, const ConvertOptions& options, const Path& path);

bool LooksConverted(ByteSource& source);
// This process's share of the rows, all of whose bytes are checked first.
Table MapConverted(const std::string& path, const ReadOptions& options);

}  // namespace finsum
