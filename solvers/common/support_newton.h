#pragma once

#include "core/linalg/cholesky.h"
#include "core/objective/penalty.h"
#include "solvers/common/quadratic_model.h"

namespace finsum {

// Newton steps, by conjugate gradients, on the blocks that are not zero and the weights that are
// between corners. A norm is linear along the ray through each block and curves across it, so the
// rays are the ill-conditioned directions. The preconditioner solves exactly among them, and takes
// the diagonal across them. A factor of the whole system replaces it once that would have paid.
class SupportNewton {
 public:
  struct Outcome {
    double gain = 0;
    // Whether the step was neither shortened nor cut off at a corner.
    bool whole = false;
  };

  explicit SupportNewton(QuadraticModel& model) : model_(model) {}

  // `ridge` is added to the Hessian, and `slopes` are of all but the penalty's corners. The step is
  // no more exact than a duality gap of `relative_gap` needs.
  Outcome Step(const Penalty& penalty, const Vector& ridge, const Vector& slopes,
               double relative_gap, Vector* x);
  void Forget() {
    factored_.clear();
    ray_credit_ = whole_credit_ = 0;
  }

 private:
  void ChooseSupport(const Penalty& penalty, const Vector& x);
  void Prepare();
  // Of the model and the ridge.
  void Multiply(const Vector& v, Vector* out);
  void SolveAlongRays(const Vector& v, Vector* out) const;
  void Precondition(const Vector& v, Vector* out) const;
  // The largest residual of a block or a weight, as a share of its l1.
  double WorstShare(const Vector& residual) const;
  void FindStep(Vector residual, double wanted_share);
  // The share of the step at which the part that starts at `first` reaches a corner.
  double Breakpoint(Index first, Index end) const;
  double Try(double share, double first_break);
  Outcome Search();

  QuadraticModel& model_;
  // The support lists its blocks and weights one after another, and `ends_` says where each ends.
  std::vector<Index> support_, ends_;
  // The rest are on the support.
  Penalty penalty_ = {0, 0, 0, 0};
  Vector start_, ridge_, slopes_, rays_, across_, step_, step_product_, trial_;
  Cholesky factor_;
  // The support that the factor is for, and whether it is of the whole system or of the rays.
  std::vector<Index> factored_;
  bool whole_factor_ = false;
  // Products since the last factor of each kind.
  double ray_credit_ = 0, whole_credit_ = 0;
};

}  // namespace finsum
