#pragma once

#include "cli/arguments.h"
#include "cli/console.h"

namespace finsum {

// The data that a command line names, and how to prepare it.
struct Input {
  DataSource source;
  PrepareOptions prepare;
};

// Takes the loss and the classes from the catalogue where the user gave none.
Input ResolveInput(const ProblemArguments& arguments, Console& console);

struct LoadedProblem {
  std::string name;
  Prepared prepared;
  Problem problem;
};

// `inspect` sees the table and the options before the table is prepared in place.
LoadedProblem LoadProblem(
    const ProblemArguments& arguments, const Communicator& processes, Console& console,
    const std::function<void(const Table&, const PrepareOptions&)>& inspect = {});

}  // namespace finsum
