#include "solvers/working_set/set_problem.h"

#include "solvers/common/line_search.h"

namespace finsum {
namespace {

// A Newton step with fresh curvature typically gains this much, so its model is solved no further.
constexpr double kNewtonReduction = 0.03;
constexpr int kMostNewtonSteps = 30;
// A single weight that promises this many times the objective shows a model to be wild.
constexpr double kWildPromise = 10;
constexpr double kDampingGrowth = 4;
// Without a Hessian, a fresh model is solved in about this many sweeps.
constexpr double kSweepsOfSolve = 10;
// A sweep meets each violation just after its neighbours were mended, so on nearly equal columns it
// understates the gap. A fresh model that leaves this share of the gap was not solved, and the next
// ones are asked for so much more.
constexpr double kUnsolvedShare = 0.3, kTightening = 0.1, kTightest = 1e-6;

}  // namespace

const Vector& SetProblem::Solve(double goal, double pass_limit) {
  block_solver_.Forget();
  if (oracle_.quadratic()) {
    x_ = SolveModel(objective_, goal);
  } else {
    NewtonSteps(goal, pass_limit);
  }
  return x_;
}

// Armijo's rule from `target` towards the current point. Returns the decrease that the whole
// step promised, or 0 if no step is found.
double SetProblem::Search(const Vector& target, double* objective) {
  const double promised = Promised(target);
  if (target == x_) return 0;
  Vector trial = target;
  for (double step = 1; step > 1e-30 && !(trial == x_);) {
    const double value = columns_.Evaluate(set_, trial) + penalty_.Value(trial);
    if (NoWorse(value, *objective - 1e-4 * step * promised)) {
      x_ = trial;
      *objective = value;
      damping_ *= step == 1 ? 1 / kDampingGrowth : kDampingGrowth;
      return std::max(promised, 1e-300);
    }
    const double parabola = 0.5 * step * promised / (value - *objective + step * promised);
    step *= parabola > 0.02 ? std::min(parabola, 0.5) : 0.02;
    penalty_.Interpolate(x_, target, step, &trial);
  }
  columns_.Evaluate(set_, x_);
  return 0;
}

// Where the loss is mostly linear, a model can promise more than the whole objective, and is then
// slow to solve and useless. From then on the models are damped, as Levenberg and Marquardt do.
Vector SetProblem::Damping(double objective) {
  Vector violations = gradient_;
  penalty_.AddRidge(x_, &violations);
  AddScaled(1, penalty_.CornerSlopes(x_, violations), &violations);
  for (Index k = 0; k < x_.size(); ++k) {
    const double needed = violations[k] * violations[k] / objective;
    if (needed > kWildPromise * (model_.Bend(k) + terms_[k].l2) && sizes_[k] > 0)
      damping_ = std::max(damping_, needed / (sizes_[k] * sizes_[k]));
  }
  Vector shift(x_.size());
  for (Index k = 0; k < x_.size(); ++k) shift[k] = damping_ * sizes_[k] * sizes_[k];
  return shift;
}

Vector SetProblem::SolveModel(double objective, double goal) {
  model_.Start(gradient_);
  const Vector shift = oracle_.quadratic() ? Vector(x_.size()) : Damping(objective);
  if (damping_ > 0 && !penalty_.blocks())
    return solver_.SolveNear(terms_, shift, x_, gradient_, {goal, objective});
  Vector target = x_;
  penalty_.blocks() ? block_solver_.Solve(penalty_, shift, {goal, objective}, &target)
                    : solver_.Solve(terms_, {goal, objective}, &target);
  return target;
}

void SetProblem::NewtonSteps(double goal, double pass_limit) {
  double objective = objective_, gap = Gap(), last_promised = 0, tightness = 1;
  for (int step = 0; step < kMostNewtonSteps && gap > goal &&
                     oracle_.counters().Passes(oracle_.rows()) < pass_limit;
       ++step) {
    const bool fresh = !model_.has_hessian();
    // Blocks start near the optimum and are dear to start on, so a fresh model of them is trusted
    // as far as Newton's method converges.
    const double reduction =
        penalty_.blocks() && fresh ? std::min(kNewtonReduction, gap / objective) : kNewtonReduction;
    const Vector target =
        SolveModel(objective, tightness * std::max(goal, reduction * std::min(gap, objective)));
    const double promised = Search(target, &objective);
    if (promised == 0 && fresh) return;
    columns_.Gradient(set_, &gradient_);
    const double last_gap = std::exchange(gap, Gap());
    if (promised < 1e-15 * objective && gap >= last_gap && fresh) return;
    // An old Hessian is kept while it gains as much for its work as a fresh model would.
    const double work = model_.ColumnsWork() + price::kRow * static_cast<double>(oracle_.rows());
    const double renewal = std::min(model_.HessianPrice(), kSweepsOfSolve * work);
    const double fair_gain = -std::log(kNewtonReduction) * work / (work + renewal);
    const bool far = promised > kFarShare * objective;
    const bool slow = !fresh && step > 0 && 0.5 * std::log(last_promised / promised) < fair_gain;
    if (fresh && !far && gap > kUnsolvedShare * last_gap)
      tightness = std::max(kTightest, kTightening * tightness);
    if (far || slow || promised == 0) model_.DropHessian();
    last_promised = promised;
  }
}

}  // namespace finsum
