#pragma once

#include "datasets/table.h"

namespace finsum {

// How a CSV file is written, as its first lines show.
struct CsvDialect {
  char delimiter = ',';
  // Empty until a cell shows it.
  std::optional<char> decimal_point;
  Index width = 0;
  // Empty if there is no header.
  std::vector<std::string> names;
  // Records that start on this line or before are titles and the header.
  Index preamble_lines = 0;
  // What was assumed about the header, if that was not clear.
  std::string header_note;
  // The first rows of data.
  std::vector<std::vector<std::string>> sample;
};

// Throws InputError, naming the option that settles it, if the sample can be read in two ways.
CsvDialect DetectDialect(std::string_view sample, const ReadOptions& options);

// Whether a cell such as "1,234" could be grouped thousands as well as a decimal fraction.
bool CouldBeThousands(std::string_view cell, char mark);

}  // namespace finsum
