#pragma once

#include "core/base/wide.h"
#include "core/objective/coordinate_block.h"
#include "core/objective/evaluator.h"

namespace finsum {

// A constraint on the duals counts as met if it is missed by this share of its terms' size.
inline constexpr double kBalanceRounding = 32 * std::numeric_limits<double>::epsilon();

// The loss derivatives, moved by Newton steps until the optimality conditions of some weights hold.
// For a free weight that is a constraint of the dual. The steps may be damped and clipped, because
// what they achieve is measured afterwards.
class BalancedDuals {
 public:
  enum Effort {
    // Only a sample of the rows moves, which takes a smaller Hessian.
    kSampled,
    kUsual,
    // The duals and their gradient have 32 digits, as the condition of a weight needs whose column
    // dwarfs its penalty.
    kWide,
  };

  // `coordinates` must rise.
  BalancedDuals(Evaluator& evaluator, const LossEvaluation& at, std::vector<Index> coordinates,
                Effort effort = kUsual);

  // Whether the condition of each of those weights that is free holds, on data that differs from
  // the problem's in its last five bits at most.
  bool feasible() const { return feasible_; }
  // Whether no dual had to be clipped, and the rows that still curve span those weights. Feasible
  // duals are then inside their domain, which proves that the weights have a minimiser.
  bool interior() const { return interior_; }
  // The weighted root mean square of the change in the derivatives.
  double distance() const { return distance_; }

  // The rows' part of the gap at `share` times these duals.
  double RowsGap(double share) const;
  // The loss gradient that they give. It takes a pass.
  Vector Gradient() const;

 private:
  const Vector& margins() const { return at_.margins.empty() ? own_margins_ : at_.margins; }
  void CurveRowsAtKinks();
  Vector Weighted(Vector by_row) const;
  double MeanSize(const Vector& by_row) const;
  // Returns whether the duals had to be clipped.
  bool Move(Vector margin_moves);
  void BalanceIntercept();
  void BalanceBlock(bool sampled);
  bool Spans(const CoordinateBlock& block);

  Evaluator& evaluator_;
  const Dataset& data_;
  const LossEvaluation& at_;
  std::vector<Index> coordinates_;
  // For the squared loss with at most the intercepts to balance, the step is the mean residual.
  bool closed_form_;
  bool feasible_ = true;
  bool interior_ = false;
  double distance_ = 0;
  Vector own_margins_, slopes_, curvatures_, duals_;
  // Both empty unless the duals are wide.
  std::vector<Wide> wide_duals_;
  Vector wide_gradient_;
};

}  // namespace finsum
