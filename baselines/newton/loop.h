#pragma once

#include "core/run/solver.h"
#include "solvers/common/metric.h"

namespace finsum {

// Newton's method with the exact Hessian, Cholesky and backtracking. With L1 it is proximal
// Newton (Lee, Sun and Saunders 2014), on a working set of columns when there are many.
class NewtonLoop final : public Solver {
 public:
  // The most columns in a working set.
  static constexpr Index kWorkingSetLimit = 2048;

  static SolverSpec Spec();
  explicit NewtonLoop(const SolverContext& context);
  bool Step() override;

 private:
  // Both set the target. False if the Hessian cannot be factorised, or nothing can move.
  bool StepOnAllColumns();
  bool StepOnWorkingSet();

  Snapshot current_;
  Snapshot trial_;
  Curvature curvature_;
  std::unique_ptr<Metric> metric_;
  Vector target_;
};

}  // namespace finsum
