#include "datasets/synthetic.h"

#include "core/base/random.h"
#include "core/objective/loss_function.h"

namespace finsum {
namespace {

Table EmptyTable(Index rows, Index columns) {
  return {.source = "generated data",
          .x = Matrix::Dense(rows, columns),
          .has_targets = true,
          .targets = Vector(rows),
          .layout = {.columns = columns}};
}

Vector NormalVector(Index size, Random& random) {
  Vector values(size);
  for (double& value : values) value = random.Normal();
  return values;
}

}  // namespace

Table GenerateCorrelated(Index rows, Index columns, Loss loss, std::uint64_t seed,
                         const Communicator& processes) {
  Table table;
  processes.Together([&] {
    table =
        EmptyTable((rows - processes.rank() + processes.size() - 1) / processes.size(), columns);
  });
  Random truth_random(seed);
  const Vector truth = NormalVector(columns, truth_random);
  // This Σ is the covariance of an AR(1) process, so a row costs O(d).
  const double carry = std::exp2(-1.0 / 500);
  const double innovation = std::sqrt(1 - carry * carry);
  const bool classes = TraitsOf(loss).classifies();
  double positives = 0;
  for (Index i = 0; i < table.x.rows(); ++i) {
    Random random(Mix(seed) + i * processes.size() + processes.rank() + 1);
    double* row = table.x.row(i);
    double margin = 0;
    for (Index j = 0; j < columns; ++j) {
      row[j] = j == 0 ? random.Normal() : carry * row[j - 1] + innovation * random.Normal();
      margin += row[j] * truth[j];
    }
    table.targets[i] = !classes                             ? margin + random.Normal()
                       : random.Uniform() < Sigmoid(margin) ? 1
                                                            : -1;
    positives += table.targets[i] > 0 ? 1 : 0;
  }
  const auto total = static_cast<Index>(processes.SumOf(positives));
  if (classes) table.labels = {{"-1", -1, rows - total}, {"1", 1, total}};
  return table;
}

Table GenerateWithSpectrum(Index rows, const std::vector<double>& eigenvalues, std::uint64_t seed) {
  const Index columns = std::ssize(eigenvalues);
  Table table = EmptyTable(rows, columns);
  Random random(seed);
  // A reflection turns the axes, so that no diagonal scaling undoes the conditioning.
  Vector normal = NormalVector(columns, random);
  Scale(1 / std::sqrt(SquaredNorm(normal)), &normal);
  const double trace = std::accumulate(eigenvalues.begin(), eigenvalues.end(), 0.0);
  Vector row(columns);
  for (Index i = 0; i < rows; ++i) {
    table.targets[i] = random.Normal();
    for (Index j = 0; j < columns; ++j) {
      const double sign = random.Below(2) == 0 ? 1 : -1;
      row[j] = sign * std::sqrt(eigenvalues[j] / trace);
      table.targets[i] += sign;
    }
    AddScaled(-2 * Dot(normal, row), normal, &row);
    std::copy(row.begin(), row.end(), table.x.row(i));
  }
  return table;
}

}  // namespace finsum
