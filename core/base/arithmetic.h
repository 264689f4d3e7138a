#pragma once

#include "core/base/memory.h"

namespace finsum {

// A count of floating-point operations, by the formulas in docs/solvers.md. They depend on sizes
// alone, and not on padding, vector width or precision. Each thread has its own count, and
// RunOnThreads gives the helpers' to its caller.
extern constinit thread_local Index operations_counted;

inline void CountOperations(Index count) { operations_counted += count; }

// Of a comparison with two thresholds and a subtraction.
inline constexpr Index kThresholdOperations = 3;

}  // namespace finsum
