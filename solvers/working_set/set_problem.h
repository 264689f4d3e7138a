#pragma once

#include "solvers/common/block_solver.h"
#include "solvers/common/corner_solver.h"
#include "solvers/working_set/set_model.h"
#include "solvers/working_set/set_point.h"

namespace finsum {

// The problem on the members of a working set, solved by proximal Newton steps.
class SetProblem : public SetPoint {
 public:
  SetProblem(Oracle& oracle, ColumnSet& columns, SetModel& model, const std::vector<Index>& set)
      : SetPoint(oracle, set),
        columns_(columns),
        model_(model),
        solver_(model),
        block_solver_(model) {}

  // Goes on until the gap is at most `goal`, or the oracle has counted `pass_limit` passes. Unless
  // the loss is quadratic, the columns are left evaluated at the result.
  const Vector& Solve(double goal, double pass_limit);

 private:
  double Search(const Vector& target, double* objective);
  Vector Damping(double objective);
  Vector SolveModel(double objective, double goal);
  void NewtonSteps(double goal, double pass_limit);

  ColumnSet& columns_;
  SetModel& model_;
  CornerSolver solver_;
  BlockSolver block_solver_;
  double damping_ = 0;
};

}  // namespace finsum
