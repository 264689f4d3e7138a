#include "analysis/results_json.h"
#include "analysis/spectrum.h"
#include "analysis/theory.h"
#include "cli/forecast.h"
#include "experiments/job.h"
#include "paper/findings.h"
#include "paper/page.h"
#include "python/binding/convert.h"

namespace finsum::python {
namespace {

// With its rows owned and stored by rows, as when it is read from a file, so that no solver of a
// comparison pays for a copy. Prepare sees to that for rows that are mapped.
Table OwnedTable(const std::shared_ptr<const Table>& given) {
  Table table = *given;
  if (table.x.mapping() != nullptr) return table;
  if (table.x.borrowed() || table.by_columns) table.x = ViewOf(given).Explicit();
  table.by_columns = false;
  return table;
}

Problem SmoothProblem(py::handle rows, const py::dict& given) {
  Prepared prepared = Prepare(OwnedTable(TableOf(rows)), PrepareOptionsOf(given));
  prepared.data = WithPlainRows(prepared.data);
  Problem problem = prepared.Pose(PenaltyOf(given, "l2").For(*prepared.data), 0);
  if (problem.l2 == 0) Reject("l2 is 0, and this analysis needs it above 0");
  problem.Validate();
  return problem;
}

std::string SpectrumJson(py::handle rows, const py::dict& given) {
  const Problem problem = SmoothProblem(rows, given);
  SpectrumOptions options;
  Take(given, "lambda_tildes", &options.lambda_tildes);
  Take(given, "seed", &options.seed);
  const Unlocked unlocked;
  const Vector w = HessianPoint(problem, 1);
  const Spectrum spectrum = MeasureSpectrum(problem, w, options);
  return DescribeSpectrum(problem, w, spectrum, options.lambda_tildes.empty()).dump();
}

std::string TheoryJson(py::handle rows, const py::dict& given) {
  const Problem problem = SmoothProblem(rows, given);
  TheoryOptions options = {.on_check = [](const std::string&) { CheckInterrupt(); }};
  Take(given, "batch_size", &options.batch_size);
  Take(given, "draws", &options.draws);
  Take(given, "seed", &options.seed);
  if (options.draws < 20 || options.batch_size.value_or(1) < 1)
    Reject("there must be 20 draws at least, and a batch needs a row");
  const Unlocked unlocked;
  const TheoryReport report = CheckTheory(problem, options);
  Json json = report;
  json["violated"] = AnyViolation(report);
  return json.dump();
}

Method MethodOf(py::handle solver) {
  if (py::isinstance<py::str>(solver)) return DefaultMethod(solver.cast<std::string>());
  const auto spec = solver.cast<std::shared_ptr<SolverSpec>>();
  Method method = DefaultMethod(*spec);
  method.own_spec = spec;
  method.info.label += " (interpreted)";
  return method;
}

// Returns the results as JSON, and the notes. `store` must be a new folder, since no fingerprint
// covers a solver's Python code.
std::pair<std::string, std::vector<std::string>> Compare(py::handle rows, const py::list& solvers,
                                                         const py::dict& given,
                                                         const std::string& store) {
  std::string name, l1;
  std::vector<std::string> l2;
  JobOptions options = {.store = store};
  Take(given, "name", &name);
  Take(given, "l1", &l1);
  Take(given, "l2", &l2);
  Take(given, "quick", &options.selection.quick);
  std::vector<Method> methods;
  for (const py::handle solver : solvers) methods.push_back(MethodOf(solver));
  const PrepareOptions prepare = PrepareOptionsOf(given);
  Study study = ComparisonStudy(
      name, {.prepare = prepare, .table = std::make_shared<Table>(OwnedTable(TableOf(rows)))}, l2,
      l1,
      methods.empty() ? UsualRivals(!PenaltyValue(l1, "l1").zero() || prepare.bounded()) : methods);
  bool protocols = false;
  Take(given, "protocols", &protocols);
  if (protocols) AddStandardProtocols(&study);
  Take(given, "seeds", &study.seeds);
  Take(given, "max_passes", &study.max_passes);
  const Unlocked unlocked;
  const JobOutcome outcome = RunStudy(study, options);
  return {SerializeResults(outcome.results), outcome.notes};
}

std::vector<std::string> FindingsOf(const std::string& results) {
  return Findings(ParseResults(results, "results.json"));
}

void WritePage(const std::string& results, const std::vector<std::string>& notes,
               const std::string& folder) {
  const Unlocked unlocked;
  WriteFile(Path(folder) / "results.json", results);
  WriteOutputs(ParseResults(results, "results.json"), {.notes = notes}, folder);
}

}  // namespace

void BindStudies(py::module_& module) {
  module.def("spectrum", SpectrumJson);
  module.def("check_theory", TheoryJson);
  module.def("compare", Compare);
  module.def("findings", FindingsOf);
  module.def("write_page", WritePage);
}

}  // namespace finsum::python
