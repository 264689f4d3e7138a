#include "testing/hard_problems.h"

#include <fmt/core.h>

#include "core/base/random.h"
#include "core/objective/loss_function.h"

namespace finsum::testing {
namespace {

using Columns = std::vector<std::vector<double>>;

double PowerOfTen(Random& random, double low, double high) {
  return std::pow(10, low + (high - low) * random.Uniform());
}

// Calls row() for each row's values.
template <typename Row>
Columns Tabulate(Index rows, Row&& row) {
  Columns columns;
  for (Index i = 0; i < rows; ++i) {
    const std::vector<double> values = row();
    columns.resize(values.size());
    for (std::size_t j = 0; j < values.size(); ++j) columns[j].push_back(values[j]);
  }
  return columns;
}

Columns RelatedColumns(Index rows, Random& random, std::string* description) {
  const double scale = random.Below(2) == 0 ? 1 : PowerOfTen(random, -6, 13);
  const Index count = 2 + random.Below(3);
  const auto named = [&](const std::string& name, auto&& row) {
    *description += " " + name;
    return Tabulate(rows, row);
  };
  const auto whole = [&](Index bound) { return static_cast<double>(random.Below(bound)); };
  switch (random.Below(7)) {
    case 0:
      return named("powers", [&, years = 10 + random.Below(50)] {
        std::vector<double> powers = {1970 + whole(years)};
        while (std::ssize(powers) < count) powers.push_back(powers.back() * powers[0]);
        return powers;
      });
    case 1:
      return named("float32", [&] {
        const double value = scale * random.Normal();
        return std::vector<double>{value, static_cast<float>(value)};
      });
    case 2:
      return named("noisy", [&, noise = PowerOfTen(random, -9, -4)] {
        const double value = random.Normal();
        return std::vector{scale * value, scale * (value + noise * random.Normal())};
      });
    case 3:
      return named(count > 3 ? "timestamps and duration" : "timestamps",
                   [&, length = PowerOfTen(random, 0, 4)] {
                     const double start = 1.7e9 + whole(30'000'000),
                                  duration = length * random.Uniform();
                     return count > 3 ? std::vector{start, start + duration, duration}
                                      : std::vector{start, start + duration};
                   });
    case 4:
      return named("levels", [&] {
        std::vector<double> indicators(count + 1);
        indicators[random.Below(count + 1)] = 1;
        return indicators;
      });
    case 5:
      return named("total", [&, exact = random.Below(2) == 0] {
        std::vector<double> parts;
        double total = 0;
        while (std::ssize(parts) < count)
          total += parts.emplace_back(exact ? whole(100'000) : scale * random.Uniform());
        parts.push_back(total);
        return parts;
      });
    default:
      return named("rare", [&] { return std::vector{random.Below(rows / 3) == 0 ? scale : 0}; });
  }
}

// A margin in which every column counts, whatever its scale.
std::vector<double> Signal(const Columns& columns, Random& random) {
  std::vector<double> signal(columns[0].size());
  for (const std::vector<double>& column : columns) {
    const auto [low, high] = std::minmax_element(column.begin(), column.end());
    const double slope = random.Normal(), bend = random.Normal();
    for (std::size_t i = 0; *high > *low && i < signal.size(); ++i) {
      const double place = 2 * (column[i] - *low) / (*high - *low) - 1;
      signal[i] += 0.5 * slope * place + 0.3 * bend * std::sin(4 * place);
    }
  }
  return signal;
}

void DrawTargets(Random& random, HardProblem* problem) {
  const Domain domain = TraitsOf(problem->loss).domain;
  problem->classes = domain == Domain::kClasses ? 3 : domain == Domain::kTwoClasses ? 2 : 0;
  const double size = random.Below(3) > 0                          ? 1
                      : TraitsOf(problem->loss).link == Link::kLog ? PowerOfTen(random, 0, 12)
                      : problem->loss == Loss::kHuber              ? PowerOfTen(random, -3, 1)
                                                                   : PowerOfTen(random, -4, 6);
  for (const double signal : Signal(problem->columns, random)) {
    const double noisy = signal + random.Normal(), mean = size * std::exp(signal);
    // Every class occurs.
    const auto row = static_cast<int>(problem->targets.size());
    problem->targets.push_back(
        row < problem->classes          ? row
        : domain == Domain::kClasses    ? std::clamp(std::round(noisy + 1), 0.0, 2.0)
        : domain == Domain::kTwoClasses ? (noisy > 0 ? 1 : 0)
        : domain == Domain::kPositive   ? size * std::exp(noisy)
        : TraitsOf(problem->loss).link == Link::kLog
            ? std::max(row == 0 ? 1.0 : 0.0, std::round(mean + std::sqrt(mean) * random.Normal()))
            : size * noisy);
  }
}

// Bounds near the size that a weight has when its column matters, some of which exclude zero.
void AddBounds(Random& random, HardProblem* problem) {
  problem->description += ", bounds";
  for (const std::vector<double>& column : problem->columns) {
    const double size = std::max(-*std::min_element(column.begin(), column.end()),
                                 *std::max_element(column.begin(), column.end()));
    const double unit = size > 0 ? 0.5 / size : 1, a = unit * random.Normal(),
                 b = unit * random.Normal();
    problem->lower.push_back(random.Below(2) == 0 ? std::min(a, b) : -HUGE_VAL);
    problem->upper.push_back(random.Below(2) == 0 ? std::max(a, b) : HUGE_VAL);
  }
}

void AddGroups(Random& random, HardProblem* problem) {
  problem->description += ", groups";
  for (const double factor : problem->factors)
    problem->groups.push_back(factor > 0 ? random.Below(3) : 3 + std::ssize(problem->groups));
}

void DropPenalty(HardProblem* problem) {
  problem->description += ", but no penalty";
  problem->l2 = problem->l1 = 0;
  problem->factors.assign(problem->factors.size(), 0);
}

}  // namespace

HardProblem MakeHardProblem(std::uint64_t seed) {
  Random random(seed);
  HardProblem problem = {.loss = AllLosses()[seed % AllLosses().size()]};
  const Index rows = 30 + random.Below(170), penalty = random.Below(3), weighting = random.Below(4);
  problem.l2 = penalty == 1 ? 0 : PowerOfTen(random, -6, 0);
  problem.l1 = penalty == 0 ? 0 : PowerOfTen(random, -5, -1);
  problem.intercept = random.Below(5) > 0;
  problem.nonnegative = random.Below(10) == 0;
  problem.description =
      fmt::format("seed {}, {}, {} rows, l2 {:.1g}, l1 {:.1g}{}{},", seed, LossName(problem.loss),
                  rows, problem.l2, problem.l1, problem.intercept ? ", intercept" : "",
                  problem.nonnegative ? ", non-negative" : "");
  std::vector<std::size_t> last_levels;
  for (Index groups = 1 + random.Below(2); groups > 0; --groups) {
    const bool free = random.Below(4) > 0;
    problem.description += free ? " free" : " penalised";
    for (std::vector<double>& column : RelatedColumns(rows, random, &problem.description)) {
      problem.columns.push_back(std::move(column));
      problem.factors.push_back(free ? 0 : 1);
    }
    if (problem.description.ends_with("levels")) last_levels.push_back(problem.columns.size() - 1);
    problem.sums.resize(problem.columns.size());
    problem.sums.back() =
        problem.description.ends_with("total") || problem.description.ends_with("duration");
  }
  const bool wild = random.Below(2) == 0;
  for (Index plain = 1 + random.Below(4); plain > 0; --plain) {
    const double scale = wild ? PowerOfTen(random, -6, 13) : 1;
    problem.columns.push_back(
        Tabulate(rows, [&] { return std::vector{scale * random.Normal()}; })[0]);
    problem.factors.push_back(1);
    problem.sums.push_back(false);
  }
  for (Index i = 0; i < rows; ++i)
    problem.weights.push_back(weighting < 2    ? 1
                              : weighting == 2 ? PowerOfTen(random, -1, 1)
                                               : PowerOfTen(random, -3, 3));
  problem.description +=
      fmt::format("{}{}", wild ? ", wild scales" : "", weighting == 3 ? ", wild weights" : "");
  DrawTargets(random, &problem);
  const Index variant = problem.nonnegative ? -1 : random.Below(8);
  if (variant == 0) {
    AddBounds(random, &problem);
    for (const std::size_t j : last_levels) problem.sums[j] = true;
  }
  if (variant == 1 || variant == 2) AddGroups(random, &problem);
  if (variant == 3) DropPenalty(&problem);
  return problem;
}

}  // namespace finsum::testing
