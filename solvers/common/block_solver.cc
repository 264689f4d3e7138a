#include "solvers/common/block_solver.h"

#include "core/base/arithmetic.h"
#include "core/base/random.h"
#include "core/base/threads.h"
#include "core/objective/duality_gap.h"

namespace finsum {
namespace {

// Bounds one solve, after which the caller takes an exact gradient.
constexpr int kMostBlockRounds = 200;
// Rounds in a row that may neither gain nor halve the gap.
constexpr int kMostIdleRounds = 4;
// Above the rounding of the Hessian, so that no gain along collinear columns is imagined.
constexpr double kDamping = 1e-13;
// A step on the diagonal descends while the true curvature is under twice that. Up to this multiple
// it gains at least half of what it promised.
constexpr double kMostExcess = 1.5;

}  // namespace

void BlockSolver::FindSlopes(const PenaltyTerm& term, Blocks::Members members, const Vector& x,
                             std::vector<double>* slopes) {
  slopes->resize(members.size());
  CountOperations(5 * std::ssize(members));
  model_.Slopes(members, slopes->data());
  for (std::size_t a = 0; a < members.size(); ++a) {
    const Index k = members[a];
    (*slopes)[a] += term.l2 * x[k] + shift_[k] * (x[k] - start_[k]);
  }
}

double BlockSolver::StepAlone(const PenaltyTerm& term, Index k, Vector* x) {
  const double old = (*x)[k], bend = model_.Bend(k) + term.l2 + shift_[k];
  FindSlopes(term, {&k, 1}, *x, &slopes_);
  const double next = bend > 0 ? term.Prox(1 / bend, old - slopes_[0] / bend) : term.Clip(0);
  const double move = next - old;
  if (move == 0) return 0;
  (*x)[k] = next;
  model_.Move({&k, 1}, &move);
  return 0.5 * bend * move * move;
}

// A block's own Hessian may be large and is seldom at hand, so a multiple of its diagonal stands
// in. The slopes after the step show whether that was large enough. The block's size always is.
double BlockSolver::StepBlock(const BlockNorm& norm, const PenaltyTerm& term,
                              Blocks::Members members, Vector* x) {
  const std::size_t size = members.size();
  for (std::vector<double>* values : {&before_, &after_, &moves_, &bends_}) values->resize(size);
  for (std::size_t a = 0; a < size; ++a) before_[a] = (*x)[members[a]];
  FindSlopes(term, members, *x, &slopes_);
  for (double& stiffness = stiffness_[members[0]];;) {
    for (std::size_t a = 0; a < size; ++a) {
      bends_[a] = stiffness * model_.Bend(members[a]) + term.l2 + shift_[members[a]];
      after_[a] = bends_[a] > 0 ? bends_[a] * before_[a] - slopes_[a] : 0;
    }
    norm.Minimize(term.l1, bends_, after_);
    CountOperations(16 * std::ssize(members));
    if (after_ == before_ && AllZero(members, *x)) return 0;
    double assumed = 0, measured = 0;
    for (std::size_t a = 0; a < size; ++a) {
      moves_[a] = after_[a] - std::exchange((*x)[members[a]], after_[a]);
      assumed += bends_[a] * std::pow(after_[a] - before_[a], 2);
    }
    model_.Move(members, moves_.data());
    if (stiffness >= static_cast<double>(size)) return 0.5 * assumed;
    FindSlopes(term, members, *x, &moves_);
    for (std::size_t a = 0; a < size; ++a)
      measured += (moves_[a] - slopes_[a]) * (after_[a] - before_[a]);
    if (!(measured > kMostExcess * assumed) || assumed == 0) return assumed - 0.5 * measured;
    stiffness = std::min(stiffness * measured / assumed, static_cast<double>(size));
  }
}

void BlockSolver::Solve(const Penalty& penalty, const Vector& shift, const ModelGoal& goal,
                        Vector* x) {
  shift_ = shift;
  for (Index k = 0; k < shift_.size(); ++k) shift_[k] += kDamping * model_.Bend(k);
  start_ = *x;
  stiffness_.EnsureSize(x->size());
  stiffness_.Fill(1);
  Vector gradient(x->size()), slopes, ridge = shift_;
  for (Index k = 0; k < ridge.size(); ++k) ridge[k] += penalty[k].l2;
  const std::vector<Index> all = Sequence(x->size());
  double gained = 0, least_gap = kUnbounded;
  bool settled = false;
  for (int round = 0, idle = 0; round < kMostBlockRounds && idle < kMostIdleRounds && model_.GoOn();
       ++round) {
    CheckInterrupt();
    double gain = 0;
    // Once Newton's steps are whole, a sweep would only disturb them, unless it lets a block in.
    penalty.ForEachBlock([&](const PenaltyTerm& term, Blocks::Members members) {
      const bool alone = members.size() == 1;
      if (settled && !(alone ? term.AtCorner((*x)[members[0]]) : AllZero(members, *x))) return;
      gain += alone ? StepAlone(term, members[0], x)
                    : StepBlock(penalty.blocks()->norm(), term, members, x);
    });
    model_.Slopes(all, gradient.data());
    for (Index k = 0; k < x->size(); ++k) gradient[k] += shift_[k] * ((*x)[k] - start_[k]);
    const double gap = goal.gap > 0 ? QuickGap(penalty, *x, gradient, goal.objective) : kUnbounded;
    if (gap <= goal.gap) return;
    slopes = gradient;
    penalty.AddRidge(*x, &slopes);
    const SupportNewton::Outcome outcome =
        newton_.Step(penalty, ridge, slopes, goal.gap > 0 ? goal.gap / goal.objective : 0, x);
    gain += outcome.gain;
    gained += gain;
    if (gain <= goal.gain * gained && !(settled && !outcome.whole)) return;
    settled = outcome.whole;
    idle = gap < 0.5 * least_gap || gain > 1e-20 * std::max(goal.objective, gained) ? 0 : idle + 1;
    least_gap = std::min(least_gap, gap);
  }
}

void BlockStep(const Matrix& hessian, Index outputs, const Vector& shift, const Vector& y,
               const Vector& v, const Penalty& corners, double tolerance, Vector* w) {
  GramModel model(hessian, outputs, v);
  *w = y;
  BlockSolver(model).Solve(corners, shift, {.gain = tolerance * tolerance}, w);
}

}  // namespace finsum
