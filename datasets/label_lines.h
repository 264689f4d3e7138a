#pragma once

#include "datasets/read.h"
#include "datasets/text.h"

namespace finsum {

// The text form of ReadLabels. Errors are thrown without a place.
void ReadLabelLines(LineReader& lines, LabelList* list);

}  // namespace finsum
