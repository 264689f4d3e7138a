#include "baselines/fista/fista.h"

#include "solvers/common/momentum.h"

namespace finsum {
namespace {

// Beck and Teboulle (2009) with a constant step, and the gradient restart of O'Donoghue and Candès
// (2015), which makes it converge linearly without knowing the strong convexity.
class FistaLoop final : public Solver {
 public:
  explicit FistaLoop(const SolverContext& context)
      : Solver(context),
        restarts_(context.options.Choice("restart") == "yes"),
        step_(context.options.Real("step") / Smoothness()),
        y_(w_) {}

  bool Step() override {
    oracle_.FullGradient(y_, &snapshot_);
    Combine(1, y_, -step_, snapshot_.gradient, &next_);
    oracle_.Prox(step_, &next_);
    if (restarts_ && Uphill()) t_ = 1;
    const double last_t = std::exchange(t_, (1 + std::sqrt(1 + 4 * t_ * t_)) / 2);
    Extrapolate((last_t - 1) / t_, &next_, &w_, &y_);
    return true;
  }

 private:
  // Of the whole smooth part, by the power method on the rows at their largest curvature.
  double Smoothness() {
    // The estimate rises towards the truth, and the steps are stable down to 3/4 of that.
    constexpr double kSettled = 1.01, kMargin = 1.05;
    constexpr int kLeastRounds = 6, kMostRounds = 30;
    Curvature unit;
    oracle_.CurvatureAt(Snapshot(), &unit);
    Vector v(w_.size()), product;
    for (double& value : v) value = random_.Normal();
    double largest = 0, length = std::sqrt(SquaredNorm(v));
    for (int round = 1; round <= kMostRounds && length > 0; ++round) {
      Scale(1 / length, &v);
      oracle_.HessianProduct(unit, v, &product);
      // The L2 term is taken out again.
      Scale(-1, &v);
      oracle_.penalty().AddRidge(v, &product);
      std::swap(v, product);
      length = std::sqrt(SquaredNorm(v));
      if (length <= kSettled * std::exchange(largest, length) && round >= kLeastRounds) break;
    }
    double ridge = 0;
    for (Index j = 0; j < w_.size(); ++j) ridge = std::max(ridge, oracle_.penalty()[j].l2);
    const double total = kMargin * CurvatureBound(oracle_.loss_function()) * largest + ridge;
    return total > 0 ? total : 1;
  }

  bool Uphill() {
    Combine(1, y_, -1, next_, &y_);
    Combine(1, next_, -1, w_, &move_);
    return Dot(y_, move_) > 0;
  }

  bool restarts_;
  double step_;
  double t_ = 1;
  Vector y_, next_, move_;
  Snapshot snapshot_;
};

}  // namespace

SolverSpec Fista() {
  OptionSpec step = StepOption("1");
  step.help = "step size, as a multiple of one over the smoothness of the whole sum";
  return {.name = "fista",
          .summary = "Accelerated proximal gradient descent (Beck and Teboulle 2009)",
          .make = Make<FistaLoop>,
          .options = {step, ChoiceOption("restart", "drop the momentum when it points uphill",
                                         {"yes", "no"})},
          .supports = {.l1 = true,
                       .zero_l2 = true,
                       .intercept = true,
                       .several_processes = true,
                       .losses = LossRange::kBoundedOnData,
                       .several_outputs = true,
                       .any_penalty = true,
                       .views = true,
                       .bounds = true,
                       .blocks = true,
                       .several_targets = true}};
}

}  // namespace finsum
