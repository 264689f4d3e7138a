#include "testing/recipes.h"

#include <array>

#include "core/base/random.h"

namespace finsum::testing {
namespace {

double DrawTarget(const Recipe& recipe, double margin, Random& random) {
  const Domain domain = TraitsOf(recipe.loss).domain;
  if (domain == Domain::kReal) return margin + 0.3 * random.Normal();
  if (domain == Domain::kTwoClasses) return random.Uniform() < Sigmoid(margin) ? 1 : -1;
  if (const auto last = static_cast<double>(recipe.classes - 1); domain == Domain::kClasses)
    return std::clamp(std::round((margin + random.Normal()) * last / 2), 0.0, last);
  const double amount = -std::log(1 - random.Uniform()) * 3 * Sigmoid(margin);
  return domain == Domain::kPositive ? amount : std::floor(amount);
}

std::shared_ptr<const Blocks> Groups(Index features, Index outputs) {
  std::vector<std::vector<Index>> groups(features);
  for (Index k = 0; k < features * outputs; ++k)
    groups[k / outputs < 9 ? k / outputs % 3 : k / outputs].push_back(k);
  auto blocks = std::make_shared<Blocks>(GroupNorm(), features * outputs);
  for (const std::vector<Index>& members : groups) {
    if (members.size() > 1) blocks->Add(members);
  }
  return blocks;
}

}  // namespace

Problem MakeProblem(const Recipe& recipe) {
  Random random(recipe.seed);
  Matrix x = Matrix::Dense(recipe.rows, recipe.columns);
  Vector targets(recipe.rows * recipe.targets);
  Vector weights(recipe.weighted ? recipe.rows : 0);
  const Vector truth = RandomVector(recipe.columns, recipe.seed + 1, 4);
  for (Index i = 0; i < recipe.rows; ++i) {
    double margin = 0.5;
    // Row 3 stays empty: no solver may divide by a row's norm.
    for (Index j = 0; i != 3 && j < recipe.columns; ++j) {
      if (random.Uniform() < recipe.density)
        x.row(i)[j] = (2 * random.Uniform() - 0.8) / 1.2 / std::sqrt(recipe.columns);
      margin += x.row(i)[j] * truth[j];
    }
    for (Index c = 0; c < recipe.targets; ++c)
      targets[i * recipe.targets + c] =
          DrawTarget(recipe, margin * static_cast<double>(1 - c), random);
    if (recipe.weighted) weights[i] = 0.2 + 2 * random.Uniform();
  }
  if (recipe.sparse) x = x.ToSparse();
  if (recipe.intercept) x.AppendColumnOfOnes();
  DatasetExtras extras = {
      .offsets = RandomVector(recipe.offsets ? recipe.rows : 0, recipe.seed + 2, 0.3),
      .outputs = TraitsOf(recipe.loss).domain == Domain::kClasses ? recipe.classes : recipe.targets,
      .target_width = recipe.targets};
  PenaltyShape shape = {.nonnegative = recipe.nonnegative};
  for (Index j = 0; recipe.factors && j < recipe.columns; ++j)
    shape.factors.push_back(std::array{0.0, 0.5, 1.0, 3.0}[j % 4]);
  for (Index j = 0; recipe.bounds && j < recipe.columns; ++j) {
    shape.lower.push_back(std::array{-HUGE_VAL, -HUGE_VAL, -0.7, 0.3, -0.1}[j % 5]);
    shape.upper.push_back(std::array{HUGE_VAL, 0.0, 1.1, HUGE_VAL, -0.1}[j % 5]);
  }
  if (recipe.groups) shape.blocks = Groups(recipe.columns, extras.outputs);
  return {std::make_shared<Dataset>(MatrixView(std::move(x)), recipe.intercept, targets, weights,
                                    std::move(extras)),
          recipe.loss, recipe.l2, recipe.l1,
          shape.uniform() ? nullptr : std::make_shared<PenaltyShape>(shape)};
}

Vector RandomVector(Index size, std::uint64_t seed, double scale) {
  Random random(seed);
  Vector values(size);
  for (double& value : values) value = scale * random.Normal();
  return values;
}

double Distance(const Vector& actual, const Vector& expected) {
  double difference = actual.size() == expected.size() ? 0 : std::nan("");
  double size = 1e-300;
  for (Index j = 0; j < expected.size() && !std::isnan(difference); ++j) {
    difference = std::max(std::abs(actual[j] - expected[j]), difference);
    size = std::max(size, std::abs(expected[j]));
  }
  return difference / size;
}

}  // namespace finsum::testing
