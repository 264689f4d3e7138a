#pragma once

#include "datasets/column_kinds.h"
#include "datasets/file_share.h"
#include "datasets/table_builder.h"
#include "datasets/text.h"

namespace finsum {

using Census = std::vector<ColumnTally>;

// Without a census, the columns' kinds are guessed from the first rows. It returns false if those
// were not enough, and the file must be read again with one.
[[nodiscard]] bool ReadCsv(LineReader& lines, const ReadOptions& options, const Census* census,
                           TableBuilder& builder);
// Of all the rows. If each process reads only its share, they add theirs up at the `meeting`.
Census TakeCensus(LineReader& lines, const ReadOptions& options, Meeting* meeting);

}  // namespace finsum
