#pragma once

#include "core/run/solver.h"
#include "solvers/common/metric.h"

namespace finsum {

// Newton's method with the exact Hessian, Cholesky and backtracking. With L1 it is proximal
// Newton (Lee, Sun and Saunders 2014), on a working set of columns when there are many.
class NewtonLoop final : public Solver {
 public:
  static SolverSpec Spec();
  explicit NewtonLoop(const SolverContext& context);
  bool Step() override;

 private:
  // Both set the target. False if the Hessian cannot be factorised, or nothing can move.
  bool StepOnAllColumns();
  bool StepOnWorkingSet();
  bool OnWorkingSet() const;
  bool StepOnForm();

  Snapshot current_;
  Snapshot trial_;
  Curvature curvature_;
  std::unique_ptr<Metric> metric_;
  Vector target_;
  // With several targets, a pass takes as long as the Hessian, so the first steps read that alone.
  bool on_form_;
  int steps_on_form_ = 0;
};

}  // namespace finsum
