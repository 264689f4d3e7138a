#include "fitting/row_weights.h"

#include "core/base/random.h"
#include "core/linalg/row_kernels.h"

namespace finsum {
namespace {

// Whether any class had no weight.
bool ReviveClasses(const Vector& targets, Index classes, const Communicator& processes,
                   Vector* weights) {
  // Of the whole weight. It moves the objective by no more than its rounding.
  constexpr double kNegligibleShare = 1e-15;
  const std::vector<double> totals = ClassTotals(targets, *weights, classes, processes);
  if (std::count(totals.begin(), totals.end(), 0.0) == 0) return false;
  const std::vector<double> sizes = ClassTotals(targets, {}, classes, processes);
  const double share = kNegligibleShare * Sum(totals.data(), classes);
  for (Index i = 0; i < targets.size(); ++i) {
    if (const Index c = ClassOf(targets[i]); totals[c] == 0) (*weights)[i] = share / sizes[c];
  }
  return true;
}

}  // namespace

std::vector<double> ClassTotals(const Vector& targets, const Vector& weights, Index classes,
                                const Communicator& processes) {
  std::vector<double> totals(classes);
  for (Index i = 0; i < targets.size(); ++i)
    totals[ClassOf(targets[i])] += weights.empty() ? 1 : weights[i];
  processes.Sum(totals);
  return totals;
}

std::vector<double> BalancingFactors(const std::vector<double>& totals) {
  const Index present = std::ssize(totals) - std::count(totals.begin(), totals.end(), 0.0);
  const double share = Sum(totals.data(), std::ssize(totals)) / static_cast<double>(present);
  std::vector<double> factors = totals;
  for (double& factor : factors) factor = factor > 0 ? share / factor : 1;
  return factors;
}

WeightedRows WeighRows(const Table& table, const std::vector<Index>* listed, const Vector& targets,
                       Index classes, const PrepareOptions& options,
                       const Communicator& processes) {
  const bool by_label = !options.class_weights.empty();
  bool weighted = !table.weights.empty() || options.balance_classes || by_label;
  if (!weighted && listed == nullptr) return {};
  Vector weights(table.rows());
  if (listed == nullptr) weights.Fill(1);
  for (Index k = 0; listed != nullptr && k < std::ssize(*listed); ++k)
    weighted |= ++weights[(*listed)[k]] > 1;
  const Vector factors = by_label ? LabelFactors(table, options.class_weights) : Vector();
  for (Index i = 0; i < table.rows(); ++i)
    weights[i] *= table.weight(i) * (by_label ? factors[i] : 1);
  if (options.balance_classes) {
    const auto balancing = BalancingFactors(ClassTotals(targets, weights, classes, processes));
    for (Index i = 0; i < table.rows(); ++i) weights[i] *= balancing[ClassOf(targets[i])];
  }
  if (options.keep_weightless_classes && classes > 0)
    weighted |= ReviveClasses(targets, classes, processes, &weights);

  // A row of weight zero is no copy of itself, so it must not shape the scaling either.
  const bool any_zero = std::count(weights.begin(), weights.end(), 0.0) > 0;
  if (listed == nullptr && processes.MaxOf(any_zero ? 1 : 0) == 0)
    return {.weights = std::move(weights)};
  std::vector<Index> rows = Sequence(table.rows());
  std::erase_if(rows, [&](Index i) { return weights[i] == 0; });
  weights = weighted ? Select(weights, rows) : Vector();
  return {std::move(rows), false, std::move(weights)};
}

}  // namespace finsum
