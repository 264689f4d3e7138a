#pragma once

#include <vector>

#include "core/base/arithmetic.h"
#include "core/oracle/oracle_types.h"

namespace finsum {

// The last few steps and gradient changes, and the L-BFGS product that they define.
class SecantMemory {
 public:
  explicit SecantMemory(Index capacity) : capacity_(capacity) {}

  bool empty() const { return pairs_.empty(); }
  void Clear() { pairs_.clear(); }

  // Of snapshots, or of anything else that has a point and a gradient.
  template <typename Evaluated>
  void Remember(const Evaluated& before, const Evaluated& after) {
    if (std::ssize(pairs_) < capacity_) {
      pairs_.emplace_back();
    } else {
      std::rotate(pairs_.begin(), pairs_.begin() + 1, pairs_.end());
    }
    Pair& pair = pairs_.back();
    Combine(1, after.point, -1, before.point, &pair.step);
    Combine(1, after.gradient, -1, before.gradient, &pair.change);
    pair.product = Dot(pair.step, pair.change);
    if (!(pair.product > 0)) pairs_.pop_back();
  }

  // sᵀy / yᵀy of the newest pair: the usual scale of the initial inverse Hessian.
  double InverseCurvature() const {
    return pairs_.back().product / SquaredNorm(pairs_.back().change);
  }

  // The same in a diagonal metric, given by its inverse.
  double InverseCurvature(const Vector& inverse_diagonal) const {
    const Vector& change = pairs_.back().change;
    double sum = 0;
    CountOperations(3 * change.size());
    for (Index j = 0; j < change.size(); ++j) sum += change[j] * change[j] * inverse_diagonal[j];
    return pairs_.back().product / sum;
  }

  // The same in any metric, whose inverse solve(v) applies in place.
  template <typename Solve>
  double InverseCurvature(Solve&& solve, Vector* scratch) const {
    *scratch = pairs_.back().change;
    solve(scratch);
    return pairs_.back().product / Dot(*scratch, pairs_.back().change);
  }

  // v ← (inverse Hessian estimate)·v by the two-loop recursion; initial(v) applies H₀ in place.
  template <typename Initial>
  void Apply(Vector* v, Initial&& initial) {
    for (auto pair = pairs_.rbegin(); pair != pairs_.rend(); ++pair) {
      pair->coefficient = Dot(pair->step, *v) / pair->product;
      AddScaled(-pair->coefficient, pair->change, v);
    }
    initial(v);
    for (const Pair& pair : pairs_) {
      AddScaled(pair.coefficient - Dot(pair.change, *v) / pair.product, pair.step, v);
    }
  }

 private:
  struct Pair {
    Vector step;
    Vector change;
    double product = 0;
    double coefficient = 0;
  };

  Index capacity_;
  std::vector<Pair> pairs_;
};

}  // namespace finsum
