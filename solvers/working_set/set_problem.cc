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
// The time of a row's loss, in dense values.
constexpr double kLossWork = 12;

}  // namespace

void SetProblem::Pose(const Penalty& penalty, Vector x, Vector loss_gradient, double objective) {
  terms_.resize(set_.size());
  for (std::size_t k = 0; k < set_.size(); ++k) terms_[k] = penalty[set_[k]];
  x_ = std::move(x);
  gradient_ = std::move(loss_gradient);
  objective_ = objective;
}

const Vector& SetProblem::Solve(double goal, double pass_limit) {
  if (oracle_.quadratic()) {
    model_.Start(gradient_);
    solver_.Solve(terms_, objective_, goal, &x_);
  } else {
    NewtonSteps(goal, pass_limit);
  }
  return x_;
}

double SetProblem::Gap() const {
  const Vector& sizes = oracle_.column_sizes();
  const double curvature = std::min(1.0, CurvatureBound(oracle_.loss_function()));
  GapEstimate gap;
  for (Index k = 0; k < x_.size(); ++k)
    gap.Add(terms_[k], x_[k], gradient_[k] + terms_[k].l2 * x_[k],
            curvature * sizes[set_[k]] * sizes[set_[k]]);
  return gap.value(objective_);
}

double SetProblem::PenaltyAt(const Vector& x) const {
  AccurateSum sum;
  for (Index k = 0; k < x.size(); ++k) sum.Add(terms_[k].Value(x[k]));
  return sum.value();
}

// Armijo's rule from `target` towards the current point. Returns the decrease that the whole
// step promised, or 0 if no step is found.
double SetProblem::Search(const Vector& target, double* objective) {
  double promised = 0;
  for (Index k = 0; k < x_.size(); ++k) {
    promised -= (gradient_[k] + terms_[k].l2 * x_[k]) * (target[k] - x_[k]) +
                terms_[k].l1 * (std::abs(target[k]) - std::abs(x_[k]));
  }
  if (target == x_) return 0;
  Vector trial = target;
  for (double step = 1; step > 1e-30 && !(trial == x_);) {
    const double value = columns_.Evaluate(set_, trial) + PenaltyAt(trial);
    if (NoWorse(value, *objective - 1e-4 * step * promised)) {
      x_ = trial;
      *objective = value;
      damping_ *= step == 1 ? 1 / kDampingGrowth : kDampingGrowth;
      return std::max(promised, 1e-300);
    }
    const double parabola = 0.5 * step * promised / (value - *objective + step * promised);
    step *= parabola > 0.02 ? std::min(parabola, 0.5) : 0.02;
    Combine(1 - step, x_, step, target, &trial);
  }
  columns_.Evaluate(set_, x_);
  return 0;
}

// Where the loss is mostly linear, a model can promise more than the whole objective, and is then
// slow to solve and useless. From then on the models are damped, as Levenberg and Marquardt do.
Vector SetProblem::SolveModel(double objective, double goal) {
  const Vector& sizes = oracle_.column_sizes();
  model_.Start(gradient_);
  for (Index k = 0; k < x_.size(); ++k) {
    const double violation = terms_[k].Violation(x_[k], gradient_[k] + terms_[k].l2 * x_[k]);
    const double size = sizes[set_[k]], needed = violation * violation / objective;
    if (needed > kWildPromise * (model_.Bend(k) + terms_[k].l2) && size > 0)
      damping_ = std::max(damping_, needed / (size * size));
  }
  std::vector<PenaltyTerm> terms = terms_;
  if (damping_ > 0) {
    Vector gradient = gradient_;
    for (Index k = 0; k < x_.size(); ++k) {
      const double pull = damping_ * std::pow(sizes[set_[k]], 2);
      terms[k].l2 += pull;
      gradient[k] -= pull * x_[k];
    }
    model_.Start(gradient);
  }
  Vector target = x_;
  solver_.Solve(terms, objective, goal, &target);
  return target;
}

void SetProblem::NewtonSteps(double goal, double pass_limit) {
  double objective = objective_, gap = Gap(), last_promised = 0;
  for (int step = 0; step < kMostNewtonSteps && gap > goal &&
                     oracle_.counters().Passes(oracle_.rows()) < pass_limit;
       ++step) {
    const bool fresh = !model_.has_hessian();
    const Vector target =
        SolveModel(objective, std::max(goal, kNewtonReduction * std::min(gap, objective)));
    const double promised = Search(target, &objective);
    if (promised == 0 && fresh) return;
    columns_.Gradient(set_, &gradient_);
    const double last_gap = std::exchange(gap, Gap());
    if (promised < 1e-15 * objective && gap >= last_gap && fresh) return;
    // An old Hessian is kept while it gains as much for its work as a fresh model would.
    const double work = model_.ColumnsWork() + kLossWork * static_cast<double>(oracle_.rows());
    const double renewal = std::min(model_.HessianPrice(), 10 * work);
    const double fair_gain = -std::log(kNewtonReduction) * work / (work + renewal);
    const bool far = promised > 0.05 * objective;
    const bool slow = !fresh && step > 0 && 0.5 * std::log(last_promised / promised) < fair_gain;
    if (far || slow || promised == 0) model_.DropHessian();
    last_promised = promised;
  }
}

}  // namespace finsum
