#pragma once

#include "core/oracle/class_curvature.h"

namespace finsum {

// A preconditioner for the softmax loss. Class c gets levelc·(B + meanc·meancᵀ) + l2, in the terms
// of ClassCurvature: a Kronecker product, and the one direction in which a class differs most from
// the others. B is sketched as F·Fᵀ plus a diagonal.
class ClassMetric {
 public:
  explicit ClassMetric(Oracle& oracle);

  // Takes the curvature at a point. A new sketch takes at most about `budget` passes' time, and is
  // made only if it would be larger, or if the curvature has changed much. Returns whether it was.
  // `compressed` may be null.
  bool Measure(const Snapshot& at, CompressedModel* compressed, double budget, Random& random);
  // v ← P⁻¹v, among the vectors that CentreClasses leaves unchanged.
  void Solve(Vector* v);

 private:
  // Classes whose levels are within a factor of two. Their inverse is diag(inverse) − V·Vᵀ.
  struct Group {
    std::vector<Index> classes;
    Vector inverse;
    Matrix v;
  };

  bool Sketch(ClassCurvature& curvature, double level, double budget, Random& random);
  void FormGroups();
  void SolveShared(Vector* v);
  // Each class's product of its mean with its part of v, without the intercept.
  Vector AlongMeans(const Vector& v) const;

  Oracle& oracle_;
  Index classes_;
  Index columns_;
  Index features_;
  // The sketch, and the mean level at which it was made.
  Matrix factor_;
  Vector rest_;
  double sketched_level_ = 0;
  Vector levels_;
  Vector means_;
  // Without an intercept, the means enter by Sherman and Morrison's formula, which needs these.
  Vector solved_means_;
  std::vector<Group> groups_;
  Vector gathered_, solved_, projected_;
};

// Takes from each feature's weights their mean. That changes no loss, and it lowers an L2 penalty.
void CentreClasses(Index classes, Vector* w);

}  // namespace finsum
