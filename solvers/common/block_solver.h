#pragma once

#include "solvers/common/support_newton.h"

namespace finsum {

// Minimises a quadratic model plus a penalty that has blocks. Sweeps over the blocks find the
// support, and Newton steps on it remove the ill-conditioning.
class BlockSolver {
 public:
  explicit BlockSolver(QuadraticModel& model) : model_(model), newton_(model) {}

  // Moves `x`, at which the model is. The move itself costs a further Σ (shiftⱼ/2)·moveⱼ².
  void Solve(const Penalty& penalty, const Vector& shift, const ModelGoal& goal, Vector* x);
  // Call it when the model's Hessian or its places have changed.
  void Forget() { newton_.Forget(); }

 private:
  // Both return the decrease.
  double StepAlone(const PenaltyTerm& term, Index k, Vector* x);
  double StepBlock(const BlockNorm& norm, const PenaltyTerm& term, Blocks::Members members,
                   Vector* x);
  // With the L2 term and the shift.
  void FindSlopes(const PenaltyTerm& term, Blocks::Members members, const Vector& x,
                  std::vector<double>* slopes);

  QuadraticModel& model_;
  SupportNewton newton_;
  Vector shift_, start_;
  // For each block, at its first place: the multiple of the Hessian's diagonal that bounds it.
  Vector stiffness_;
  std::vector<double> before_, after_, slopes_, bends_, moves_;
};

// Metric::Step for a penalty with blocks, on a Hessian as GramModel takes it.
void BlockStep(const Matrix& hessian, Index outputs, const Vector& shift, const Vector& y,
               const Vector& v, const Penalty& corners, double tolerance, Vector* w);

}  // namespace finsum
