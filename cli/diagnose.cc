// The commands spectrum and check-theory.

#include "analysis/results_json.h"
#include "analysis/spectrum.h"
#include "cli/commands.h"
#include "cli/forecast.h"
#include "cli/input.h"
#include "paper/figures.h"
#include "paper/paper_tables.h"

namespace finsum {
namespace {

struct LoadedProblem {
  std::string name;
  Problem problem;
};

LoadedProblem LoadProblem(const ProblemArguments& arguments, Console& console) {
  const PenaltyValue l2(arguments.l2, "--l2");
  if (l2.zero()) Reject("--l2 is 0, and this analysis needs it above 0");
  const Input input = ResolveInput(arguments, console);
  Prepared prepared =
      Prepare(ReadInput(input.source, arguments.input.read, console), input.prepare);
  for (const std::string& note : prepared.notes) console.Say("note: " + note);
  prepared.data = WithPlainRows(prepared.data);
  const Problem problem = prepared.Pose(l2.For(*prepared.data), 0);
  problem.Validate();
  return {input.source.name, problem};
}

}  // namespace

ExitCode Run(const SpectrumArguments& arguments, Console& console) {
  if (!arguments.plot.empty()) {
    PlotFormat(arguments.plot);
    RequireWritable(arguments.plot);
  }
  const LoadedProblem loaded = LoadProblem(arguments.problem, console);
  const Problem& problem = loaded.problem;
  const Vector w = HessianPoint(problem, arguments.threads);
  Spectrum spectrum = MeasureSpectrum(
      problem, w,
      {.lambda_tildes = arguments.lambda_tildes,
       .seed = arguments.seed,
       .threads = arguments.threads,
       .on_progress = [&](double done) { console.Progress(done, "estimating the spectrum"); }});
  spectrum.data = loaded.name;
  const Json json = DescribeSpectrum(problem, w, spectrum, arguments.lambda_tildes.empty());
  if (console.json()) {
    console.Output(Print(json, 0));
  } else {
    TextTable table = {.header = {"λ̃", "effective dimension", "leverage ρ"}};
    for (const SpectrumPoint& point : spectrum.points) {
      table.rows.push_back(
          {fmt::format("{:g}", point.lambda_tilde),
           spectrum.randomized ? fmt::format("{:.4g} ± {:.2g}", point.effective_dimension,
                                             point.effective_dimension_error)
                               : fmt::format("{:.6g}", point.effective_dimension),
           spectrum.randomized
               ? fmt::format("{:.4g} (at most {:.4g})", point.leverage, point.leverage_upper)
               : fmt::format("{:.6g}", point.leverage)});
    }
    console.Output(ToPlainText(table) +
                   (spectrum.randomized
                        ? "These are randomised estimates, with limits at 95% confidence.\n\n"
                        : "\n") +
                   json.at("advice").get<std::string>() + "\n");
  }
  if (!arguments.plot.empty())
    WriteFile(arguments.plot,
              Render(SpectrumPlot({spectrum}, "Effective dimension and statistical leverage"),
                     PlotFormat(arguments.plot)));
  return kDone;
}

ExitCode Run(const TheoryArguments& arguments, Console& console) {
  const LoadedProblem loaded = LoadProblem(arguments.problem, console);
  TheoryOptions options = arguments.options;
  options.on_check = [&](const std::string& name) { console.Progress("checking " + name); };
  TheoryReport report = CheckTheory(loaded.problem, options);
  report.data = loaded.name;
  TextTable table = TheoryTable({report});
  table.header.erase(table.header.begin());
  for (auto& row : table.rows) row.erase(row.begin());
  console.Output(console.json() ? Print(report, 0)
                                : fmt::format("{}\n\n{}\nLines \"as printed\" test known slips of "
                                              "the text, and do not affect the exit code.\n",
                                              table.caption, ToPlainText(table)));
  return AnyViolation(report) ? kFailure : kDone;
}

}  // namespace finsum
