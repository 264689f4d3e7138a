#pragma once

#include "cli/arguments.h"
#include "cli/console.h"

namespace finsum {

ExitCode Run(const FitArguments& arguments, Console& console);
ExitCode Run(const PredictArguments& arguments, Console& console);
ExitCode Run(const ConvertArguments& arguments, Console& console);
ExitCode Run(const SpectrumArguments& arguments, Console& console);
ExitCode Run(const TheoryArguments& arguments, Console& console);
ExitCode Run(const StudyArguments& arguments, Console& console);
ExitCode Run(const CompareArguments& arguments, Console& console);
ExitCode Run(const SolversArguments& arguments, Console& console);
ExitCode Run(const ListArguments& arguments, Console& console);
ExitCode Run(const FetchArguments& arguments, Console& console);

}  // namespace finsum
