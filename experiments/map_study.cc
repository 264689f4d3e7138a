#include "experiments/map_study.h"

#include "analysis/map_place.h"
#include "analysis/spectrum.h"
#include "core/base/error.h"
#include "core/base/threads.h"
#include "datasets/catalogue.h"
#include "datasets/fingerprint.h"
#include "datasets/synthetic.h"
#include "experiments/provenance.h"

namespace finsum {
namespace {

using Role = MapProblem::Role;

constexpr double kMaxPasses = 150;
constexpr Index kColumns = 32;
constexpr double kSizes[] = {1e4, 1e5, 1e6};
constexpr double kConditions[] = {0.1, 1, 10, 100, 1e3, 1e4};
constexpr double kCoherences[] = {3, 13, 55, 230, 1000};
// The effective dimension grows as this power of ρ²d, from 3 to 17, and the leverage does the rest.
constexpr double kDimensionPower = 0.3;

// A problem that is made only when its turn comes.
struct Entry {
  MapProblem problem;
  std::function<Problem()> make;
};

std::vector<Entry> Cells(double rows) {
  // The largest size takes every other row and column.
  const std::size_t stride = rows == *std::rbegin(kSizes) ? 2 : 1;
  std::vector<Entry> cells;
  for (const bool quadratic : {true, false}) {
    for (std::size_t x = stride - 1; x < std::size(kConditions); x += stride) {
      for (std::size_t y = 0; y < std::size(kCoherences); y += stride) {
        const MapPlace aim = {rows, quadratic, kConditions[x], kCoherences[y]};
        const double dimension =
            kCoherences[0] * std::pow(aim.coherence / kCoherences[0], kDimensionPower);
        const std::string name =
            fmt::format("{}, n = {:.0f}, κ/n = {:g}, ρ²d = {:g}",
                        quadratic ? "squared" : "logistic", rows, aim.condition, aim.coherence);
        cells.push_back({{.name = name, .aim = aim}, [=, seed = cells.size() + 1] {
                           return GenerateAt(aim, dimension, kColumns, seed);
                         }});
      }
    }
  }
  return cells;
}

Problem Posed(Table table, const PrepareOptions& options, double l2_times_rows) {
  Prepared prepared = Prepare(std::move(table), options);
  prepared.data = WithPlainRows(prepared.data);
  return prepared.Pose(l2_times_rows / prepared.data->total_weight(), 0);
}

// None of the test problems has a part in the map, and none is at one of the paper's penalties.
std::vector<Entry> OtherProblems(const Path& data_dir, std::vector<std::string>* missing) {
  std::vector<Entry> entries;
  const auto add = [&](Role role, const std::string& name, const std::string& scale,
                       const std::vector<double>& penalties) {
    const std::optional<DataSource> source = FindSource(name, data_dir);
    if (!source && !Contains(*missing, name)) missing->push_back(name);
    for (const double l2 : source ? penalties : std::vector<double>()) {
      const PrepareOptions options = {
          .loss = FindEntry(name).value().loss, .scale = scale, .normalize = "max-norm"};
      const std::string setting =
          fmt::format("{}, λ = {:g}/n", scale == "none" ? "" : " in [0, 1]", l2);
      entries.push_back({{source->name + (role == Role::kTest ? setting : ""), role},
                         [=] { return Posed(LoadTable(*source), options, l2); }});
    }
  };
  const std::vector<double> three = {3, 0.03, 0.001}, two = {0.3, 0.003};
  add(Role::kTest, "a9a", "none", two);
  for (const char* name : {"cod-rna", "svmguide3", "cadata", "space_ga", "year"}) {
    add(Role::kTest, name, "none", three);
    add(Role::kTest, name, "min-max", two);
  }
  for (const char* name : {"synthetic-c:5000x50", "synthetic-c:20000x20", "synthetic-r:5000x50",
                           "synthetic-r:2000x200"})
    add(Role::kTest, name, "none", three);
  for (const double power : {2, 5}) {
    std::vector<double> eigenvalues(2 * kColumns);
    for (std::size_t j = 0; j < eigenvalues.size(); ++j) eigenvalues[j] = std::pow(j + 1, -power);
    for (const double l2 : two) {
      entries.push_back(
          {{fmt::format("eigenvalues j^−{:g}, λ = {:g}/n", power, l2), Role::kTest}, [=] {
             return Posed(GenerateWithSpectrum(4000, eigenvalues, 1), {.loss = Loss::kSquared}, l2);
           }});
    }
  }
  for (const CatalogueEntry& entry : Catalogue()) {
    if (entry.printed_shape) add(Role::kPaper, entry.name, "none", {0.01});
  }
  return entries;
}

// A search from nothing would take hours on the larger cells, so theirs starts from the values of
// the same cell at the size below. The best batch grows about as the root of the rows.
Study StudyFor(const MapProblem& problem, const MethodMap& done) {
  Study study = {.seeds = {1}, .max_passes = kMaxPasses};
  for (const MapMethod& method : MapMethods())
    (study.methods[method.solver] = DefaultMethod(method.solver)).settings = method.settings;
  const MapPlace& aim = problem.aim;
  for (const MapProblem* smaller : done.With(Role::kCell)) {
    if (smaller->aim.quadratic != aim.quadratic || smaller->aim.condition != aim.condition ||
        smaller->aim.coherence != aim.coherence)
      continue;
    for (const MapRun& run : smaller->runs) {
      Method& method = study.methods.at(run.method);
      for (const std::string& option : method.tune) {
        const double growth = option == "batch_size" ? std::sqrt(aim.rows / smaller->aim.rows) : 1;
        method.tune_near[option] =
            fmt::format("{:g}", growth * ParseNumber(run.options.at(option)).value());
      }
    }
  }
  return study;
}

}  // namespace

MethodMap RunMap(const JobOptions& options, const Store& store, WorkCounts& counts,
                 std::vector<std::string>* missing) {
  MethodMap map = {.provenance = Provenance(), .max_passes = kMaxPasses};
  const RaceOptions race_options = {.seeds = {1}, .max_passes = kMaxPasses};
  std::vector<std::vector<Entry>> rounds = {OtherProblems(options.data_dir, missing)};
  for (const double rows : kSizes) rounds.push_back(Cells(rows));
  std::mutex mutex;
  for (std::vector<Entry>& round : rounds) {
    RunTasks(std::ssize(round), options.jobs, [&](Index k) {
      MapProblem& entry = round[k].problem;
      const Problem problem = round[k].make();
      entry.place =
          PlaceOnMap(problem, MeasureSpectrum(problem, HessianPoint(problem, 1), {})).value();
      if (entry.role == Role::kPaper) return;
      const Study study = StudyFor(entry, map);
      Race race(study, race_options, store, counts, problem, {.id = entry.name},
                ExactFingerprint(*problem.data));
      for (const MapMethod& method : MapMethods())
        entry.runs.push_back(Condense(race.Run(method.solver, kTargetAccuracy, 1).at(0)));
      const std::lock_guard lock(mutex);
      if (options.on_progress)
        options.on_progress(static_cast<double>(k + 1) / static_cast<double>(round.size()),
                            "map, " + entry.name);
    });
    for (Entry& entry : round) map.problems.push_back(std::move(entry.problem));
  }
  return map;
}

std::optional<MethodMap> PublishedMap() {
  const std::optional<Path> path = LocateResource("results/map.json");
  return path ? std::optional(ParseMap(ReadFile(*path), *path)) : std::nullopt;
}

}  // namespace finsum
