#pragma once

#include "core/run/solver.h"
#include "solvers/auto/probe.h"

namespace finsum {

// A method, and what it is expected to take.
struct Estimate {
  // In the order in which methods take over from each other. Each is less sensitive than the last
  // to scaling and conditioning.
  enum class Tier { kDual, kGradient, kColumns, kSampled, kExact };

  std::string solver;
  std::string reason;
  Tier tier = Tier::kExact;
  // For all the problems, in the time of a full pass.
  double work = kUnbounded;
  Settings settings;
};

// Of each method that applies. `problems` is the length of the path. The last is for Newton's
// method in a form that always applies, though its work may be unbounded.
std::vector<Estimate> EstimateMethods(Oracle& oracle, Index problems, const Spread& spread);

}  // namespace finsum
