// The certificate on hard problems, against a solver that shares no code with the library.
// FINSUM_PROBLEMS sets their number, FINSUM_FIRST_PROBLEM the first one's seed, and
// FINSUM_VECTOR_BITS the width of the kernels.

#include <fmt/core.h>

#include "core/base/strings.h"
#include "datasets/arrays.h"
#include "fitting/fit.h"
#include "registry/registry.h"
#include "testing/fixtures.h"
#include "testing/hard_problems.h"

namespace finsum::testing {
namespace {

std::shared_ptr<Table> TableOf(const HardProblem& problem, bool sparse) {
  const Index rows = std::ssize(problem.targets), columns = std::ssize(problem.columns);
  auto table = std::make_shared<Table>(
      Table{.source = "data", .x = Matrix::Dense(rows, columns), .layout = {.columns = columns}});
  for (Index i = 0; i < rows; ++i) {
    for (Index j = 0; j < columns; ++j) table->x.row(i)[j] = problem.columns[j][i];
  }
  if (sparse) table->x = table->x.ToSparse();
  SetTargets(problem.targets, problem.weights, problem.classes > 0, table.get());
  return table;
}

FitPlan PlanOf(const HardProblem& problem) {
  return {.prepare = {.loss = problem.loss,
                      .intercept = problem.intercept,
                      .penalty_factors = problem.factors,
                      .nonnegative = problem.nonnegative,
                      .lower = {problem.lower},
                      .upper = {problem.upper},
                      .groups = problem.groups.empty() ? Grouping() : Grouping::Of(problem.groups),
                      .unpenalized = true},
          .l2 = PenaltyValue(problem.l2),
          .l1 = PenaltyValue(problem.l1)};
}

Index Setting(const char* name, Index fallback) {
  return static_cast<Index>(ParseNumber(Environment(name)).value_or(static_cast<double>(fallback)));
}

BOOST_AUTO_TEST_CASE(NoPointIsBetterThanTheObjectiveLessTheGap) {
  const Index first = Setting("FINSUM_FIRST_PROBLEM", 0), count = Setting("FINSUM_PROBLEMS", 300);
  LimitVectorBits(static_cast<int>(Setting("FINSUM_VECTOR_BITS", 512)));
  Index converged = 0, matched = 0;
  for (Index seed = first; seed < first + count; ++seed) {
    const HardProblem problem = MakeHardProblem(seed);
    Random random(~seed);
    FitPlan plan = PlanOf(problem);
    if (random.Below(4) == 0) plan.prepare.scale = "standardize";
    const std::shared_ptr<const Table> table = TableOf(problem, random.Below(4) == 0);
    const FitResult whole = Fit(table, plan).Run();
    // A gap must also hold for a fit that is cut short.
    plan.max_passes = static_cast<double>(1 + random.Below(12));
    plan.solver = random.Below(2) == 0 ? "auto" : "prox-newton";
    const FitResult cut = Fit(table, plan).Run();

    const StatedScaling scaling = {whole.model.scaling.shift, whole.model.scaling.scale};
    const long double best = IndependentObjective(problem, scaling);
    const std::string where =
        fmt::format("{}, scale {}, {}", problem.description, plan.prepare.scale,
                    table->x.dense() ? "dense" : "sparse");
    for (const FitResult* fit : {&whole, &cut}) {
      const Model& model = fit->model;
      const long double exact = ExactObjective(problem, scaling, model.weights, model.intercepts);
      const double scale = fit->point().solution.scale,
                   rounding = 2 * kOrdinaryRounding * (std::abs(model.objective) + scale) + 1e-18;
      BOOST_TEST(
          std::max<long double>(exact, model.objective) - model.gap <= best + rounding,
          fmt::format("{}: {} at {:.15g} (exactly {:.15g}) with a gap of {:.3g}, but {:.15g} "
                      "can be had",
                      where, model.status, model.objective, exact, model.gap, best));
      // Only an objective that is zero but for rounding is excused.
      BOOST_TEST((!fit->converged() || model.gap <= plan.tolerance * scale ||
                  model.gap <= 1e-14 * (1 + std::abs(model.objective))),
                 where);
    }
    converged += whole.converged() ? 1 : 0;
    matched +=
        best <= whole.model.objective + 1e-9 * std::abs(whole.model.objective) + 1e-15 ? 1 : 0;
    if (!whole.converged())
      fmt::print(
          "{}: {} after {:.0f} passes, at a relative gap of {:.1e} and an error of {:.1e}. {}\n",
          where, whole.model.status, whole.passes, whole.model.gap / whole.point().solution.scale,
          static_cast<double>(whole.model.objective - best) / whole.point().solution.scale,
          Join(whole.warnings));
  }
  fmt::print("Of {} problems, {} converged, and the independent solver did as well on {}.\n", count,
             converged, matched);
  BOOST_TEST(100 * converged >= 95 * count);
  // A solver that found nothing could refute nothing.
  BOOST_TEST(100 * matched >= 90 * count);
}

// Its set-up or its second step never ends, and charges nothing.
class Endless final : public Solver {
 public:
  Endless(const SolverContext& context, bool in_set_up) : Solver(context) {
    while (in_set_up) CheckInterrupt();  // NOLINT(bugprone-infinite-loop)
  }
  bool Step() override {
    while (w_[0] != 0) CheckInterrupt();
    Snapshot at;
    oracle_.Evaluate(w_, &at);
    AddScaled(-1, at.gradient, &w_);
    return true;
  }
};

BOOST_AUTO_TEST_CASE(ARunIsStoppedWithinAStepAndStillHasAGap) {
  const Problem problem = MakeProblem({});
  const double optimum = NaiveObjective(problem, NaiveMinimizer(problem));
  for (const bool in_set_up : {false, true}) {
    const SolverSpec spec = {.name = "endless", .make = [=](const SolverContext& context) {
                               return std::make_unique<Endless>(context, in_set_up);
                             }};
    int asked = 0;
    for (const StopRule& rule :
         {StopRule{.interrupted = [&] { return ++asked > 1; }}, StopRule{.max_seconds = 0.1}}) {
      const Solution solution = Minimize(problem, spec, {}, rule);
      BOOST_TEST(StatusName(solution.status) == (rule.interrupted ? "interrupted" : "max-seconds"));
      BOOST_TEST(std::abs(solution.objective - NaiveObjective(problem, solution.w)) < 1e-14);
      BOOST_TEST(solution.objective - solution.gap <= optimum);
      BOOST_TEST((solution.w[0] == 0) == in_set_up);
    }
  }
}

}  // namespace
}  // namespace finsum::testing
