#include "api/finsum.h"

#include "datasets/read.h"
#include "datasets/table_builder.h"
#include "fitting/model.h"
#include "registry/registry.h"

namespace finsum {
namespace {

// add_row(i, add) calls add(column, value) for each entry of row i.
template <typename AddEntries>
Table Collect(Index columns, std::span<const double> targets, std::span<const double> weights,
              AddEntries&& add_row) {
  if (columns < 0 || columns > kMaxFeatureIndex)
    Reject("there are {} columns; the limit is {}", columns, kMaxFeatureIndex);
  if (!weights.empty() && weights.size() != targets.size())
    Reject("there are {} targets but {} weights", targets.size(), weights.size());
  const ReadOptions options;
  TableBuilder builder(options);
  builder.table().source = "data";
  builder.table().layout.columns = columns;
  for (Index i = 0; i < std::ssize(targets); ++i) {
    try {
      builder.StartRecord();
      add_row(i, [&](Index j, double value) {
        if (j < 0 || j >= columns) Reject("the index {} is outside the {} columns", j, columns);
        if (!std::isfinite(value)) Reject("the value in column {} is {}", j, value);
        builder.Add(j, value);
      });
      builder.SetTarget(targets[i], i + 1);
      if (!weights.empty()) builder.SetWeight(weights[i]);
      builder.FinishRow(i + 1);
    } catch (const InputError& error) {
      Reject("row {}, counted from 0: {}", i, error.what());
    }
  }
  return builder.Finish();
}

}  // namespace

struct DataAccess {
  static Table Take(Data&& data) {
    if (!data.table_) Reject("the data has been moved from");
    if (data.table_.use_count() == 1) return std::move(*data.table_);
    return *data.table_;
  }
};

Data::Data(Table table) : table_(std::make_shared<Table>(std::move(table))) {}

std::int64_t Data::rows() const { return table_ ? table_->x.rows() : 0; }
std::int64_t Data::columns() const { return table_ ? table_->x.columns() : 0; }

Data Data::FromFile(const std::string& path, const std::string& target) {
  return Data(ReadTable(path, {.target = target}));
}

Data Data::FromDense(std::span<const double> values, std::span<const double> targets,
                     std::span<const double> weights) {
  if (targets.empty() || values.size() % targets.size() != 0)
    Reject("{} values do not make {} rows of equal length", values.size(), targets.size());
  const Index columns = std::ssize(values) / std::ssize(targets);
  return Data(Collect(columns, targets, weights, [&](Index i, auto add) {
    for (Index j = 0; j < columns; ++j) add(j, values[i * columns + j]);
  }));
}

Data Data::FromSparse(std::int64_t columns, std::span<const std::int64_t> offsets,
                      std::span<const std::int64_t> indices, std::span<const double> values,
                      std::span<const double> targets, std::span<const double> weights) {
  if (offsets.size() != targets.size() + 1 || indices.size() != values.size() ||
      offsets.front() != 0 || offsets.back() != std::ssize(values) ||
      !std::is_sorted(offsets.begin(), offsets.end())) {
    Reject(
        "{} targets need {} offsets that rise from 0 to the number of values, and an index for "
        "each value",
        targets.size(), targets.size() + 1);
  }
  return Data(Collect(columns, targets, weights, [&](Index i, auto add) {
    for (Index k = offsets[i]; k < offsets[i + 1]; ++k) add(indices[k], values[k]);
  }));
}

Summary Solve(Data data, const ProblemSpec& spec, const SolveOptions& options) {
  const Stopwatch clock;
  const Prepared prepared =
      Prepare(DataAccess::Take(std::move(data)),
              {spec.loss, spec.positive, spec.scale, spec.normalize, spec.intercept});
  const Problem problem = {prepared.data, spec.loss, spec.l2, spec.l1};
  problem.Validate();
  const Solution solution = Minimize(problem, FindSolverFor(options.solver, problem),
                                     {options.settings, options.seed, options.threads},
                                     {options.tolerance, options.max_passes});
  const Model model = MakeModel(prepared, problem, options.solver, solution);
  return {
      .converged = solution.status == Status::kConverged,
      .status = model.status,
      .method = options.solver + (solution.explanation.empty() ? "" : ": " + solution.explanation),
      .weights = model.RawWeights(),
      .intercept = model.RawIntercept(),
      .objective = solution.objective,
      .gap = solution.gap,
      .passes = solution.passes,
      .seconds = clock.seconds()};
}

}  // namespace finsum
