#pragma once

#include "cli/arguments.h"
#include "cli/console.h"

namespace finsum {

// Runs the study, writes its outputs and prints the outcome.
ExitCode RunStudyCommand(Study study, StudyArguments arguments, Console& console);

}  // namespace finsum
