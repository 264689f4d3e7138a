#pragma once

#include "datasets/csv_dialect.h"

namespace finsum {

struct Record {
  Index line;
  std::vector<std::string> cells;
};

// Among a file's first records, finds the header if there is one, and returns the place of the
// first record of data. The dialect's width must be set; its names and its note are.
std::size_t FindHeader(const std::vector<Record>& records, const ReadOptions& options,
                       CsvDialect* dialect);

}  // namespace finsum
