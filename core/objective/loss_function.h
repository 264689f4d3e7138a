#pragma once

#include <memory>
#include <span>

#include "core/objective/loss.h"
#include "core/objective/loss_traits.h"

namespace finsum {

// Consecutive rows. Margins and targets have a row's side by side. Null weights are ones.
struct LossBlock {
  const double* margins;
  const double* targets;
  const double* weights;
  Index count;
};

// A convex, differentiable loss. Values are measured from the least that the loss can take for
// the row's target, so that they are never negative. Most losses derive from ScalarLoss.
class LossFunction {
 public:
  explicit LossFunction(LossTraits traits);
  virtual ~LossFunction() = default;

  const LossTraits& traits() const { return traits_; }

  // Writes weight·loss′ and, unless null, weight·loss″. With several outputs the latter is a
  // vector c, and the row's Hessian is diag(c), less c·cᵀ/Σc if they are classes. Returns Σ
  // weight·value if asked.
  virtual double Evaluate(const LossBlock& block, bool with_value, double* slopes,
                          double* curvatures) const = 0;
  // Σ weight·(loss(z) + loss*(dual) − z·dual), with loss* the conjugate: the rows' part of a
  // duality gap, or an upper bound on it. `slopes` are loss′(z). Neither they nor `duals` are
  // weighted.
  virtual double Gap(const LossBlock& block, const double* slopes, const double* duals) const = 0;
  // Brings back into the conjugate's domain the duals that a step from `before` took out of it, and
  // zeroes their rows' curvature, so that they stay. Returns whether there were any.
  virtual bool Confine(const LossBlock& block, const double* before, double* duals,
                       double* curvatures) const = 0;
  // What Value leaves out: the infimum over the margin.
  virtual double Least(double /*target*/) const { return 0; }

  // One row with one output, for steps that depend on each other and so cannot come in blocks.
  virtual double Value(double margin, double target) const = 0;
  virtual double Derivative(double margin, double target) const = 0;
  virtual double Curvature(double margin, double target) const = 0;
  // See MaximizeDualCoordinate. By default, Newton's iteration.
  virtual double DualStep(double margin, double target, double dual, double coupling) const;

 private:
  LossTraits traits_;
};

// Builds the block functions from a final class's row functions, which are then inlined. That
// class also has RowGap(margin, target, slope, dual), which is infinite outside the conjugate's
// domain, and Confined(target, before, dual) unless that domain is the whole line.
template <typename Row>
class ScalarLoss : public LossFunction {
 public:
  using LossFunction::LossFunction;

  double Evaluate(const LossBlock& block, bool with_value, double* slopes,
                  double* curvatures) const override {
    const Row& row = static_cast<const Row&>(*this);
    double sum = 0;
    for (Index k = 0; k < block.count; ++k) {
      const double z = block.margins[k], y = block.targets[k],
                   weight = block.weights ? block.weights[k] : 1;
      if (with_value) sum += weight * row.Value(z, y);
      if (curvatures) curvatures[k] = weight * row.Curvature(z, y);
      slopes[k] = weight * row.Derivative(z, y);
    }
    return sum;
  }

  double Gap(const LossBlock& block, const double* slopes, const double* duals) const override {
    const Row& row = static_cast<const Row&>(*this);
    double sum = 0;
    for (Index k = 0; k < block.count; ++k) {
      const double weight = block.weights ? block.weights[k] : 1;
      if (weight > 0)
        sum += weight * row.RowGap(block.margins[k], block.targets[k], slopes[k], duals[k]);
    }
    return sum;
  }

  bool Confine(const LossBlock& block, const double* before, double* duals,
               double* curvatures) const override {
    const Row& row = static_cast<const Row&>(*this);
    bool any = false;
    for (Index k = 0; k < block.count; ++k) {
      const double inside = row.Confined(block.targets[k], before[k], duals[k]);
      if (inside == duals[k]) continue;
      duals[k] = inside;
      curvatures[k] = 0;
      any = true;
    }
    return any;
  }

  double Confined(double /*target*/, double /*before*/, double dual) const { return dual; }
};

// The curvature that a loss reports where it is linear, so that Newton systems stay solvable.
inline constexpr double kFlatCurvature = 1e-10;
// A probability or a mean that one step cuts to this share is taken to be on its way to zero, as
// those of separated rows are.
inline constexpr double kVanishingShare = 0.1;

// q·log(q/p) − q + p, which is never negative, for q = p + move.
inline double Divergence(double p, double q, double move) {
  // Within 1% the variance changes by under 2%, which bounds it with no logarithm.
  if (std::abs(move) <= 0.01 * p) return move == 0 ? 0 : 1.02 * move * move / (2 * p);
  return q > 0 ? std::max(q * std::log(q / p) - q + p, 0.0) : q == 0 ? p : kUnbounded;
}

#define FINSUM_LOSS(Name) std::unique_ptr<LossFunction> Make##Name##Loss(const LossSetup&);
#include "core/objective/loss_list.inc"
#undef FINSUM_LOSS

std::unique_ptr<LossFunction> MakeLoss(Loss loss, const LossSetup& setup);
// With the usual parameters, for any targets.
const LossFunction& DefaultLoss(Loss loss);
inline const LossTraits& TraitsOf(Loss loss) { return DefaultLoss(loss).traits(); }
inline double CurvatureBound(const LossFunction& loss) { return loss.traits().curvature_bound; }
// What one output's value and derivatives are charged. An exponential takes most of that.
inline Index LossOperations(const LossFunction& loss) { return loss.traits().quadratic ? 3 : 20; }
// Replaces one row's margins by its expected targets, or by probabilities.
void ApplyLink(Link link, std::span<double> margins);

std::vector<Loss> AllLosses();
std::vector<std::string> LossNames();

}  // namespace finsum
