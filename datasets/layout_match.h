#pragma once

#include "datasets/table.h"

namespace finsum {

// For a table that was encoded without a model: matches its features to those that the model
// expects, as reading its source with that layout would have. Errors are thrown without a file.
void MatchLayout(const Layout& expected, Table* table);

}  // namespace finsum
