#include "solvers/working_set/class_problem.h"

#include <unordered_map>

namespace finsum {
namespace {

// A step gains about a third, so its model is solved well beyond that and no further.
constexpr double kModelReduction = 0.02;
// Pairs last along a path, and may take about a quarter of a step's time.
constexpr double kLeastPairs = 8, kMostPairs = 120, kPairsShare = 0.25;
constexpr int kMostSteps = 200, kMostTrials = 30;
// Steps in a row that may fail to lower the gap once rounding hides their gain.
constexpr int kMostIdleSteps = 8;
// A change below this share of the objective is measured by the slopes at its two ends.
constexpr double kLeastVisibleChange = 1e-8;
// The Hessians are renewed once the steps have taken this many times their price.
constexpr double kRenewalRatio = 16;

}  // namespace

void ClassProblem::FollowSet() {
  held_.assign(set_.size(), 0);
  if (followed_ == set_) return;
  const Index size = std::ssize(set_), classes = oracle_.outputs();
  std::vector<Index> old_places(size, -1);
  std::unordered_map<Index, Index> places;
  for (Index k = 0; k < std::ssize(followed_); ++k) places[followed_[k]] = k;
  for (Index k = 0; k < size; ++k) {
    if (const auto found = places.find(set_[k]); found != places.end())
      old_places[k] = found->second;
  }
  for (Pair& pair : pairs_) {
    for (Vector* old : {&pair.step, &pair.change}) {
      Vector moved(size);
      for (Index k = 0; k < size; ++k) moved[k] = old_places[k] < 0 ? 0 : (*old)[old_places[k]];
      *old = std::move(moved);
    }
  }
  followed_ = set_;
  std::vector<Index> order = Sequence(size);
  std::ranges::sort(order, {}, [&](Index k) { return set_[k]; });
  whole_features_.clear();
  for (auto first = order.begin(); order.end() - first >= classes; ++first) {
    if (set_[*first] % classes == 0 && set_[first[classes - 1]] == set_[*first] + classes - 1)
      whole_features_.insert(whole_features_.end(), first, first + classes);
  }
}

// A pair says nothing true once a part of its step that matters is held at a corner.
void ClassProblem::HoldPairsAtCorners() {
  constexpr double kLargestHeldShare = 0.05;
  std::vector<Index> held;
  for (Index k = 0; k < x_.size(); ++k) {
    const bool at_corner = terms_[k].AtCorner(x_[k]);
    if (at_corner && held_[k] == 0) held.push_back(k);
    held_[k] = at_corner ? 1 : 0;
  }
  for (Pair& pair : pairs_) {
    double lost = 0;
    for (const Index k : held) {
      if (pair.step[k] != 0) lost += std::pow(std::exchange(pair.step[k], 0), 2) * model_.Bend(k);
    }
    if (lost > kLargestHeldShare * pair.product) pair.product = 0;
  }
  std::erase_if(pairs_, [](const Pair& pair) { return pair.product == 0; });
}

Vector ClassProblem::SolveModel(const Vector& gradient, double goal) {
  model_.Start(gradient);
  Vector target = x_;
  penalty_.blocks() ? block_solver_.Solve(penalty_, Vector(x_.size()), {goal, objective_}, &target)
                    : model_.Solve(terms_, objective_, goal, &target);
  return target;
}

// The two-loop recursion, with the proximal step in the place of its first inverse Hessian.
Vector ClassProblem::FindTarget(double goal) {
  HoldPairsAtCorners();
  Vector slopes = gradient_;
  penalty_.AddRidge(x_, &slopes);
  AddScaled(1, penalty_.CornerSlopes(x_, slopes), &slopes);
  Vector gradient, left = slopes;
  for (auto pair = pairs_.rbegin(); pair != pairs_.rend(); ++pair) {
    pair->coefficient = Dot(pair->step, left) / pair->product;
    AddScaled(-pair->coefficient, pair->change, &left);
  }
  Combine(1, gradient_, 1, left, -1, slopes, &gradient);
  Vector target = SolveModel(gradient, goal), step;
  if (pairs_.empty()) return target;
  Combine(1, target, -1, x_, &step);
  for (const Pair& pair : pairs_)
    AddScaled(-pair.coefficient - Dot(pair.change, step) / pair.product, pair.step, &step);
  for (Index k = 0; k < x_.size(); ++k) {
    const PenaltyTerm& term = terms_[k];
    if (term.AtCorner(target[k])) continue;
    const bool alone = penalty_.BlockOf(k).size() == 1;
    target[k] = alone ? std::clamp(x_[k] + step[k], term.NextCorner(target[k], -1),
                                   term.NextCorner(target[k], 1))
                      : x_[k] + step[k];
  }
  return target;
}

// Moving a feature's weights together changes no loss, so the penalty alone decides that part.
void ClassProblem::SettleCommonParts(Vector* target) const {
  const Index classes = oracle_.outputs();
  std::vector<double> own(classes);
  for (auto first = whole_features_.begin(); first != whole_features_.end(); first += classes) {
    const PenaltyTerm& term = terms_[*first];
    if (term.bounded() || term.l2 > 0 || penalty_.BlockOf(*first).size() > 1) continue;
    double common = 0;
    for (Index c = 0; c < classes; ++c) {
      own[c] = (*target)[first[c]];
      common += (own[c] - x_[first[c]]) / static_cast<double>(classes);
    }
    if (!term.free()) {
      std::ranges::sort(own);
      common = std::clamp(0.0, own[(classes - 1) / 2], own[classes / 2]);
    }
    for (Index c = 0; c < classes; ++c) (*target)[first[c]] -= common;
  }
}

double ClassProblem::Search(const Vector& target, int trials) {
  const double promised = Promised(target);
  if (!(promised > 0)) return 0;
  Vector trial = target, gradient;
  double share = 1;
  for (int attempt = 0; attempt < trials && !(trial == x_); ++attempt) {
    double value = columns_.Evaluate(set_, trial) + penalty_.Value(trial);
    columns_.Gradient(set_, &gradient);
    Pair pair;
    Combine(1, trial, -1, x_, &pair.step);
    Combine(1, gradient, -1, gradient_, &pair.change);
    penalty_.AddRidge(pair.step, &pair.change);
    double change = value - objective_;
    if (std::max(share * promised, std::abs(change)) < kLeastVisibleChange * objective_) {
      change = 0.5 * Dot(pair.step, pair.change) - Promised(trial);
      value = objective_ + change;
    }
    if (change <= -1e-4 * share * promised) {
      penalty_.AddCornerProduct(trial, pair.step, &pair.change);
      pair.product = Dot(pair.step, pair.change);
      if (pair.product > 0) pairs_.push_back(std::move(pair));
      while (static_cast<double>(pairs_.size()) > most_pairs_) pairs_.pop_front();
      x_ = std::move(trial);
      gradient_ = std::move(gradient);
      objective_ = value;
      return promised;
    }
    const double parabola = 0.5 * share * promised / (change + share * promised);
    share *= parabola > 0.02 ? std::min(parabola, 0.5) : 0.02;
    penalty_.Interpolate(x_, target, share, &trial);
  }
  columns_.Evaluate(set_, x_);
  return 0;
}

const Vector& ClassProblem::Solve(double goal, double pass_limit) {
  FollowSet();
  block_solver_.Forget();
  const double work = model_.ColumnsWork() +
                      price::kClass * static_cast<double>(oracle_.rows() * oracle_.outputs());
  most_pairs_ = std::clamp(kPairsShare * work / (4 * static_cast<double>(set_.size() + kLine)),
                           kLeastPairs, kMostPairs);
  const bool exact = oracle_.quadratic();
  double gap = Gap(), least_gap = gap;
  model_.Start(gradient_);
  for (int step = 0, idle = 0; step < kMostSteps && gap > goal && idle < kMostIdleSteps &&
                               oracle_.counters().Passes(oracle_.rows()) < pass_limit;
       ++step) {
    const bool aided = !pairs_.empty();
    Vector target = FindTarget(exact ? goal : kModelReduction * std::min(gap, objective_));
    if (!exact) SettleCommonParts(&target);
    const double promised = Search(target, aided ? 2 : kMostTrials);
    if (promised == 0 && !aided) break;
    const bool far = promised > kFarShare * objective_;
    if (promised == 0 || far || exact) pairs_.clear();
    work_on_hessian_ += work;
    if (!exact && (far || work_on_hessian_ > kRenewalRatio * model_.RenewalPrice())) {
      model_.DropHessian();
      block_solver_.Forget();
      work_on_hessian_ = 0;
    }
    gap = Gap();
    idle = gap < least_gap || promised > 1e-15 * objective_ ? 0 : idle + 1;
    least_gap = std::min(least_gap, gap);
  }
  return x_;
}

}  // namespace finsum
