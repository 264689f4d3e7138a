// Times `auto` beside the best of finsum's other solvers, on seeded random problems.
//
//   selection [FIRST_SEED [COUNT]]

#include <fmt/core.h>

#include <array>

#include "core/base/random.h"
#include "datasets/arrays.h"
#include "fitting/fit.h"
#include "registry/registry.h"

namespace finsum {
namespace {

double LogUniform(Random& random, double low, double high) {
  return low * std::pow(high / low, random.Uniform());
}

struct RandomProblem {
  std::string description;
  std::shared_ptr<const Table> table;
  FitPlan plan;
};

// Neighbouring columns are correlated, and the columns' sizes fall as a power of their place.
Matrix DenseRows(Index rows, Index columns, double correlation, double decay, Random& random) {
  Matrix x = Matrix::Dense(rows, columns);
  for (Index i = 0; i < rows; ++i) {
    double value = random.Normal();
    for (Index j = 0; j < columns; ++j)
      x.row(i)[j] = value =
          correlation * value + std::sqrt(1 - correlation * correlation) * random.Normal();
  }
  std::vector<double> sizes(columns);
  for (Index j = 0; j < columns; ++j) sizes[j] = std::pow(static_cast<double>(j + 1), -decay);
  x.Transform([&](Index j, double value) { return sizes[j] * value; });
  return x;
}

// Here it is the columns' frequencies that fall.
Matrix SparseRows(Index rows, Index columns, Index length, double decay, Random& random) {
  Matrix x = Matrix::Sparse(rows, columns, rows * length);
  for (Index i = 0; i < rows; ++i) {
    std::vector<Column> places(length);
    for (Column& place : places)
      place = static_cast<Column>(static_cast<double>(columns) *
                                  std::pow(random.Uniform(), 1 + 4 * decay));
    std::sort(places.begin(), places.end());
    places.erase(std::unique(places.begin(), places.end()), places.end());
    std::vector<double> values(places.size());
    for (double& value : values) value = 0.2 + random.Uniform();
    x.FillRow(i, places, values);
  }
  return x;
}

std::vector<double> Targets(const Matrix& x, Loss loss, Random& random) {
  Vector truth(x.columns()), signal(x.rows());
  const auto used = static_cast<Index>(LogUniform(random, 3, 300));
  truth[0] = 1;
  for (Index k = 0; k < used; ++k) truth[random.Below(x.columns())] = random.Normal();
  Sweep(1).Multiply(x, AllRows(x), truth, signal.data());
  const double scale = 2 / std::sqrt(SquaredNorm(signal) / static_cast<double>(x.rows()) + 1e-300);
  std::vector<double> targets(x.rows());
  for (Index i = 0; i < x.rows(); ++i) {
    const double noisy = scale * signal[i] + random.Normal();
    targets[i] = !TraitsOf(loss).classifies() ? noisy
                 : i < 2                      ? static_cast<double>(i)
                 : noisy > 0                  ? 1
                                              : 0;
  }
  return targets;
}

RandomProblem Draw(std::uint64_t seed) {
  Random random(Mix(seed));
  const bool sparse = random.Below(3) == 0;
  const double values = LogUniform(random, 2e4, sparse ? 4e5 : 2e6),
               aspect = LogUniform(random, 0.02, 500);
  const double cells = values / (sparse ? LogUniform(random, 1e-3, 0.1) : 1);
  const auto rows = static_cast<Index>(std::sqrt(cells * aspect)),
             columns = static_cast<Index>(std::sqrt(cells / aspect));
  const double decay = 0.5 * static_cast<double>(random.Below(3)),
               correlation = sparse ? 0 : std::array{0.0, 0.5, 0.9, 0.99}[random.Below(4)];
  const Loss loss = std::array{Loss::kLogistic, Loss::kLogistic, Loss::kSquared, Loss::kSquared,
                               Loss::kSquaredHinge}[random.Below(5)];
  auto table = std::make_shared<Table>(Table{.source = "data", .layout = {.columns = columns}});
  table->x = sparse
                 ? SparseRows(rows, columns, 2 + static_cast<Index>(values) / rows, decay, random)
                 : DenseRows(rows, columns, correlation, decay, random);
  SetTargets(Targets(table->x, loss, random), {}, true, table.get());

  FitPlan plan = {.prepare = {.loss = loss, .intercept = random.Below(2) == 0}};
  const Index penalty = random.Below(4);
  const double l2 = penalty == 3 ? 0 : LogUniform(random, 0.1, 30) / static_cast<double>(rows),
               share = penalty < 2 ? 0 : LogUniform(random, 3e-3, 0.3);
  Vector unused;
  const double largest_l1 = ChooseGrid(PrepareShared(table, nullptr, plan.prepare, SingleProcess(),
                                                     {.centre = true, .views = true}),
                                       {}, {.points = 1}, false, 1, &unused)[0]
                                .l1;
  plan.l2 = PenaltyValue(l2);
  plan.l1 = PenaltyValue(share * largest_l1);
  return {
      fmt::format(
          "{} {} x {}, {} a row, decay {}, correlation {}, {}, l2 {:.2g}/n, l1 {:.2g} of λmax{}",
          sparse ? "sparse" : "dense", rows, columns, table->x.stored() / rows, decay, correlation,
          LossName(loss), l2 * static_cast<double>(rows), share,
          plan.prepare.intercept ? ", intercept" : ""),
      table, plan};
}

// The best of a few runs. It is infinite if the solver declines, or has not converged by the limit.
double Seconds(const RandomProblem& problem, const std::string& solver, double limit,
               std::string* method) {
  FitPlan plan = problem.plan;
  plan.solver = solver;
  double best = kUnbounded;
  for (int run = 0; run < 3; ++run) {
    const Stopwatch clock;
    const InterruptScope scope([&] {
      if (clock.seconds() > limit) throw std::runtime_error("out of time");
    });
    try {
      const FitResult result = Fit(problem.table, plan).Run();
      if (!result.converged()) break;
      best = std::min(best, clock.seconds());
      *method = result.point().solution.explanation;
    } catch (const std::runtime_error&) {
      break;
    }
  }
  return best;
}

double RatioToTheBest(std::uint64_t seed) {
  const RandomProblem problem = Draw(seed);
  std::string method, unused, winner = "none";
  const double ours = Seconds(problem, "auto", 20, &method);
  double best = kUnbounded;
  const bool factorisable = std::min(problem.table->rows(), problem.table->features()) < 1500;
  for (const SolverSpec& spec : AllSolvers()) {
    // The first step of these can take many seconds, and cannot be cut short.
    const bool heavy = !factorisable && (spec.largest_side || spec.name == "dane");
    if (spec.name == "auto" || heavy) continue;
    const double seconds = Seconds(problem, spec.name, 1.3 * std::min({best, ours, 20.0}), &unused);
    if (seconds < best) winner = spec.name;
    best = std::min(best, seconds);
  }
  const double ratio = ours == kUnbounded ? kUnbounded : ours / std::min(best, ours);
  fmt::print(stderr, "{} {:.2f}: {}; auto {:.2g} s by {}; {} {:.2g} s\n", seed, ratio,
             problem.description, ours, method, winner, best);
  return ratio;
}

}  // namespace
}  // namespace finsum

int main(int argc, char** argv) {
  const std::uint64_t first = argc > 1 ? std::strtoull(argv[1], nullptr, 10) : 1,
                      count = argc > 2 ? std::strtoull(argv[2], nullptr, 10) : 200;
  double worst = 0;
  int close = 0;
  for (std::uint64_t seed = first; seed < first + count; ++seed) {
    const double ratio = finsum::RatioToTheBest(seed);
    worst = std::max(worst, ratio);
    close += ratio <= 1.5 ? 1 : 0;
  }
  fmt::print(
      "auto is within 1.5 times the best solver on {} of {} problems, and at worst {:.1f} times "
      "behind.\n",
      close, count, worst);
}
