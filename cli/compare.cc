// Turns the arguments of `compare` into a study.

#include "cli/commands.h"
#include "cli/input.h"
#include "cli/study.h"
#include "core/base/error.h"
#include "datasets/text.h"

namespace finsum {
namespace {

Study StudyOf(const CompareArguments& arguments, Console& console) {
  const ProblemArguments& problem = arguments.problem;
  if (problem.input.data.empty())
    Reject("compare needs DATA or --study; see finsum compare --help");
  const bool l1 = !PenaltyValue(problem.l1, "--l1").zero();
  for (const std::string& l2 : arguments.l2) PenaltyValue(l2, "--l2");
  if (arguments.l2.empty() && !l1) RejectMissingPenalty();
  if (problem.input.data == "-" && console.processes().size() > 1)
    Reject("standard input reaches one process only; give a file");
  const Input input = ResolveInput(problem, console);
  std::vector<Method> methods;
  methods.reserve(arguments.solvers.size());
  for (const std::string& solver : arguments.solvers) methods.push_back(DefaultMethod(solver));
  Study study =
      ComparisonStudy(input.source.name == "-" ? "standard input" : ToUtf8(input.source.name),
                      {.location = input.source.entry ? input.source.name : input.source.path,
                       .prepare = input.prepare,
                       .read = problem.input.read},
                      arguments.l2, problem.l1,
                      methods.empty() ? UsualRivals(l1 || input.prepare.bounded()) : methods);
  study.max_passes = arguments.max_passes;
  if (arguments.protocols) AddStandardProtocols(&study);
  study.seeds.resize(arguments.seeds.value_or(arguments.protocols ? kSeedsForIntervals : 3));
  std::iota(study.seeds.begin(), study.seeds.end(), 1);
  return study;
}

}  // namespace

ExitCode Run(const CompareArguments& arguments, Console& console) {
  const InputArguments& input = arguments.problem.input;
  StudyArguments study = {.file = Lowercase(input.data).ends_with(".toml")
                                      ? UserPath(input.data).string()
                                      : arguments.study,
                          .data_dir = input.data_dir,
                          .job = arguments.job};
  if (study.file.empty()) return RunStudyCommand(StudyOf(arguments, console), study, console);
  if (!arguments.l2.empty() || !arguments.problem.loss.empty())
    Reject("a study file states its own problems, so it takes no --loss or --l2");
  if (arguments.protocols)
    Reject("a study file declares its own factors, so it takes no --protocols");
  study.selection.solvers = arguments.solvers;
  return Run(study, console);
}

}  // namespace finsum
