#pragma once

#include "core/oracle/oracle.h"

namespace finsum {

// A point of the problem on the members of a working set.
class SetPoint {
 public:
  SetPoint(Oracle& oracle, const std::vector<Index>& set) : oracle_(oracle), set_(set) {}

  // The two vectors are by place in the set.
  void Pose(const Penalty& penalty, Vector x, Vector loss_gradient, double objective);
  // An estimate of the duality gap on the set.
  double Gap() const;

 protected:
  // A step that promises this share of the objective leaves the curvature behind.
  static constexpr double kFarShare = 0.05;

  // The decrease that the linear model of the smooth part promises for a move to `target`.
  double Promised(const Vector& target) const;

  Oracle& oracle_;
  const std::vector<Index>& set_;
  // By place in the set.
  Penalty penalty_ = {0, 0, 0, 0};
  std::vector<PenaltyTerm> terms_;
  Vector sizes_, x_, gradient_;
  double objective_ = 0;
};

}  // namespace finsum
