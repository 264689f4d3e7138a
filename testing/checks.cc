#include "testing/checks.h"

#include <map>
#include <mutex>

#include "core/base/error.h"
#include "core/run/minimize.h"
#include "registry/registry.h"
#include "testing/recipes.h"

namespace finsum::testing {
namespace {

// Every kind of problem that some solver takes.
std::vector<Recipe> Recipes() {
  std::vector<Recipe> recipes;
  for (const Loss loss : {Loss::kLogistic, Loss::kSquared}) {
    recipes.insert(
        recipes.end(),
        {{.loss = loss},
         {.loss = loss, .l1 = 5e-3},
         {.loss = loss, .l2 = 0, .l1 = 5e-3},
         {.loss = loss, .weighted = true},
         {.loss = loss, .intercept = true},
         {.loss = loss, .l1 = 5e-3, .intercept = true, .weighted = true},
         {.rows = 40, .columns = 70, .loss = loss, .l2 = 1e-2, .density = 0.2},
         {.rows = 40, .columns = 70, .loss = loss, .l2 = 1e-2, .l1 = 1e-3, .density = 0.2},
         {.loss = loss, .l2 = 10}});
  }
  for (const Loss loss : AllLosses()) {
    const bool counts = TraitsOf(loss).link == Link::kLog;
    if (loss != Loss::kLogistic && loss != Loss::kSquared) {
      recipes.insert(
          recipes.end(),
          {{.rows = 90, .loss = loss, .l2 = 3e-3, .offsets = counts},
           {.rows = 90, .loss = loss, .l2 = 3e-3, .intercept = true},
           {.rows = 90, .loss = loss, .l2 = 0, .l1 = 5e-3, .intercept = true, .weighted = true},
           {.rows = 30, .columns = 50, .loss = loss, .l2 = 1e-2, .l1 = 1e-3, .density = 0.2}});
    }
    recipes.push_back({.rows = 90,
                       .loss = loss,
                       .l2 = 1e-2,
                       .l1 = counts ? 0 : 3e-3,
                       .intercept = counts,
                       .factors = true,
                       .nonnegative = TraitsOf(loss).link == Link::kIdentity});
  }
  for (const Loss loss : {Loss::kLogistic, Loss::kSquared, Loss::kMultinomial}) {
    recipes.insert(
        recipes.end(),
        {{.rows = 90, .loss = loss, .l2 = 3e-3, .bounds = true},
         {.rows = 90, .loss = loss, .l2 = 3e-3, .l1 = 2e-3, .intercept = true, .bounds = true},
         {.rows = 90, .loss = loss, .l2 = 0, .l1 = 5e-3, .factors = true, .bounds = true},
         {.rows = 90, .loss = loss, .l2 = 3e-3, .l1 = 1e-2, .groups = true},
         {.rows = 90, .loss = loss, .l2 = 3e-3, .l1 = 1e-2, .intercept = true, .groups = true},
         {.rows = 30,
          .columns = 40,
          .loss = loss,
          .l2 = 0,
          .l1 = 3e-3,
          .weighted = true,
          .groups = true}});
  }
  const Loss loss = Loss::kSquared;
  recipes.insert(
      recipes.end(),
      {{.rows = 90, .loss = loss, .l2 = 3e-3, .intercept = true, .weighted = true, .targets = 3},
       {.rows = 90,
        .loss = loss,
        .l2 = 0,
        .l1 = 5e-3,
        .factors = true,
        .bounds = true,
        .targets = 2},
       {.rows = 90, .loss = loss, .l1 = 1e-2, .intercept = true, .groups = true, .targets = 3},
       {.rows = 20, .columns = 140, .loss = loss, .l2 = 1e-2, .l1 = 3e-3, .targets = 2}});
  return recipes;
}

std::string Describe(const Recipe& recipe) {
  return fmt::format("{} loss, {} target(s), {} x {}, l2 {}, l1 {}{}{}{}{}{}{}",
                     LossName(recipe.loss), recipe.targets, recipe.rows, recipe.columns, recipe.l2,
                     recipe.l1, recipe.intercept ? ", intercept" : "",
                     recipe.weighted ? ", weights" : "", recipe.factors ? ", penalty factors" : "",
                     recipe.nonnegative ? ", non-negative" : "", recipe.bounds ? ", bounds" : "",
                     recipe.groups ? ", groups" : "");
}

// One solver on one problem.
struct Trial {
  const SolverSpec& spec;
  Recipe recipe;
  Problem problem;
  std::vector<std::string>* failures;
  std::optional<double> max_passes;

  void Expect(bool met, const std::string& otherwise) const {
    if (!met)
      failures->push_back(fmt::format("{} on {}: {}", spec.name, Describe(recipe), otherwise));
  }

  const Vector& minimizer() const {
    static std::mutex mutex;
    static std::map<std::string, Vector> found;
    const std::lock_guard lock(mutex);
    Vector& w = found[Describe(recipe)];
    if (w.empty()) w = NaiveMinimizer(problem);
    return w;
  }

  double Excess(const Vector& w) const {
    return NaiveObjective(problem, w) - NaiveObjective(problem, minimizer());
  }

  Vector After(int steps, const RunSetup& setup) const {
    Driver driver(problem, spec, setup);
    for (int step = 0; step < steps; ++step) driver.Step();
    return driver.iterate();
  }
};

// What is asked of a method that does not converge linearly.
void ComesNearTheOptimum(const Trial& trial) {
  // Untuned, a sound SGD can leave a few percent.
  constexpr double kShareLeft = 0.05;
  const double budget = trial.max_passes.value_or(1e4), start = trial.Excess(trial.After(0, {}));
  const double goal = kShareLeft * start;
  double excess = start;
  const Solution solution =
      Minimize(trial.problem, trial.spec, {},
               {.max_passes = budget,
                .observer = [&](const Progress& now) { excess = trial.Excess(*now.best); },
                .interrupted = [&] { return excess <= goal; }});
  excess = trial.Excess(solution.w);
  trial.Expect(
      excess <= goal + 1e-12 * solution.scale,
      fmt::format("{:.2g} of the suboptimality is left after {:g} passes, and at most {} may be",
                  excess / start, budget, kShareLeft));
}

void ReachesTheOptimumWithItsDefaults(const Trial& trial) {
  if (!trial.spec.converges_linearly) return ComesNearTheOptimum(trial);
  const Solution solution =
      Minimize(trial.problem, trial.spec, {},
               {.tolerance = 1e-11, .max_passes = trial.max_passes.value_or(1e5)});
  const double excess = trial.Excess(solution.w),
               rounding = 1e-15 * (std::abs(solution.objective) + solution.scale);
  trial.Expect(solution.status == Status::kConverged &&
                   std::abs(excess) <= 1e-11 * solution.scale && excess <= solution.gap + rounding,
               fmt::format("ended as {}, {:.2g} above the optimum with a gap of {:.2g}",
                           StatusName(solution.status), excess, solution.gap));
}

void DenseAndSparseRowsAgree(const Trial& dense) {
  Trial sparse = dense;
  sparse.recipe.sparse = true;
  sparse.problem = MakeProblem(sparse.recipe);
  const std::string& name = dense.spec.name;
  // These plan by what the storage costs, so they agree only in the end.
  if (name == "auto" || name == "newton-sampled" || name == "newton-streamed" ||
      name == "working-set" || name == "anchored-lbfgs")
    return ReachesTheOptimumWithItsDefaults(sparse);
  const double distance = Distance(sparse.After(2, {.seed = 5}), dense.After(2, {.seed = 5}));
  dense.Expect(distance < 1e-7, fmt::format("the iterates differ by {:.2g}", distance));
}

void ASeedRepeatsExactly(const Trial& trial) {
  const Vector first = trial.After(3, {.seed = 7});
  trial.Expect(first == trial.After(3, {.seed = 7}), "two runs with one seed differ");
}

void AStartAtTheOptimumIsKept(const Trial& trial) {
  const Solution solution = Minimize(trial.problem, trial.spec, {.start = trial.minimizer()}, {});
  trial.Expect(solution.status == Status::kConverged && solution.w == trial.minimizer(),
               "it does not stop at once");
  // A dual method that someone has added may have no way to take a primal start.
  if (trial.spec.dual && !RegisteredSolvers().empty()) return;
  // Noise that does not vanish at the optimum is what keeps a method from converging linearly.
  if (!trial.spec.converges_linearly) return;
  const double warm = trial.Excess(trial.After(1, {.start = trial.minimizer()})),
               cold = trial.Excess(trial.After(1, {}));
  trial.Expect(
      warm <= 0.1 * cold + 1e-12 * solution.scale,
      fmt::format("a step from there ends {:.2g} above it, and one from zero {:.2g}", warm, cold));
}

void ToleranceZeroStopsCleanly(const Trial& trial) {
  if (trial.recipe.rows < 100 || trial.recipe.weighted || !trial.spec.converges_linearly) return;
  const Solution solution =
      Minimize(trial.problem, trial.spec, {},
               {.tolerance = 0, .max_passes = 10 * trial.max_passes.value_or(1e5)});
  trial.Expect(
      (solution.status == Status::kStalled || solution.status == Status::kConverged) &&
          solution.gap < 1e-12 * solution.scale,
      fmt::format("ended as {} with a gap of {:.2g}", StatusName(solution.status), solution.gap));
}

void EveryStepIsCounted(const Trial& trial) {
  Driver driver(trial.problem, trial.spec, {});
  const double before = driver.counters().Passes(trial.recipe.rows);
  driver.Step();
  trial.Expect(driver.counters().Passes(trial.recipe.rows) > before,
               "a step asked nothing of the oracle");
}

void OptionsAreChecked(const Trial& trial) {
  const auto expect_refusal = [&](const std::string& name, const std::string& value) {
    std::string message;
    try {
      trial.After(0, {.settings = {{name, value}}});
    } catch (const InputError& error) {
      message = error.what();
    }
    trial.Expect(message.find(name) != std::string::npos,
                 fmt::format("{} = {} is not refused by name", name, value));
  };
  expect_refusal("nonsense", "1");
  for (const OptionSpec& option : trial.spec.options) expect_refusal(option.name, "-1e300");
}

const std::map<std::string, void (*)(const Trial&)>& Checks() {
  static const std::map<std::string, void (*)(const Trial&)> checks = {
      {"ASeedRepeatsExactly", ASeedRepeatsExactly},
      {"AStartAtTheOptimumIsKept", AStartAtTheOptimumIsKept},
      {"DenseAndSparseRowsAgree", DenseAndSparseRowsAgree},
      {"EveryStepIsCounted", EveryStepIsCounted},
      {"OptionsAreChecked", OptionsAreChecked},
      {"ReachesTheOptimumWithItsDefaults", ReachesTheOptimumWithItsDefaults},
      {"ToleranceZeroStopsCleanly", ToleranceZeroStopsCleanly}};
  return checks;
}

}  // namespace

std::vector<std::string> CheckNames() {
  std::vector<std::string> names;
  for (const auto& [name, check] : Checks()) names.push_back(name);
  return names;
}

std::vector<std::string> RunCheck(const std::string& name, const SolverSpec& spec,
                                  std::optional<double> max_passes) {
  std::vector<std::string> failures;
  bool any = false;
  for (const Recipe& recipe : Recipes()) {
    const Trial trial = {spec, recipe, MakeProblem(recipe), &failures, max_passes};
    if (spec.Declines(trial.problem)) continue;
    Checks().at(name)(trial);
    any = true;
  }
  if (!any) failures.push_back(spec.name + " declines every problem");
  return failures;
}

}  // namespace finsum::testing
