#include "benchmarks/random_problems.h"

#include <fmt/core.h>

#include <array>
#include <numbers>

#include "core/base/random.h"
#include "datasets/arrays.h"

namespace finsum {
namespace {

double LogUniform(Random& random, double low, double high) {
  return low * std::pow(high / low, random.Uniform());
}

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

// Turns pairs of columns at ever larger distances by 45°, so that no scaling undoes the decay.
void Rotate(Matrix* x) {
  for (Index i = 0; i < x->rows(); ++i) {
    double* row = x->row(i);
    for (Index distance = 1; distance < x->columns(); distance *= 2) {
      for (Index j = 0; j + distance < x->columns(); ++j) {
        if ((j & distance) != 0) continue;
        const double a = row[j] / std::numbers::sqrt2, b = row[j + distance] / std::numbers::sqrt2;
        row[j] = a + b;
        row[j + distance] = a - b;
      }
    }
  }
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

// A sparse model's margins, with a root mean square of 2, and noise.
Vector NoisySignal(const Matrix& x, Random& random) {
  Vector truth(x.columns()), signal(x.rows());
  const auto used = static_cast<Index>(LogUniform(random, 3, 300));
  truth[0] = 1;
  for (Index k = 0; k < used; ++k) truth[random.Below(x.columns())] = random.Normal();
  Sweep(1).Multiply(x, AllRows(x), truth, signal.data());
  const double scale = 2 / std::sqrt(SquaredNorm(signal) / static_cast<double>(x.rows()) + 1e-300);
  for (double& value : signal) value = scale * value + random.Normal();
  return signal;
}

// The first rows have one label each, so that no cut loses a class.
double TargetOf(Domain domain, Index row, std::span<const double> signals) {
  if (domain == Domain::kTwoClasses)
    return row < 2 ? static_cast<double>(row) : signals[0] > 0 ? 1 : 0;
  if (domain == Domain::kClasses) {
    const Index likeliest = std::ranges::max_element(signals) - signals.begin();
    return static_cast<double>(row < std::ssize(signals) ? row : likeliest);
  }
  if (domain == Domain::kReal) return signals[0];
  const double amount = 2 * std::exp(std::tanh(signals[0] / 8) * 3);
  return domain == Domain::kPositive ? amount : std::floor(amount);
}

void DrawTargets(Loss loss, Index outputs, Random& random, Table* table) {
  const Index rows = table->rows();
  std::vector<double> signals(rows * outputs), targets(rows);
  for (Index c = 0; c < outputs; ++c) {
    const Vector own = NoisySignal(table->x, random);
    for (Index i = 0; i < rows; ++i) signals[i * outputs + c] = own[i];
  }
  const Domain domain = TraitsOf(loss).domain;
  if (domain == Domain::kReal && outputs > 1) {
    std::vector<std::string> names(outputs);
    for (Index c = 0; c < outputs; ++c) names[c] = fmt::format("y{}", c);
    return SetSeveralTargets(signals, names, table);
  }
  for (Index i = 0; i < rows; ++i)
    targets[i] = TargetOf(domain, i, std::span(signals).subspan(i * outputs, outputs));
  SetTargets(targets, {}, true, table);
}

// The three usual losses are half of the draws, and all of them share the rest.
Loss DrawLoss(Random& random) {
  const std::vector<Loss> losses =
      random.Below(2) == 0 ? std::vector{Loss::kLogistic, Loss::kSquared, Loss::kMultinomial}
                           : AllLosses();
  return losses[random.Below(std::ssize(losses))];
}

}  // namespace

RandomProblem DrawProblem(std::uint64_t seed) {
  constexpr Index kPathPoints = 20;
  Random random(Mix(seed));
  const Loss loss = DrawLoss(random);
  const bool several =
      loss == Loss::kMultinomial || (loss == Loss::kSquared && random.Below(4) == 0);
  const bool sparse = random.Below(3) == 0, path = random.Below(4) == 0;
  // Many outputs and paths get less data, so that each problem takes about as long.
  const double most_values = (sparse ? 4e5 : 2e6) / (several ? 4 : 1) / (path ? 4 : 1);
  // Every fifth is too large for the cache, and may be far taller.
  const bool large = seed % 5 == 0;
  const double values = large ? LogUniform(random, most_values, 8 * most_values)
                              : LogUniform(random, 2e4, most_values),
               aspect = LogUniform(random, 0.02, large && !sparse ? 2e4 : 500);
  const double cells = values / (sparse ? LogUniform(random, 1e-3, 0.1) : 1);
  const auto rows = static_cast<Index>(std::sqrt(cells * aspect)),
             columns = static_cast<Index>(std::sqrt(cells / aspect));
  const double decay = 0.5 * static_cast<double>(random.Below(3)),
               correlation = sparse ? 0 : std::array{0.0, 0.5, 0.9, 0.99}[random.Below(4)];
  const Index outputs =
      several ? std::min(rows / 4, static_cast<Index>(LogUniform(random, 3, 40))) : 1;
  auto table = std::make_shared<Table>(Table{.source = "data", .layout = {.columns = columns}});
  table->x = sparse
                 ? SparseRows(rows, columns, 2 + static_cast<Index>(values) / rows, decay, random)
                 : DenseRows(rows, columns, correlation, decay, random);
  const bool rotated = !sparse && decay > 0 && seed % 2 == 0;
  if (rotated) Rotate(&table->x);
  // Texts usually come with rows of unit length.
  const bool unit = sparse && seed % 2 == 0;
  for (Index i = 0; unit && i < rows; ++i)
    table->x.ScaleRow(i, 1 / std::sqrt(RowSquaredNorm(table->x, i)));
  DrawTargets(loss, outputs, random, table.get());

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
  if (path) plan.path = {.points = kPathPoints, .ratio = share > 0 ? 1 / share : 1e3};
  return {fmt::format("{} {} x {}, {} a row, decay {}, correlation {}, {}, {} output(s), l2 "
                      "{:.2g}/n, l1 {:.2g} of λmax{}{}",
                      unit      ? "sparse with unit rows"
                      : sparse  ? "sparse"
                      : rotated ? "rotated"
                                : "dense",
                      rows, columns, table->x.stored() / rows, decay, correlation, LossName(loss),
                      outputs, l2 * static_cast<double>(rows), share,
                      plan.prepare.intercept ? ", intercept" : "", path ? ", path" : ""),
          table, plan};
}

RandomProblem Cut(const RandomProblem& problem, Index rows, Index columns) {
  const Table& whole = *problem.table;
  auto table = std::make_shared<Table>(Table{.source = "data", .layout = {.columns = columns}});
  table->x = ViewOf(problem.table).Gather({.size = rows}, Sequence(columns));
  const Index width = whole.layout.target_width();
  const std::span<const double> targets(whole.targets.data(), rows * width);
  width > 1 ? SetSeveralTargets(targets, whole.layout.target_names, table.get())
            : SetTargets(targets, {}, true, table.get());
  return {fmt::format("{} x {} of {}", rows, columns, problem.description), table, problem.plan};
}

double Seconds(const RandomProblem& problem, const std::string& solver, double limit,
               std::string* method) {
  FitPlan plan = problem.plan;
  plan.solver = solver;
  double best = kUnbounded;
  // A long run is steady enough by itself.
  for (int run = 0; run < 3 && (run == 0 || best < 0.1); ++run) {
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

}  // namespace finsum
