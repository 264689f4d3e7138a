#pragma once

#include <span>
#include <vector>

#include "core/base/arithmetic.h"
#include "core/objective/problem.h"

namespace finsum {

// The constants of a row step:
//   w ← soft(w − size·(δ·xᵢ + decay·w + drift), size·l1).
// The intercept gets `intercept_decay` and no threshold. A penalty factor f gives a weight f
// times the threshold, and a decay that is f of the way from the intercept's.
struct StepRule {
  double size = 0;
  double decay = 0;
  double l1 = 0;
  double intercept_decay = 0;
};

// Where δ comes from, with z = xᵢ·w at the k-th step.
enum class Correction {
  kStored,     // loss′(z) − anchors[i]
  kRefreshed,  // The same; then anchors[i] and the drift take in loss′(z), as in SAGA.
  kPerStep,    // loss′(z) − anchors[k]
  kQuadratic,  // curvatures[k]·(z − anchors[k])
};

struct RowSteps {
  const Dataset* data = nullptr;
  const LossFunction* loss = nullptr;
  const Penalty* penalty = nullptr;
  // Step k takes the data's row rows[k], whose values are in row places[k] of the padded `x`.
  const Matrix* x = nullptr;
  std::span<const Index> rows;
  std::span<const Index> places;
  // The steps of the batch that came before these.
  Index first = 0;
  StepRule rule;
  Correction correction = Correction::kStored;
  // Only kRefreshed writes to `anchors` and `drift`.
  double* anchors = nullptr;
  const double* curvatures = nullptr;
  double* drift = nullptr;

  // Each margin waits for the step before, so here the loss is called for one row at a time.
  double Delta(Index k, double margin) const {
    if (correction == Correction::kQuadratic)
      return curvatures[first + k] * (margin - anchors[first + k]);
    const Index row = rows[k];
    const double target = data->targets()[row];
    if (!data->extras().offsets.empty()) margin += data->offset(row);
    double derivative =
        loss->traits().quadratic ? margin - target : loss->Derivative(margin, target);
    if (!data->weights().empty()) derivative *= data->weight(row);
    double& anchor = anchors[correction == Correction::kPerStep ? first + k : row];
    const double delta = derivative - anchor;
    if (correction == Correction::kRefreshed) anchor = derivative;
    return delta;
  }

  // The same for any number of outputs.
  void Deltas(Index k, const double* margins, double* deltas) const;

  // A step's operations on a weight: two for the margin, two for the decay and the drift, two for
  // the row, and those of any threshold and table.
  Index WeightOperations() const {
    return 6 + (rule.l1 > 0 ? kThresholdOperations : 0) +
           (correction == Correction::kRefreshed ? 2 : 0);
  }

  // GCC sees no effect in a function that only prefetches, and drops calls that it has not inlined.
  [[gnu::always_inline]] void PrefetchScalars(Index row) const {
    __builtin_prefetch(data->targets().data() + row);
    if (correction == Correction::kStored || correction == Correction::kRefreshed) {
      __builtin_prefetch(anchors + row);
    }
  }
};

// For one output and a uniform penalty.
void DenseRowSteps(const RowSteps& steps, Vector* w);
// For any rows, outputs and penalty, at O(weights) a step.
void GeneralRowSteps(const RowSteps& steps, Vector* w);

}  // namespace finsum
