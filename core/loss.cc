#include "core/loss.h"

#include "core/error.h"

namespace finsum {

std::string_view LossName(Loss loss) { return loss == Loss::kLogistic ? "logistic" : "squared"; }

Loss ParseLoss(std::string_view name) {
  if (name == "logistic") return Loss::kLogistic;
  if (name == "squared") return Loss::kSquared;
  Reject("unknown loss '{}'; the losses are logistic and squared", name);
}

double MaximizeDualCoordinate(Loss loss, double margin, double target, double dual,
                              double coupling) {
  if (loss == Loss::kSquared) return dual + (target - margin - dual) / (1 + coupling);

  // Solves t = start + coupling·(σ(−t) − old) for the new signed margin t, by Halley's
  // iteration inside a shrinking bracket.
  const double start = target * margin;
  const double old = target * dual;
  double low = start - coupling * old;
  double high = start + coupling * (1 - old);
  double t = start;
  double last_move = 2 * (high - low);
  for (int iteration = 0; iteration < 2000; ++iteration) {
    const double p = Sigmoid(-t);
    const double slope = p * (1 - p);
    const double bend = slope * (1 - 2 * p);
    const double residual = t - start - coupling * (p - old);
    const double derivative = 1 + coupling * slope;
    // Here the error of a second-order expansion is below rounding.
    constexpr double kExpansionRange = 1e-5;
    const double move =
        -residual * derivative / (derivative * derivative + 0.5 * residual * coupling * bend);
    if (std::abs(residual) < kExpansionRange * derivative) {
      return target * (p - move * (slope - 0.5 * bend * move));
    }
    (residual > 0 ? high : low) = t;
    const bool trusted = t + move >= low && t + move <= high && std::abs(move) <= 0.5 * last_move;
    const double next = trusted ? t + move : 0.5 * (low + high);
    last_move = std::abs(next - t);
    if (last_move == 0) break;
    t = next;
  }
  return target * Sigmoid(-t);
}

}  // namespace finsum
