#include "fitting/path.h"

#include "core/error.h"

namespace finsum {
namespace {

void RequireEnoughRows(const Vector& targets, const Problem& problem, Index folds) {
  const Communicator& processes = problem.data->processes();
  const double positives = processes.SumOf(static_cast<double>(
      std::count_if(targets.begin(), targets.end(), [](double y) { return y > 0; })));
  const double rows = processes.SumOf(static_cast<double>(targets.size()));
  const bool classes = problem.loss == Loss::kLogistic;
  const double available = classes ? std::min(positives, rows - positives) : rows;
  if (available < static_cast<double>(folds) ||
      processes.MaxOf(static_cast<double>(targets.size())) < static_cast<double>(folds)) {
    Reject("{} folds are too many: {} {} rows", folds,
           classes ? "the smaller class has" : "there are", available);
  }
}

}  // namespace

std::vector<PathPoint> SolvePath(const Problem& problem, const SolverSpec& spec, RunSetup setup,
                                 const StopRule& rule, const PathOptions& options) {
  std::vector<PathPoint> path;
  for (Index k = options.points - 1; k >= 0; --k) {
    const double factor =
        k == 0 ? 1
               : std::pow(options.ratio,
                          static_cast<double>(k) / static_cast<double>(options.points - 1));
    const Problem scaled = {problem.data, problem.loss, factor * problem.l2, factor * problem.l1};
    const Solution& solution =
        path.emplace_back(PathPoint{scaled.l2, scaled.l1, Minimize(scaled, spec, setup, rule)})
            .solution;
    if (solution.status == Status::kInterrupted) break;
    setup.start = solution.w;
  }
  return path;
}

std::vector<Index> StratifiedFolds(const Vector& targets, Index folds, std::uint64_t seed) {
  Random random(seed);
  std::vector<Index> order = Sequence(targets.size());
  random.Shuffle(&order);
  std::stable_sort(order.begin(), order.end(),
                   [&](Index a, Index b) { return targets[a] < targets[b]; });
  std::vector<Index> assignment(targets.size());
  std::vector<Index> turn = Sequence(folds);
  for (Index k = 0; k < targets.size(); ++k) {
    // Distinct targets sort the same for every seed, so each round of them is dealt afresh.
    const bool tied = k > 0 && targets[order[k]] == targets[order[k - 1]];
    if (k % folds == 0 && !tied) random.Shuffle(&turn);
    assignment[order[k]] = turn[k % folds];
  }
  return assignment;
}

Validation CrossValidate(const Table& table, const PrepareOptions& prepare, const Problem& problem,
                         const SolverSpec& spec, const RunSetup& setup, const StopRule& rule,
                         const PathOptions& options, std::vector<PathPoint>* path) {
  const Communicator& processes = problem.data->processes();
  const Vector all_targets = problem.loss == Loss::kLogistic
                                 ? EncodeTargets(table, ChooseClasses(table, prepare.positive))
                                 : table.targets;
  std::vector<Index> rows;
  std::vector<double> targets;
  for (Index i = 0; i < table.x.rows(); ++i) {
    if (table.weight(i) == 0) continue;
    rows.push_back(i);
    targets.push_back(all_targets[i]);
  }
  RequireEnoughRows(Vector(targets), problem, options.folds);
  const std::vector<Index> folds = StratifiedFolds(Vector(targets), options.folds, setup.seed);

  Validation validation;
  std::vector<std::vector<double>> losses(path->size());
  for (Index fold = 0; fold < options.folds; ++fold) {
    std::vector<Index> training, held_out;
    for (std::size_t k = 0; k < rows.size(); ++k)
      (folds[k] == fold ? held_out : training).push_back(rows[k]);
    const Prepared prepared = Prepare(SelectRows(table, training), prepare, processes);
    const Table test = SelectRows(table, held_out);
    const Problem part = {prepared.data, problem.loss, problem.l2, problem.l1};
    const std::vector<PathPoint> points =
        SolvePath(part, spec, {setup.settings, setup.seed, setup.threads}, rule, options);
    if (points.back().solution.status == Status::kInterrupted) return {.interrupted = true};
    for (std::size_t k = 0; k < points.size(); ++k) {
      if (points[k].solution.status != Status::kConverged) ++validation.unconverged;
      losses[k].push_back(
          ScoreModel(MakeModel(prepared, part, spec.name, points[k].solution), test, processes)
              .mean_loss);
    }
  }
  const auto count = static_cast<double>(options.folds);
  for (std::size_t k = 0; k < path->size(); ++k) {
    const double mean = std::accumulate(losses[k].begin(), losses[k].end(), 0.0) / count;
    double squares = 0;
    for (const double loss : losses[k]) squares += (loss - mean) * (loss - mean);
    (*path)[k].validation_loss = mean;
    (*path)[k].standard_error = std::sqrt(squares / (count - 1) / count);
  }
  return validation;
}

const PathPoint& Chosen(const std::vector<PathPoint>& path) {
  if (!path.back().validation_loss) return path.back();
  return *std::min_element(path.begin(), path.end(), [](const PathPoint& a, const PathPoint& b) {
    return a.validation_loss < b.validation_loss;
  });
}

}  // namespace finsum
