#pragma once

#include "datasets/table_builder.h"
#include "datasets/text.h"

namespace finsum {

void ReadCsv(LineReader& lines, const ReadOptions& options, TableBuilder& builder);

}  // namespace finsum
