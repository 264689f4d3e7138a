#pragma once

#include "core/base/arithmetic.h"
#include "core/oracle/oracle.h"

namespace finsum {

// The dual step of a row with several outputs. It has no closed form, so Newton's method finds the
// margins z′ with z′ = z − coupling·(loss′(z′) + duals).
class OutputStep {
 public:
  OutputStep(const LossFunction& loss, Index outputs)
      : loss_(loss), moved_(outputs), slopes_(outputs), curvatures_(outputs), residual_(outputs) {}

  // Returns loss′(z′), whose negative are the new duals.
  const Vector& Solve(const double* margins, double target, const double* duals, double coupling) {
    // A step that is this exact gains as much as an exact one. The softmax is nearly linear over a
    // move of the longest length.
    constexpr double kExactness = 1e-2, kLongestMove = 1;
    constexpr int kMostIterations = 60;
    constexpr Index kNewtonOperations = 14;
    const Index count = moved_.size();
    std::copy_n(margins, count, moved_.data());
    double first_size = 0;
    for (int iteration = 0; iteration < kMostIterations; ++iteration) {
      loss_.Evaluate({moved_.data(), &target, nullptr, 1}, false, slopes_.data(),
                     curvatures_.data());
      CountOperations(count * (LossOperations(loss_) + kNewtonOperations));
      double size = 0, along = 0, mass = 0;
      for (Index c = 0; c < count; ++c) {
        const double residual = moved_[c] - margins[c] + coupling * (slopes_[c] + duals[c]);
        const double inverse = 1 / (1 + coupling * curvatures_[c]);
        size += residual * residual;
        residual_[c] = residual * inverse;
        curvatures_[c] *= inverse;
        along += curvatures_[c] * residual;
        mass += curvatures_[c];
      }
      if (iteration == 0) first_size = size;
      if (size * (1 + coupling) <= kExactness * first_size || size < 1e-30) break;
      // The Jacobian is a diagonal less a matrix of rank one.
      AddScaled(coupling * along / mass, curvatures_, &residual_);
      AddScaled(-std::min(1.0, kLongestMove / std::sqrt(SquaredNorm(residual_))), residual_,
                &moved_);
    }
    return slopes_;
  }

 private:
  const LossFunction& loss_;
  Vector moved_, slopes_, curvatures_, residual_;
};

}  // namespace finsum
