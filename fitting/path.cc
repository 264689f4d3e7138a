#include "fitting/path.h"

#include "core/base/error.h"
#include "fitting/fitted_scale.h"
#include "fitting/penalty_shape.h"
#include "registry/registry.h"

namespace finsum {
namespace {

// The problem with every penalised weight held at zero, or as near to it as its bounds allow.
Problem WithPenalisedHeld(const Prepared& prepared) {
  Problem problem = prepared.Pose(0, 1);
  const Penalty penalty = problem.penalty();
  // A huge l1 does so faster. But it would swamp the objective at a bound, or overflow with a
  // scale.
  constexpr double kBeyondAny = 1e90;
  if (penalty.AllowsZero() && !prepared.options.fits_scale()) return prepared.Pose(0, kBeyondAny);
  auto shape = std::make_shared<PenaltyShape>();
  for (Index j = 0; j < penalty.penalized(); j += problem.data->outputs()) {
    const PenaltyTerm term = penalty[j];
    shape->lower.push_back(term.free() ? term.least() : term.Clip(0));
    shape->upper.push_back(term.free() ? term.upper : term.Clip(0));
  }
  problem.l1 = 0;
  problem.shape = std::move(shape);
  return problem;
}

// The least l1 that holds every penalised weight there. `held` gets the weights, unless they are
// zero.
double LargestL1(const Prepared& prepared, int threads, Vector* held) {
  const Problem problem = prepared.Pose(0, 1);
  const Dataset& data = *problem.data;
  const Penalty penalty = problem.penalty();
  // With centred targets the best intercept is zero.
  const bool at_zero = FreeFeaturesOf(prepared).empty() && penalty.AllowsZero() &&
                       (!data.intercept() || TraitsOf(problem.loss).quadratic);
  const StopRule rule = {.tolerance = 1e-15, .max_passes = 1000};
  Vector w(data.columns());
  double scale = 1;
  if (prepared.options.fits_scale()) {
    const ScaledSolution best = FitScale(WithPenalisedHeld(prepared), rule, threads);
    w = best.solution.w;
    scale = best.scale;
  } else if (!at_zero) {
    w = Minimize(WithPenalisedHeld(prepared), FindSolver("auto"),
                 {.threads = threads, .problems = 2}, rule)
            .w;
  }
  if (SquaredNorm(w) > 0) *held = prepared.ToStated(w);
  LossEvaluation at;
  Evaluator(prepared.options.fits_scale() ? AtScale(problem, scale) : problem, threads)
      .Evaluate(w, false, &at);
  double largest = 0;
  penalty.ForEachBlock([&](const PenaltyTerm& term, Blocks::Members members) {
    const Index j = members[0];
    const double pull = members.size() > 1 ? penalty.Pull(term, members, at.gradient)
                                           : term.Pull(at.gradient[j], w[j]);
    if (!term.free()) largest = std::max(largest, pull / (term.l1 * scale));
  });
  // If no weight can move, any grid serves. The margin covers the rounding of the gradient.
  return largest > 1e-70 ? largest * (1 + 1e-12) : 1;
}

// Makes a solution's objective, gap and status those of its stated weights, and returns them.
Vector State(const Prepared& prepared, const Vector& solved, Minimizer& minimizer,
             Solution* solution) {
  Vector stated = prepared.ToStated(solved);
  minimizer.AllowFor(prepared.ToSolved(stated), prepared.DependenceDoubt(stated, solution->gap),
                     solution);
  // What the features that were held at zero could gain is unknown.
  if (!prepared.basis.undecided.empty()) {
    solution->gap = solution->scale;
    if (solution->status == Status::kConverged) solution->status = Status::kUnproven;
  }
  return stated;
}

// On wide data the best weights lie in the span of the rows. A penalty that is far weaker than the
// loss along every column hardly holds a solver to that span, and its gap does not show it.
bool NeedsProjection(const Prepared& prepared, const Penalties& penalties, Status status) {
  constexpr double kFarWeaker = 1e-8;
  const Dataset& data = *prepared.data;
  if (EndsAllWork(status)) return false;
  if (prepared.underdetermined) return prepared.least_norm();
  if (penalties.l1 > 0 || prepared.shape || data.features() < data.total_rows()) return false;
  return std::ranges::all_of(data.extras().column_sizes, [&](double size) {
    return size == 0 || penalties.l2 <= kFarWeaker * size * size;
  });
}

PathPoint SolveWithScale(const Prepared& prepared, const Penalties& penalties,
                         const SolverSpec& spec, RunSetup setup, const StopRule& rule,
                         double guess) {
  const auto solve = [&](const Problem& problem, const Vector& start, const StopRule& own) {
    setup.start = start;
    Minimizer minimizer(problem, spec, setup, own);
    Solution solution = minimizer.Solve();
    State(prepared, solution.w, minimizer, &solution);
    return solution;
  };
  auto [solution, scale] =
      FitScale(prepared.Pose(penalties.l2, penalties.l1), setup.start, guess, rule, solve);
  const SparseWeights w(prepared.ToStated(std::exchange(solution.w, {})));
  return {penalties.l2, penalties.l1, std::move(solution), w, false, scale};
}

}  // namespace

SparseWeights::SparseWeights(const Vector& w) : size_(w.size()) {
  if (2 * std::count(w.begin(), w.end(), 0.0) < size_) {
    values_.assign(w.begin(), w.end());
    return;
  }
  for (Index j = 0; j < size_; ++j) {
    if (w[j] == 0) continue;
    places_.push_back(j);
    values_.push_back(w[j]);
  }
}

Vector SparseWeights::Dense() const {
  Vector w(size_);
  ForEach([&](Index j, double value) { w[j] = value; });
  return w;
}

std::vector<Penalties> PathOptions::GivenFor(const Dataset& data) const {
  const double divisor = given_on_sum ? data.total_weight() : 1;
  std::vector<Penalties> grid = given;
  for (Penalties& point : grid) point = {point.l2 / divisor, point.l1 / divisor};
  return grid;
}

std::vector<Penalties> ChooseGrid(const Prepared& prepared, Penalties last,
                                  const PathOptions& options, bool validating, int threads,
                                  Vector* start) {
  if (!options.given.empty()) return options.GivenFor(*prepared.data);
  const bool own = last.l1 == 0 && last.l2 == 0 && (validating || options.points);
  if (options.l1_ratio && !own)
    Reject(
        "--l1-ratio shapes a grid of finsum's own, so it goes with --path or --cv, and without "
        "--l1 and --l2");
  const Index points = options.points.value_or(validating ? DefaultPoints(own) : 1);
  double ratio = options.ratio.value_or(1e4);
  if (points < 1 || !(ratio >= 1)) Reject("a path needs a point, and a ratio of 1 or more");
  if (own) {
    const double share = options.l1_ratio.value_or(1);
    if (!(share >= 0 && share <= 1)) Reject("the l1 ratio is {}; it must be from 0 to 1", share);
    // These are glmnet's choices. No L2 penalty makes weights zero, so there the grid starts where
    // they are all tiny; it must then reach further down.
    const double bounded_share = std::max(share, 1e-3);
    const bool tall = prepared.data->total_rows() > prepared.data->features();
    ratio = options.ratio.value_or((tall ? 1e4 : 1e2) * std::max(1.0, 0.1 / bounded_share));
    const double strength =
        LargestL1(prepared, threads, start) / bounded_share / (points > 1 ? ratio : 1);
    last = {strength * (1 - share), strength * share};
  }
  std::vector<Penalties> grid;
  for (Index k = points - 1; k >= 0; --k) {
    const double factor =
        k == 0 ? 1 : std::pow(ratio, static_cast<double>(k) / static_cast<double>(points - 1));
    grid.push_back({factor * last.l2, factor * last.l1});
  }
  return grid;
}

std::vector<PathPoint> SolvePath(const Prepared& prepared, const std::vector<Penalties>& grid,
                                 const SolverSpec& spec, RunSetup setup, const StopRule& rule,
                                 const std::function<void(const Penalties&)>& starting) {
  if (!setup.start.empty()) setup.start = prepared.ToSolved(setup.start);
  std::optional<Minimizer> minimizer;
  std::vector<PathPoint> path;
  for (const Penalties& next : grid) {
    if (starting) starting(next);
    // A solver is chosen for a kind of penalty, and cannot go on to another.
    const bool goes_on = !path.empty() && (next.l1 > 0) == (path.back().l1 > 0) &&
                         (next.l2 > 0) == (path.back().l2 > 0);
    const bool fits_scale = prepared.options.fits_scale();
    if (!path.empty() && (!goes_on || fits_scale))
      setup.start = prepared.ToSolved(path.back().w.Dense());
    if (fits_scale) {
      path.push_back(SolveWithScale(prepared, next, spec, setup, rule,
                                    path.empty() ? 0 : path.back().fitted_scale));
    } else {
      setup.problems = std::ssize(grid) - std::ssize(path);
      if (!goes_on) minimizer.emplace(prepared.Pose(next.l2, next.l1), spec, setup, rule);
      Solution solution = goes_on ? minimizer->Solve(next.l2, next.l1) : minimizer->Solve();
      Vector solved = solution.w;
      const bool least_norm = NeedsProjection(prepared, next, solution.status) &&
                              ProjectOnRows(*prepared.data, setup.threads, &solved);
      const SparseWeights stated(State(prepared, solved, *minimizer, &solution));
      solution.w = {};
      path.push_back({next.l2, next.l1, std::move(solution), stated, least_norm});
    }
    Status& status = path.back().solution.status;
    if (!EndsAllWork(status) && path.size() < grid.size() && rule.max_seconds < kUnbounded &&
        prepared.data->processes().MaxOf(rule.clock.seconds()) >= rule.max_seconds)
      status = Status::kMaxSeconds;
    if (EndsAllWork(status)) break;
  }
  return path;
}

Model MakeModel(const Prepared& prepared, const PathPoint& point, const std::string& solver) {
  Solution solution = point.solution;
  solution.w = point.w.Dense();
  Model model = MakeModel(prepared, point.l2, point.l1, solver, solution);
  model.fitted_scale = point.fitted_scale;
  if (point.fitted_scale > 0)
    model.loss_parameters = AtScale(model.loss_parameters, point.fitted_scale);
  return model;
}

}  // namespace finsum
