#include "solvers/working_set/set_point.h"

#include "core/objective/duality_gap.h"
#include "solvers/common/corner_solver.h"

namespace finsum {

void SetPoint::Pose(const Penalty& penalty, Vector x, Vector loss_gradient, double objective) {
  // A quadratic with one output and no blocks needs the terms alone.
  const bool plain = oracle_.quadratic() && oracle_.outputs() == 1 && !penalty.blocks();
  penalty_ = penalty.On(plain ? std::span<const Index>() : set_);
  terms_.resize(set_.size());
  sizes_.EnsureSize(std::ssize(set_));
  const Vector& sizes = oracle_.column_sizes();
  const Index outputs = oracle_.outputs();
  for (Index k = 0; k < sizes_.size(); ++k) {
    terms_[k] = penalty[set_[k]];
    sizes_[k] = sizes[outputs == 1 ? set_[k] : set_[k] / outputs];
  }
  x_ = std::move(x);
  gradient_ = std::move(loss_gradient);
  objective_ = objective;
}

double SetPoint::Gap() const {
  if (penalty_.blocks()) return QuickGap(penalty_, x_, gradient_, objective_);
  const double curvature = std::min(1.0, CurvatureBound(oracle_.loss_function()));
  GapEstimate gap;
  for (Index k = 0; k < x_.size(); ++k)
    gap.Add(terms_[k], x_[k], gradient_[k] + terms_[k].l2 * x_[k],
            curvature * sizes_[k] * sizes_[k]);
  return gap.value(objective_);
}

double SetPoint::Promised(const Vector& target) const {
  double promised = -penalty_.CornerChange(x_, target);
  for (Index k = 0; k < x_.size(); ++k)
    promised -= (gradient_[k] + terms_[k].l2 * x_[k]) * (target[k] - x_[k]);
  return promised;
}

}  // namespace finsum
