#include "baselines/newton/loop.h"

#include "solvers/common/line_search.h"
#include "solvers/common/prices.h"

namespace finsum {
namespace {

constexpr double kInnerTolerance = 1e-4;

// The blocks and weights that are off their corners, and as many of the worst violators of
// optimality, by rising column.
std::vector<Index> WorkingSet(const Oracle& oracle, const Snapshot& at) {
  const Penalty& penalty = oracle.penalty();
  const auto moves = [&](const PenaltyTerm& term, Blocks::Members members) {
    return !AllZero(members, at.point) &&
           (members.size() > 1 || !term.AtCorner(at.point[members[0]]));
  };
  Index support = 0;
  penalty.ForEachBlock([&](const PenaltyTerm& term, Blocks::Members members) {
    if (members[0] < oracle.penalized() && moves(term, members)) support += std::ssize(members);
  });
  const Index shared = SharingOutputs(oracle);
  const Index size = std::clamp<Index>(2 * support, shared * price::kLeastNewtonSet,
                                       shared * price::kLargestNewtonSet);
  // A support too large to hold is worked through in parts, worst first.
  const bool keep_support = support < size - size / 8;
  Vector violations = penalty.CornerSlopes(at.point, at.gradient);
  AddScaled(1, at.gradient, &violations);
  std::vector<std::pair<double, Index>> ranked;
  penalty.ForEachBlock([&](const PenaltyTerm& term, Blocks::Members members) {
    const Index j = members[0];
    const double violation =
        members.size() > 1 ? penalty.Pull(term, members, violations) : std::abs(violations[j]);
    if (j >= oracle.penalized()) return;
    if (keep_support && moves(term, members)) {
      ranked.emplace_back(-kUnbounded, j);
    } else if (violation > 0) {
      ranked.emplace_back(-violation, j);
    }
  });
  std::sort(ranked.begin(), ranked.end());
  std::vector<Index> columns;
  std::vector<char> taken(oracle.columns() / shared);
  for (auto next = ranked.begin(); next != ranked.end() && std::ssize(columns) < size; ++next) {
    for (const Index j : penalty.BlockOf(next->second)) {
      if (std::exchange(taken[j / shared], 1) != 0) continue;
      for (Index c = 0; c < shared; ++c) columns.push_back(j / shared * shared + c);
    }
  }
  for (Index j = oracle.penalized(); j < oracle.columns(); ++j) columns.push_back(j);
  std::sort(columns.begin(), columns.end());
  return columns;
}

}  // namespace

SolverSpec NewtonLoop::Spec() {
  return {.name = "newton",
          .summary = "Newton's method with Cholesky",
          .make = Make<NewtonLoop>,
          .supports = {.zero_l2 = true,
                       .intercept = true,
                       .several_processes = true,
                       .losses = LossRange::kAny,
                       .several_outputs = true,
                       .any_penalty = true,
                       .views = true,
                       .bounds = true,
                       .blocks = true,
                       .several_targets = true},
          .largest_side = 8192};
}

NewtonLoop::NewtonLoop(const SolverContext& context)
    : Solver(context),
      on_form_(SharingOutputs(oracle_) > 1 && oracle_.processes() == 1 && !OnWorkingSet()) {
  on_form_ ? oracle_.EvaluateForm(w_, &current_) : oracle_.Evaluate(w_, &current_);
}

bool NewtonLoop::OnWorkingSet() const {
  // With more weights than the rows can determine, a step on all of them would let in many that
  // must then be driven out one by one.
  const Index side = oracle_.columns() / SharingOutputs(oracle_);
  const bool wide = side > std::max(price::kLeastNewtonSet, oracle_.rows());
  return !oracle_.penalty().smooth() && (wide || side > price::kLargestNewtonSet);
}

bool NewtonLoop::StepOnForm() {
  // Further steps would be mending rounding errors, which takes the rows.
  constexpr int kMostSteps = 3;
  if (++steps_on_form_ <= kMostSteps && StepOnAllColumns()) {
    oracle_.EvaluateForm(target_, &trial_);
    if (trial_.objective < current_.objective) {
      std::swap(current_, trial_);
      w_ = current_.point;
      return true;
    }
  }
  on_form_ = false;
  oracle_.Evaluate(w_, &current_);
  return false;
}

bool NewtonLoop::Step() {
  if (on_form_ && StepOnForm()) return true;
  if (!(OnWorkingSet() ? StepOnWorkingSet() : StepOnAllColumns())) return false;
  DropCommonMoves(oracle_, w_, &target_);
  if (Backtrack(oracle_, target_, &current_, &trial_) == 0) return false;
  w_ = current_.point;
  return true;
}

bool NewtonLoop::StepOnAllColumns() {
  // The squared loss has one Hessian everywhere.
  if (!metric_ || !oracle_.quadratic()) {
    if (!on_form_) oracle_.CurvatureAt(current_, &curvature_);
    metric_.reset();
    // The sample side is cheaper on wide data, but inexact with an intercept or bad scaling.
    metric_ = on_form_ ? MakeSharedMetric(oracle_.Form().gram, oracle_.penalty(), oracle_.outputs())
              : oracle_.columns() > price::kLargestNewtonSet ? MakeMetric(oracle_, curvature_)
                                                             : MakeGramMetric(oracle_, curvature_);
    if (!(oracle_.penalty().smooth() ? metric_->Factorize(0) : metric_->PrepareCornerSteps(0)))
      return false;
  }
  metric_->Step(w_, current_.gradient, oracle_.l1(), kInnerTolerance, &target_);
  return true;
}

bool NewtonLoop::StepOnWorkingSet() {
  target_ = w_;
  const std::vector<Index> columns = WorkingSet(oracle_, current_);
  if (columns.empty()) return false;
  const Index size = std::ssize(columns);
  oracle_.CurvatureAt(current_, &curvature_);
  metric_.reset();
  metric_ = MakeGramMetric(oracle_, curvature_, columns);
  metric_->PrepareCornerSteps(0);
  Vector moved;
  metric_->Step(Select(w_, columns), Select(current_.gradient, columns), oracle_.l1(),
                kInnerTolerance, &moved);
  for (Index k = 0; k < size; ++k) target_[columns[k]] = moved[k];
  return true;
}

}  // namespace finsum
