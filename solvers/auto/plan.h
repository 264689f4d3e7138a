#pragma once

#include "core/run/solver.h"

namespace finsum {

// One method in the sequence that `auto` tries.
struct Choice {
  std::string solver;
  std::string reason;
  // The time that it is expected to take, in full passes. The method before it hands over once its
  // own trend predicts more.
  double expected_work = kUnbounded;
  // For a method without an outlook: its steps before the next takes over.
  Index patience = std::numeric_limits<Index>::max();
  Settings settings;
  // Whether it is for one problem only, so that a path goes on with the method before it.
  bool rescue = false;
};

// The method that is expected to be cheapest, and then ever surer ones. `problems` is the length of
// the path.
std::vector<Choice> PlanMethods(Oracle& oracle, Index problems, Random& random);

}  // namespace finsum
