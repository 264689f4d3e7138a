#pragma once

#include <cmath>

#include "core/linalg/vector.h"

namespace finsum {

// The penalty on one weight: (l2/2)·w² + l1·|w|, and perhaps bounds. Solvers treat the L2 part as
// smooth. The rest is linear between its corners, which are the bounds and, with l1, zero. Slopes
// include l2·w.
struct PenaltyTerm {
  double l2 = 0;
  double l1 = 0;
  bool nonnegative = false;
  double lower = -HUGE_VAL;
  double upper = HUGE_VAL;

  double least() const { return nonnegative ? std::max(lower, 0.0) : lower; }
  bool bounded() const { return least() > -HUGE_VAL || upper < HUGE_VAL; }
  bool free() const { return l2 == 0 && l1 == 0; }
  // Whether it has a corner at zero.
  bool kinked() const { return Clip(0) == 0 && AtCorner(0); }
  double Value(double w) const { return (0.5 * l2 * std::abs(w) + l1) * std::abs(w); }
  double Clip(double w) const { return std::min(std::max(w, least()), upper); }
  double Prox(double step, double w) const { return Clip(SoftThreshold(step * l1, w)); }

  // The corners' part has these slopes on either side of w.
  double SlopeBelow(double w) const { return w <= least() ? -HUGE_VAL : w > 0 ? l1 : -l1; }
  double SlopeAbove(double w) const { return w >= upper ? HUGE_VAL : w < 0 ? -l1 : l1; }
  bool AtCorner(double w) const { return SlopeBelow(w) < SlopeAbove(w); }
  // The first one beyond w; infinite if there is none.
  double NextCorner(double w, double direction) const {
    return Clip(
        l1 > 0 && w != 0 && (w < 0) == (direction > 0) ? 0 : std::copysign(HUGE_VAL, direction));
  }
  // The subgradient of the corners' part that best cancels the slope.
  double CornerSlope(double w, double slope) const {
    return std::min(std::max(-slope, SlopeBelow(w)), SlopeAbove(w));
  }
  // The subgradient of F that is nearest to zero.
  double Violation(double w, double slope) const { return slope + CornerSlope(w, slope); }
  // How hard a loss gradient pulls a weight away from zero, in a direction in which it can go on
  // from w.
  double Pull(double gradient, double w = 0) const {
    return std::max(upper > std::max(w, 0.0) ? -gradient : -HUGE_VAL,
                    least() < std::min(w, 0.0) ? gradient : -HUGE_VAL);
  }

  // penalty(w) + conjugate(v) − w·v, this weight's part of a duality gap. Without an L2 part, v
  // must be in the conjugate's domain.
  double Gap(double w, double v) const {
    const double inside = std::min(std::max(v, -l1), l1);
    // A v that was shrunk into the domain may have been rounded just out of it.
    const double excess = l2 == 0 && std::abs(v - inside) <= 1e-15 * l1 ? 0 : v - inside;
    // The conjugate is attained at this weight, unless a bound is in the way.
    const double best = excess == 0 ? 0 : l2 > 0 ? excess / l2 : std::copysign(HUGE_VAL, excess);
    if (const double held = Clip(best); held != best)
      return l1 * (std::abs(w) - std::abs(held)) + (0.5 * l2 * (w + held) - v) * (w - held);
    const double residual = l2 * w - excess;
    return l1 * std::abs(w) - inside * w + (l2 > 0 ? residual * residual / (2 * l2) : 0);
  }
};

}  // namespace finsum
