#pragma once

#include "solvers/common/block_solver.h"
#include "solvers/working_set/class_model.h"
#include "solvers/working_set/set_point.h"

namespace finsum {

// SetProblem for several outputs. Its steps are proximal steps on ClassModel, and L-BFGS learns
// the terms between the classes that this leaves out.
class ClassProblem : public SetPoint {
 public:
  ClassProblem(Oracle& oracle, ClassSet& columns, ClassModel& model, const std::vector<Index>& set)
      : SetPoint(oracle, set), columns_(columns), model_(model), block_solver_(model) {}

  const Vector& Solve(double goal, double pass_limit);

 private:
  struct Pair {
    Vector step, change;
    double product = 0, coefficient = 0;
  };

  void FollowSet();
  void HoldPairsAtCorners();
  Vector SolveModel(const Vector& gradient, double goal);
  Vector FindTarget(double goal);
  void SettleCommonParts(Vector* target) const;
  // The decrease that the step promised, or 0 if none of these trials was good.
  double Search(const Vector& target, int trials);

  ClassSet& columns_;
  ClassModel& model_;
  BlockSolver block_solver_;
  // The set that the pairs are for, and the places of the features that it has for every class.
  std::vector<Index> followed_, whole_features_;
  std::deque<Pair> pairs_;
  // The weights that were at a corner at the last step, where no pair moves them.
  std::vector<char> held_;
  double most_pairs_ = 0;
  double work_on_hessian_ = 0;
};

}  // namespace finsum
