#pragma once

#include <span>
#include <vector>

#include "core/problem.h"

namespace finsum {

// The constants of a row step:
//   w ← soft(w − size·(δ·xᵢ + decay·w + drift), size·l1).
// The intercept gets `intercept_decay` and no threshold.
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
  Loss loss = Loss::kLogistic;
  std::span<const Index> rows;
  StepRule rule;
  Correction correction = Correction::kStored;
  // Only kRefreshed writes to `anchors` and `drift`.
  double* anchors = nullptr;
  const double* curvatures = nullptr;
  double* drift = nullptr;

  double Derivative(Index row, double margin) const {
    const double target = data->targets()[row];
    if (loss == Loss::kSquared) return data->weight(row) * (margin - target);
    // The weight joins the numerator, where it does not lengthen the wait for the result.
    return -target * data->weight(row) / (1 + std::exp(target * margin));
  }

  double Delta(Index k, double margin) const {
    if (correction == Correction::kQuadratic) return curvatures[k] * (margin - anchors[k]);
    const double derivative = Derivative(rows[k], margin);
    double& anchor = anchors[correction == Correction::kPerStep ? k : rows[k]];
    const double delta = derivative - anchor;
    if (correction == Correction::kRefreshed) anchor = derivative;
    return delta;
  }

  // GCC sees no effect in a function that only prefetches, and drops calls that it has not inlined.
  [[gnu::always_inline]] void PrefetchScalars(Index row) const {
    __builtin_prefetch(data->targets().data() + row);
    if (correction == Correction::kStored || correction == Correction::kRefreshed) {
      __builtin_prefetch(anchors + row);
    }
  }
};

void DenseRowSteps(const RowSteps& steps, Vector* w);

// Dual coordinate ascent. `sum` is Σ weightᵢ·dualᵢ·xᵢ/(λn), and w = soft(sum, l1/λ).
void DualRowSteps(const Problem& problem, std::span<const Index> rows, const Vector& squared_norms,
                  Vector* duals, Vector* sum);

}  // namespace finsum
