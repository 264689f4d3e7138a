#pragma once

#include "solvers/common/block_solver.h"
#include "solvers/working_set/set_solver.h"

namespace finsum {

// The problem on the members of a working set, solved by proximal Newton steps.
class SetProblem {
 public:
  SetProblem(Oracle& oracle, ColumnSet& columns, SetModel& model, const std::vector<Index>& set)
      : oracle_(oracle),
        columns_(columns),
        model_(model),
        set_(set),
        solver_(model),
        block_solver_(model) {}

  // The two vectors are by place in the set.
  void Pose(const Penalty& penalty, Vector x, Vector loss_gradient, double objective);
  // An estimate of the duality gap on the set.
  double Gap() const;
  // Goes on until that is at most `goal`, or the oracle has counted `pass_limit` passes. Unless the
  // loss is quadratic, the columns are left evaluated at the result.
  const Vector& Solve(double goal, double pass_limit);

 private:
  double Search(const Vector& target, double* objective);
  Vector Damping(double objective);
  Vector SolveModel(double objective, double goal);
  void NewtonSteps(double goal, double pass_limit);

  Oracle& oracle_;
  ColumnSet& columns_;
  SetModel& model_;
  const std::vector<Index>& set_;
  SetSolver solver_;
  BlockSolver block_solver_;
  // By place in the set.
  Penalty penalty_ = {0, 0, 0, 0};
  std::vector<PenaltyTerm> terms_;
  Vector x_, gradient_;
  double objective_ = 0;
  double damping_ = 0;
};

}  // namespace finsum
