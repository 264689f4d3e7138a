#include "solvers/common/corner_solver.h"

#include "core/base/arithmetic.h"

namespace finsum {
namespace {

// Conjugate gradients gain on coordinate descent once a sweep leaves this share of the decrease.
constexpr double kSlowSweep = 0.2;
// A Newton step is wasted while more than this share of the support changes in a sweep, but
// after this many sweeps it is the way to settle the support.
constexpr double kSettledShare = 0.05;
constexpr int kMostSweepsBetweenSteps = 6;
// A weight at zero waits while another that is there would gain far more by entering.
constexpr double kEntryShare = 1.0 / 8;
// Bounds one solve, after which the caller takes an exact gradient.
constexpr int kMostRounds = 300;
// A gain below this share of the objective is rounding.
constexpr double kLeastGain = 1e-20;
// After this many whole steps by one factor, only rounding is left.
constexpr int kMostExactSteps = 3;
// Conjugate gradients go this far past the reduction that seems needed, within these limits.
constexpr double kReductionMargin = 0.3, kFinestReduction = 1e-8, kRoughestReduction = 0.1;
// With a factor, dropping weights one by one is cheap, and a sweep would only bring them back.
constexpr int kMostDrops = 30;
// For each weight, in a sweep or in a step on the support, beside the products with the model.
constexpr Index kWeightOperations = 12;

}  // namespace

void GapEstimate::Add(const PenaltyTerm& term, double w, double slope, double bend) {
  const double violation = std::abs(term.Violation(w, slope));
  if (term.free()) {
    free_ += bend > 0 ? violation * violation / bend : 0;
    return;
  }
  if (violation > 0) {
    quadratic_ += term.l2 > 0 ? violation * violation / (2 * term.l2) : kUnbounded;
    worst_ =
        std::max(worst_, term.l1 > 0 ? (violation + term.l2 * std::abs(w)) / term.l1 : kUnbounded);
  }
  linear_ += std::abs(w) * violation + 0.5 * term.l2 * w * w;
  l1_value_ += term.l1 * std::abs(w);
  if (w != 0) sensitivity_ += std::abs(w) * std::sqrt(bend);
}

// The dual point is shrunk by the worst violation, and an error in a free weight moves all others.
double GapEstimate::Linear(double objective) const {
  if (worst_ == kUnbounded) return kUnbounded;
  return linear_ + worst_ * (l1_value_ + worst_ * objective) + 2 * std::sqrt(free_) * sensitivity_;
}

CornerSolver::Swept CornerSolver::SweepCoordinates(const std::vector<PenaltyTerm>& terms,
                                                   bool corners_only, Vector* x) {
  Swept swept;
  CountOperations(kWeightOperations * x->size());
  // With a factor, each weight that comes and goes again costs far more than a sweep does.
  double least_entry = 0;
  for (Index k = 0; model_.has_factor() && k < x->size(); ++k) {
    const double excess = terms[k].Pull(model_.Slope(k)) - terms[k].l1;
    if ((*x)[k] == 0 && excess > 0 && model_.Bend(k) > 0)
      least_entry = std::max(least_entry, kEntryShare * excess * excess / model_.Bend(k));
  }
  for (Index k = 0; k < x->size(); ++k) {
    const PenaltyTerm& term = terms[k];
    const double old = (*x)[k], bend = model_.Bend(k) + term.l2;
    const double slope = model_.Slope(k) + term.l2 * old;
    if (old == 0 && term.Pull(slope) <= term.l1) continue;
    swept.gap.Add(term, old, slope, model_.Bend(k));
    if (old == 0 && std::pow(term.Pull(slope) - term.l1, 2) < least_entry * model_.Bend(k))
      continue;
    const double next = bend > 0 ? term.Prox(1 / bend, old - slope / bend) : term.Clip(0);
    swept.nonzeros += next != 0 ? 1 : 0;
    if (next == old) continue;
    const bool crossed = term.l1 > 0 && next * old < 0;
    const bool at_corner = crossed || term.AtCorner(old) || term.AtCorner(next);
    swept.corner_changes += at_corner ? 1 : 0;
    swept.decrease += 0.5 * bend * (next - old) * (next - old);
    if (corners_only && !at_corner) continue;
    (*x)[k] = next;
    model_.Move(k, next - old);
  }
  return swept;
}

double CornerSolver::FindStep(double reduction) {
  // Once weights cross zero the step will be cut short, so a few more products are enough.
  constexpr int kMostProducts = 100, kProductsAfterCrossing = 4;
  step_ = Vector(pull_.size());
  preconditioned_ = residual_ = pull_;
  model_.Precondition(&preconditioned_);
  direction_ = preconditioned_;
  double size = Dot(residual_, preconditioned_), first_break = kUnbounded;
  const double goal = reduction * reduction * SquaredNorm(pull_);
  for (int products = 0, crossed = 0; products < kMostProducts && crossed <= kProductsAfterCrossing;
       ++products) {
    CheckInterrupt();
    model_.Product(direction_, &product_);
    // Along collinear columns the model is linear, and only a weight that reaches zero ends the
    // step.
    const double length = size / std::max(Dot(direction_, product_), 1e-14 * size);
    if (!(length > 0 && std::isfinite(length))) break;
    AddScaled(length, direction_, &step_);
    AddScaled(-length, product_, &residual_);
    first_break = kUnbounded;
    for (Index a = 0; a < step_.size(); ++a) first_break = std::min(first_break, Breakpoint(a));
    crossed += first_break < 1 ? 1 : 0;
    if (SquaredNorm(residual_) <= goal || (first_break < 1 && model_.has_factor())) break;
    preconditioned_ = residual_;
    model_.Precondition(&preconditioned_);
    const double next_size = Dot(residual_, preconditioned_);
    Combine(1, preconditioned_, next_size / std::exchange(size, next_size), direction_,
            &direction_);
  }
  return first_break;
}

// A share of the step, with the weights that reach a corner held there.
void CornerSolver::Clip(double share) {
  clipped_.EnsureSize(step_.size());
  for (Index a = 0; a < step_.size(); ++a)
    clipped_[a] = Breakpoint(a) <= share ? Corner(a) - start_[a] : share * step_[a];
}

bool CornerSolver::SupportStep(const std::vector<PenaltyTerm>& terms, double reduction, Vector* x) {
  support_.clear();
  for (Index k = 0; k < x->size(); ++k) {
    if (!terms[k].AtCorner((*x)[k]) && model_.Bend(k) + terms[k].l2 > 0) support_.push_back(k);
  }
  if (support_.empty()) return true;
  model_.Focus(ridge_, &support_);
  const Index size = std::ssize(support_);
  CountOperations(kWeightOperations * size);
  for (Vector* vector : {&below_, &above_, &start_, &pull_}) vector->EnsureSize(size);
  for (Index a = 0; a < size; ++a) {
    const Index k = support_[a];
    below_[a] = terms[k].NextCorner((*x)[k], -1);
    above_[a] = terms[k].NextCorner((*x)[k], 1);
    start_[a] = (*x)[k];
    pull_[a] = -terms[k].Violation((*x)[k], model_.Slope(k) + terms[k].l2 * (*x)[k]);
  }
  const double first_break = std::min(1.0, FindStep(reduction));
  // Stopping at the first corner always descends. A longer step drops many weights at once.
  double decrease = first_break * (1 - 0.5 * first_break) * Dot(pull_, step_);
  double share = first_break;
  constexpr int kMostTrials = 4;
  constexpr double kLeastTrialRatio = 1.5;
  for (int trial = 0; trial < kMostTrials && first_break < 1; ++trial) {
    // The trials fall in equal ratios from the whole step towards the first corner.
    const double longer = std::pow(first_break, static_cast<double>(trial) / kMostTrials);
    if (longer < kLeastTrialRatio * first_break && trial > 0) break;
    Clip(longer);
    model_.Product(clipped_, &product_);
    const double longer_decrease = Dot(pull_, clipped_) - 0.5 * Dot(clipped_, product_);
    if (longer_decrease < decrease) continue;
    share = longer;
    decrease = longer_decrease;
    break;
  }
  gained_ += decrease;
  Clip(share);
  for (Index a = 0; a < size; ++a) {
    (*x)[support_[a]] = Breakpoint(a) <= share
                            ? Corner(a)
                            : std::clamp(start_[a] + clipped_[a], below_[a], above_[a]);
  }
  model_.Move(support_, clipped_.data());
  return first_break == 1;
}

void CornerSolver::Solve(const std::vector<PenaltyTerm>& terms, const ModelGoal& goal, Vector* x) {
  ridge_.EnsureSize(x->size());
  for (Index k = 0; k < x->size(); ++k) ridge_[k] = terms[k].l2;
  gained_ = 0;
  double last_decrease = kUnbounded, least_gap = kUnbounded;
  bool whole = false;
  for (int round = 0, sweeps = 0, idle = 0, exact_steps = 0; round < kMostRounds; ++round) {
    CheckInterrupt();
    const Swept swept = SweepCoordinates(terms, whole && model_.has_factor(), x);
    gained_ += swept.decrease;
    const double objective = goal.objective > 0 ? goal.objective : gained_;
    const double gap = swept.gap.value(objective);
    const bool gaining = swept.decrease > kLeastGain * objective;
    idle = gap < 0.5 * least_gap || gaining ? 0 : idle + 1;
    least_gap = std::min(least_gap, gap);
    // A sweep can understate what a joint step would gain, so it is heeded only after one.
    const bool stepped = std::exchange(whole, false);
    exact_steps = stepped && model_.has_factor() && swept.corner_changes == 0 ? exact_steps + 1 : 0;
    if (gap <= goal.gap || swept.decrease <= (stepped ? goal.gain * gained_ : 0) ||
        idle > kMostSweepsBetweenSteps || exact_steps == kMostExactSteps || !model_.GoOn())
      return;
    const bool slow = swept.decrease > kSlowSweep * std::exchange(last_decrease, swept.decrease);
    const bool settled = static_cast<double>(swept.corner_changes) <=
                         kSettledShare * static_cast<double>(swept.nonzeros);
    if (++sweeps < kMostSweepsBetweenSteps && !(settled && (slow || model_.has_factor()))) continue;
    const double share = goal.gap / gap;
    const double needed = goal.gain > 0                    ? std::sqrt(goal.gain)
                          : swept.gap.quadratic(objective) ? std::sqrt(share)
                                                           : share;
    const double reduction =
        std::clamp(kReductionMargin * needed, kFinestReduction, kRoughestReduction);
    for (int drops = 0; drops <= kMostDrops && !whole && !model_.exhausted(); ++drops) {
      whole = SupportStep(terms, reduction, x);
      if (!model_.has_factor()) break;
    }
    sweeps = 0;
    last_decrease = kUnbounded;
  }
}

Vector CornerSolver::SolveNear(std::vector<PenaltyTerm> terms, const Vector& shift,
                               const Vector& centre, Vector gradient, const ModelGoal& goal) {
  // The shift becomes an L2 term, which is centred on zero.
  for (Index k = 0; k < centre.size(); ++k) {
    terms[k].l2 += shift[k];
    gradient[k] -= shift[k] * centre[k];
  }
  model_.Start(gradient);
  Vector x = centre;
  for (Index k = 0; k < x.size(); ++k) {
    x[k] = terms[k].Clip(x[k]);
    if (x[k] != centre[k]) model_.Move(k, x[k] - centre[k]);
  }
  Solve(terms, goal, &x);
  return x;
}

}  // namespace finsum
