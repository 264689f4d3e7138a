#pragma once

#include "core/base/function_ref.h"
#include "core/base/memory.h"

namespace finsum {

// Positions first … first + count − 1 of a list of rows, between the two halves of a pass.
struct Turn {
  Index first;
  Index count;
  // A row's outputs lie side by side. Both arrays may be overwritten.
  double* margins;
  double* scratch;
  int thread;
};

}  // namespace finsum
