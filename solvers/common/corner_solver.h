#pragma once

#include "solvers/common/hessian_model.h"

namespace finsum {

// Estimates the duality gap from the weights' violations of optimality.
class GapEstimate {
 public:
  // `slope` includes the L2 term; `bend` is the loss's curvature along the weight.
  void Add(const PenaltyTerm& term, double w, double slope, double bend);
  double value(double objective) const { return std::min(quadratic_, Linear(objective)) + free_; }
  // Whether it falls as the square of the violations, and not in proportion to them.
  bool quadratic(double objective) const { return quadratic_ < Linear(objective); }

 private:
  double Linear(double objective) const;

  double quadratic_ = 0;
  double linear_ = 0;
  double l1_value_ = 0;
  double worst_ = 0;
  double free_ = 0;
  double sensitivity_ = 0;
};

// Minimises a quadratic model plus a penalty on single weights. Coordinate descent finds the
// support, and Newton steps on it, by conjugate gradients, remove the ill-conditioning.
class CornerSolver {
 public:
  explicit CornerSolver(HessianModel& model) : model_(model) {}

  // Moves `x`, at which the model is.
  void Solve(const std::vector<PenaltyTerm>& terms, const ModelGoal& goal, Vector* x);
  // Starts the model at `centre`, where it has this gradient, and adds ½·Σ shift·(x − centre)².
  // Returns the minimiser.
  Vector SolveNear(std::vector<PenaltyTerm> terms, const Vector& shift, const Vector& centre,
                   Vector gradient, const ModelGoal& goal);

 private:
  struct Swept {
    GapEstimate gap;
    double decrease = 0;
    Index nonzeros = 0;
    Index corner_changes = 0;
  };

  // With `corners_only`, it leaves to the next Newton step the moves that meet no corner.
  Swept SweepCoordinates(const std::vector<PenaltyTerm>& terms, bool corners_only, Vector* x);
  // True if the step was whole.
  bool SupportStep(const std::vector<PenaltyTerm>& terms, double reduction, Vector* x);
  // Sets the step, and returns the first share of it at which a weight reaches a corner.
  double FindStep(double reduction);
  double Corner(Index a) const { return step_[a] < 0 ? below_[a] : above_[a]; }
  double Breakpoint(Index a) const { return std::abs((Corner(a) - start_[a]) / step_[a]); }
  void Clip(double share);

  HessianModel& model_;
  Vector ridge_;
  double gained_ = 0;
  // On the support.
  std::vector<Index> support_;
  // The corners on either side of each weight.
  Vector below_, above_;
  Vector start_, pull_, step_, clipped_, residual_, direction_, product_, preconditioned_;
};

}  // namespace finsum
