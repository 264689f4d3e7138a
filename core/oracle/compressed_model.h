#pragma once

#include "core/linalg/compressed_rows.h"
#include "core/oracle/oracle.h"

namespace finsum {

// F near an anchor, through a sixteen-bit copy of dense rows. It agrees with F in value and
// gradient at the anchor, and its error is about 1e-5 of the change since. Every call is charged
// as the full pass that it stands for, and making the copy as one more. Single process only.
class CompressedModel {
 public:
  explicit CompressedModel(Oracle& oracle);

  // Oracle::Evaluate, which also moves the anchor to `w`.
  void Anchor(const Vector& w, Snapshot* out);
  // The model's objective and gradient. The snapshot has nothing by row, but for the curvatures of
  // a softmax loss.
  void Evaluate(const Vector& w, Snapshot* out);
  // For a quadratic loss: factorises the copy's Hessian, at one Hessian row a row. If that
  // succeeds, Precondition applies its inverse.
  [[nodiscard]] bool Factorize();
  void Precondition(Vector* v) const { rows_.Solve(v); }

 private:
  friend class ClassCurvature;

  Oracle& oracle_;
  CompressedRows rows_;
  LossEvaluation anchor_;
  Vector slopes_;
  Vector move_;
};

}  // namespace finsum
