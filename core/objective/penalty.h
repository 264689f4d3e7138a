#pragma once

#include <memory>
#include <vector>

#include "core/linalg/matrix.h"
#include "core/objective/blocks.h"
#include "core/objective/penalty_term.h"

namespace finsum {

// How the penalty differs between the weights.
struct PenaltyShape {
  // Multiplies l2 and l1 for each feature; 0 leaves it free. Empty if all are 1.
  std::vector<double> factors;
  bool nonnegative = false;
  // Both empty, or each with a bound for every feature.
  std::vector<double> lower = {}, upper = {};
  // A block's weights have one factor, which is not 0, and no bounds. Null if there are none.
  std::shared_ptr<const Blocks> blocks = nullptr;

  bool uniform() const { return factors.empty() && !nonnegative && lower.empty() && !blocks; }
};

// The penalty on all weights. Those from penalized() on are intercepts, whose factor is 0. Its
// corners are all but the L2 part: the bounds, and l1 times the size of each weight or block.
class Penalty {
 public:
  // A feature has `outputs` consecutive weights. A null shape is uniform.
  Penalty(double l2, double l1, Index size, Index penalized,
          std::shared_ptr<const PenaltyShape> shape = nullptr, Index outputs = 1);

  double l2() const { return l2_; }
  double l1() const { return l1_; }
  Index size() const { return size_; }
  Index penalized() const { return penalized_; }
  // Whether all weights but the intercepts stand alone and have the same term, with no bounds.
  bool uniform() const { return shape_ == nullptr; }
  bool nonnegative() const { return shape_ && shape_->nonnegative; }
  bool bounded() const { return shape_ && (shape_->nonnegative || !shape_->lower.empty()); }
  // Whether every weight is free, though it may have bounds.
  bool none() const { return l2_ == 0 && l1_ == 0; }
  bool smooth() const { return l1_ == 0 && !bounded(); }
  // Null unless some weights share a corner.
  const Blocks* blocks() const { return shape_ && l1_ > 0 ? shape_->blocks.get() : nullptr; }

  double factor(Index j) const {
    if (j >= penalized_) return 0;
    return uniform() || shape_->factors.empty() ? 1 : shape_->factors[FeatureOf(j)];
  }
  // For a weight in a block, only l2, l1 and what follows from them have a meaning.
  PenaltyTerm operator[](Index j) const {
    PenaltyTerm term = {l2_ * factor(j), l1_ * factor(j), nonnegative() && j < penalized_};
    if (uniform() || shape_->lower.empty() || j >= penalized_) return term;
    term.lower = shape_->lower[FeatureOf(j)];
    term.upper = shape_->upper[FeatureOf(j)];
    return term;
  }

  // The weights that share a corner with j. If it stands alone, the span is of the argument itself.
  Blocks::Members BlockOf(const Index& j) const {
    const Blocks::Members members = blocks() ? blocks()->With(j) : Blocks::Members();
    return members.empty() ? Blocks::Members(&j, 1) : members;
  }
  // Calls visit(term, members) for each block, and for each weight that stands alone.
  template <typename Visit>
  void ForEachBlock(Visit&& visit) const {
    const Index alike = ForEachAlike(
        [&](const Index& j, const PenaltyTerm& term) { visit(term, Blocks::Members(&j, 1)); });
    for (Index j = alike; j < size_; ++j) {
      if (const Blocks::Members members = BlockOf(j); members[0] == j) visit((*this)[j], members);
    }
  }
  // For one of those, to be compared with its l1: PenaltyTerm::Pull, or the block's dual norm.
  double Pull(const PenaltyTerm& term, Blocks::Members members, const Vector& gradient) const {
    return members.size() == 1 ? term.Pull(gradient[members[0]]) : BlockPull(members, gradient);
  }

  Penalty With(double l2, double l1) const { return {l2, l1, size_, penalized_, shape_, outputs_}; }
  // On some of the weights, in their order. They must hold a block wholly or not at all.
  Penalty On(std::span<const Index> coordinates) const;

  double Value(const Vector& w) const;
  // Adds the gradient of the L2 part.
  void AddRidge(const Vector& w, Vector* gradient) const;
  // With a step of 0, it only brings the weights within their bounds.
  void Prox(double step, Vector* w) const;
  bool AllowsZero() const;
  // A share of the way from one point to another, within the bounds whatever the rounding.
  void Interpolate(const Vector& from, const Vector& to, double share, Vector* out) const;

  // The corners' value at `to` less that at `from`, without the rounding of either.
  double CornerChange(const Vector& from, const Vector& to) const;
  // Their subgradient that best cancels the `slopes`, which include the L2 part.
  Vector CornerSlopes(const Vector& w, const Vector& slopes) const;
  // These add their Hessian, which only blocks that are not zero have, or its product with v.
  void AddCornerHessian(const Vector& w, Matrix* hessian) const;
  void AddCornerProduct(const Vector& w, const Vector& v, Vector* product) const;

  // The two below allow for any loss gradient within `radius` of the given one; it may be empty.
  // The largest share of the gradient, at most 1, that pulls no penalised weight harder than its
  // l1. A weight that rests on a bound in `w` may be pressed against it.
  double FeasibleShare(const Vector& gradient, const Vector& radius, const Vector& w = {}) const;
  // The penalised weights' part of the duality gap at `share` times the gradient.
  double Gap(const Vector& w, const Vector& gradient, const Vector& radius, double share) const;

 private:
  Index FeatureOf(Index j) const { return outputs_ == 1 ? j : j / outputs_; }
  double BlockPull(Blocks::Members members, const Vector& gradient) const;
  // The fast path: if all weights but the intercepts have one term, and that has no bounds but
  // perhaps a sign, calls visit(j, term) for each. Returns how many it has visited.
  template <typename Visit>
  Index ForEachAlike(Visit&& visit) const {
    if (shape_ && (!shape_->factors.empty() || !shape_->lower.empty() || blocks())) return 0;
    const PenaltyTerm plain = {l2_, l1_}, with_sign = {l2_, l1_, true};
    if (nonnegative()) {
      for (Index j = 0; j < penalized_; ++j) visit(j, with_sign);
    } else {
      for (Index j = 0; j < penalized_; ++j) visit(j, plain);
    }
    return penalized_;
  }
  // Calls visit(j, term) for each weight that stands alone, but the intercepts.
  template <typename Visit>
  void ForEachTerm(Visit&& visit) const;
  // Calls visit(norm, term, members) for each block.
  template <typename Visit>
  void ForEachNorm(Visit&& visit) const;

  double l2_;
  double l1_;
  Index size_;
  Index penalized_;
  std::shared_ptr<const PenaltyShape> shape_;
  Index outputs_;
};

}  // namespace finsum
