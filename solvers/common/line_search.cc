#include "solvers/common/line_search.h"

#include "core/base/arithmetic.h"

namespace finsum {
namespace {

constexpr double kSufficientDecrease = 1e-4;
constexpr double kCurvature = 0.9;

struct LinePoint {
  double step;
  double value;
  double slope;
};

// The minimiser of the cubic through two points, kept away from both.
double Interpolate(const LinePoint& a, const LinePoint& b) {
  const double width = b.step - a.step;
  double fraction = a.slope / (a.slope - b.slope);
  // Once the values differ by rounding alone, only the slopes can be trusted.
  if (std::abs(a.value - b.value) > 1e-12 * std::abs(a.value)) {
    const double mixed = a.slope + b.slope - 3 * (b.value - a.value) / width;
    const double root = std::copysign(std::sqrt(mixed * mixed - a.slope * b.slope), width);
    fraction = 1 - (b.slope + root - mixed) / (b.slope - a.slope + 2 * root);
  }
  return a.step + width * (std::isfinite(fraction) ? std::clamp(fraction, 0.01, 0.9) : 0.1);
}

// Where large margins cancel, the objective is noisier than the decrease of a last Newton step. The
// slope at the end of the step still shows that it descends.
bool DescendsBySlope(const Oracle& oracle, const Snapshot& from, const Snapshot& to, double slope) {
  constexpr double kLargestNoise = 1e-6, kLargestRebound = 0.1;
  return std::max(-slope, to.objective - from.objective) <= kLargestNoise * from.objective &&
         std::abs(PredictedChange(oracle, to, from.point)) <= -kLargestRebound * slope;
}

}  // namespace

void ApplyNewPenalty(const Oracle& oracle, Snapshot* at) {
  at->gradient = at->loss_gradient;
  oracle.penalty().AddRidge(at->point, &at->gradient);
  at->objective = at->loss + oracle.penalty().Value(at->point);
}

double PredictedChange(const Oracle& oracle, const Snapshot& at, const Vector& target) {
  double change = oracle.penalty().CornerChange(at.point, target);
  CountOperations(3 * target.size());
  for (Index j = 0; j < target.size(); ++j) change += at.gradient[j] * (target[j] - at.point[j]);
  return change;
}

void DropCommonMoves(const Oracle& oracle, const Vector& from, Vector* target) {
  const Index outputs = oracle.quadratic() ? 1 : oracle.outputs();
  for (Index first = 0; outputs > 1 && first < from.size(); first += outputs) {
    const PenaltyTerm term = oracle.penalty()[first];
    if (!term.free() || term.bounded()) continue;
    const double common = Sum(target->data() + first, outputs) - Sum(from.data() + first, outputs);
    for (Index c = 0; c < outputs; ++c)
      (*target)[first + c] -= common / static_cast<double>(outputs);
  }
}

double Backtrack(Oracle& oracle, const Vector& target, Snapshot* current, Snapshot* trial,
                 int max_trials) {
  const auto evaluate = [&](const Vector& w, Snapshot* out) { oracle.Evaluate(w, out); };
  return Backtrack(oracle, evaluate, target, current, trial, max_trials);
}

double Backtrack(const Oracle& oracle, FunctionRef<void(const Vector&, Snapshot*)> evaluate,
                 const Vector& target, Snapshot* current, Snapshot* trial, int max_trials) {
  const double slope = PredictedChange(oracle, *current, target);
  if (!(slope < 0)) return 0;
  Vector point = target;
  // Where the loss is linear, a model can promise far more than the whole objective. Along such a
  // line F is shaped like a V, whose tip lies where the tangents at its two ends meet.
  constexpr double kWildPromise = 100;
  const bool wild = max_trials > 1 && -slope > kWildPromise * current->objective;
  double step = wild ? current->objective / -slope : 1;
  if (wild) oracle.penalty().Interpolate(current->point, target, step, &point);
  for (int attempt = 0; attempt < max_trials && !(point == current->point); ++attempt) {
    evaluate(point, trial);
    if (NoWorse(trial->objective, current->objective + kSufficientDecrease * step * slope) ||
        DescendsBySlope(oracle, *current, *trial, step * slope)) {
      std::swap(*current, *trial);
      return step;
    }
    const double excess = trial->objective - current->objective - step * slope;
    const double far_slope = wild ? -PredictedChange(oracle, *trial, current->point) : 0;
    const double share =
        wild ? 1 - excess / (far_slope - step * slope) : -0.5 * step * slope / excess;
    step *= std::isfinite(share) ? std::clamp(share, 0.02, 0.5) : 0.02;
    oracle.penalty().Interpolate(current->point, target, step, &point);
  }
  return 0;
}

double StrongWolfe(Oracle& oracle, const Vector& direction, double step, Snapshot* current,
                   Snapshot* trial) {
  return StrongWolfe([&](const Vector& w, Snapshot* out) { oracle.Evaluate(w, out); }, direction,
                     step, current, trial);
}

double StrongWolfe(FunctionRef<void(const Vector&, Snapshot*)> evaluate, const Vector& direction,
                   double step, Snapshot* current, Snapshot* trial) {
  const LinePoint origin = {0, current->objective, Dot(current->gradient, direction)};
  if (!(origin.slope < 0)) return 0;
  LinePoint low = origin;
  std::optional<LinePoint> high;
  Vector point;
  for (int attempt = 0; attempt < 40; ++attempt) {
    Combine(1, current->point, step, direction, &point);
    evaluate(point, trial);
    const LinePoint now = {step, trial->objective, Dot(trial->gradient, direction)};
    if (!NoWorse(now.value, origin.value + kSufficientDecrease * step * origin.slope) ||
        !NoWorse(now.value, low.value)) {
      high = now;
    } else if (std::abs(now.slope) <= -kCurvature * origin.slope) {
      std::swap(*current, *trial);
      return step;
    } else {
      if (now.slope * (high ? high->step - low.step : 1) >= 0) high = low;
      low = now;
    }
    step = high ? Interpolate(low, *high) : 4 * step;
  }
  return 0;
}

}  // namespace finsum
