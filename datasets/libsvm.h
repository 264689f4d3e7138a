#pragma once

#include "datasets/table_builder.h"
#include "datasets/text.h"

namespace finsum {

// Whether the first lines of a file are LIBSVM's "target index:value …" and not CSV.
bool LooksLikeLibsvm(std::string_view sample);

void ReadLibsvm(LineReader& lines, const ReadOptions& options, TableBuilder& builder);

}  // namespace finsum
