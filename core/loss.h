#pragma once

#include <algorithm>
#include <cmath>
#include <string_view>

namespace finsum {

// log(1 + exp(−y·z)) with y = ±1, or (z − y)²/2. z is the margin x·w.
enum class Loss { kLogistic, kSquared };

std::string_view LossName(Loss loss);
Loss ParseLoss(std::string_view name);

// log(1 + exp(t)) without overflow.
inline double Softplus(double t) { return std::max(t, 0.0) + std::log1p(std::exp(-std::abs(t))); }
// An overflow of exp gives 1/∞ = 0, which is the right limit.
inline double Sigmoid(double t) { return 1 / (1 + std::exp(-t)); }

inline double LossValue(Loss loss, double margin, double target) {
  return loss == Loss::kLogistic ? Softplus(-target * margin)
                                 : 0.5 * (margin - target) * (margin - target);
}

inline double LossDerivative(Loss loss, double margin, double target) {
  return loss == Loss::kLogistic ? -target / (1 + std::exp(target * margin)) : margin - target;
}

inline double LossCurvature(Loss loss, double margin) {
  if (loss == Loss::kSquared) return 1;
  const double small = std::exp(-std::abs(margin));
  return small / ((1 + small) * (1 + small));
}

// The largest second derivative.
inline double CurvatureBound(Loss loss) { return loss == Loss::kLogistic ? 0.25 : 1; }

// The dual variable (minus a loss derivative) that maximises the dual along one coordinate:
// the root of α = −loss′(margin + coupling·(α − dual)), where coupling = ‖x‖²/(λn).
double MaximizeDualCoordinate(Loss loss, double margin, double target, double dual,
                              double coupling);

}  // namespace finsum
