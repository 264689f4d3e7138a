#include "solvers/common/support_newton.h"

#include <numeric>

#include "core/base/threads.h"

namespace finsum {
namespace {

// A preconditioner is taken to save at least this many products in a step.
constexpr double kLeastSaving = 10;
// The system and its factor then take 270 MB.
constexpr Index kLargestFactor = 4096;
// Newton's method gains about this much in a step while its residuals are large, so the system is
// solved no further than that, or than the square of the residuals' share.
constexpr double kRoughReduction = 0.1;
constexpr int kMostProducts = 100;

}  // namespace

void SupportNewton::ChooseSupport(const Penalty& penalty, const Vector& x) {
  support_.clear();
  ends_.clear();
  penalty.ForEachBlock([&](const PenaltyTerm& term, Blocks::Members members) {
    const Index k = members[0];
    if (members.size() > 1 ? AllZero(members, x)
                           : term.AtCorner(x[k]) || model_.Bend(k) + term.l2 == 0)
      return;
    support_.insert(support_.end(), members.begin(), members.end());
    ends_.push_back(std::ssize(support_));
  });
}

void SupportNewton::Prepare() {
  const Index size = std::ssize(support_), parts = std::ssize(ends_);
  rays_.EnsureSize(size);
  across_.EnsureSize(size);
  Vector ray_ridge(parts);
  for (Index a = 0, first = 0; a < parts; first = ends_[a++]) {
    const std::span<const double> own(start_.data() + first, ends_[a] - first);
    const double length = std::sqrt(std::inner_product(own.begin(), own.end(), own.begin(), 0.0));
    const double bend =
        own.size() > 1 ? penalty_[first].l1 * penalty_.blocks()->norm().Value(own) / length / length
                       : 0;
    for (Index k = first; k < ends_[a]; ++k) {
      rays_[k] = own.size() > 1 ? start_[k] / length : 1;
      across_[k] = model_.Bend(support_[k]) + ridge_[k] + bend;
      ray_ridge[a] += rays_[k] * rays_[k] * ridge_[k];
    }
  }
  if (factored_ != support_) factored_.clear();
  if (size <= kLargestFactor &&
      model_.PriceOfSums(support_, size) <= whole_credit_ + kLeastSaving) {
    Vector ones(size);
    std::vector<Index> each(size);
    ones.Fill(1);
    std::iota(each.begin(), each.end(), 1);
    Matrix system = model_.HessianOfSums(support_, ones, each);
    penalty_.AddCornerHessian(start_, &system);
    factored_ = factor_.Factorize(system, ridge_) ? support_ : std::vector<Index>();
    whole_factor_ = true;
    whole_credit_ = 0;
  } else if (parts <= kLargestFactor && (factored_.empty() || !whole_factor_) &&
             model_.PriceOfSums(support_, parts) <=
                 ray_credit_ + (factored_.empty() ? kLeastSaving : -kLeastSaving)) {
    const bool done = factor_.Factorize(model_.HessianOfSums(support_, rays_, ends_), ray_ridge);
    factored_ = done ? support_ : std::vector<Index>();
    whole_factor_ = false;
    ray_credit_ = 0;
  }
}

void SupportNewton::Multiply(const Vector& v, Vector* out) {
  CheckInterrupt();
  model_.Multiply(support_, v, out);
  for (Index k = 0; k < v.size(); ++k) (*out)[k] += ridge_[k] * v[k];
  ++ray_credit_;
  ++whole_credit_;
}

void SupportNewton::SolveAlongRays(const Vector& v, Vector* out) const {
  Vector amounts(std::ssize(ends_));
  for (Index a = 0, k = 0; a < amounts.size(); ++a) {
    for (; k < ends_[a]; ++k) amounts[a] += rays_[k] * v[k];
  }
  factor_.Solve(&amounts);
  out->EnsureSize(v.size());
  for (Index a = 0, k = 0; a < amounts.size(); ++a) {
    for (; k < ends_[a]; ++k) (*out)[k] = amounts[a] * rays_[k];
  }
}

void SupportNewton::Precondition(const Vector& v, Vector* out) const {
  const bool factored = !factored_.empty();
  *out = v;
  if (factored && whole_factor_) return factor_.Solve(out);
  if (factored) SolveAlongRays(v, out);
  for (Index a = 0, first = 0; a < std::ssize(ends_); first = ends_[a++]) {
    // The diagonal step, less its part along the ray in the diagonal's own metric.
    double along = 0, mass = 0, loss_mass = 0;
    for (Index k = first; k < ends_[a]; ++k) {
      along += rays_[k] * v[k];
      mass += rays_[k] * rays_[k] * across_[k];
      loss_mass += rays_[k] * rays_[k] * (model_.Bend(support_[k]) + ridge_[k]);
    }
    const double amount = along * ((factored || loss_mass == 0 ? 0 : 1 / loss_mass) - 1 / mass);
    for (Index k = first; k < ends_[a]; ++k)
      (*out)[k] = (factored ? (*out)[k] : 0) + v[k] / across_[k] + amount * rays_[k];
  }
}

double SupportNewton::WorstShare(const Vector& residual) const {
  double worst = 0;
  for (Index a = 0, first = 0; a < std::ssize(ends_); first = ends_[a++]) {
    const std::span<const double> own(residual.data() + first, ends_[a] - first);
    const double pull = own.size() > 1 ? penalty_.blocks()->norm().Pull(own) : std::abs(own[0]);
    if (penalty_[first].l1 > 0) worst = std::max(worst, pull / penalty_[first].l1);
  }
  return worst;
}

void SupportNewton::FindStep(Vector residual, double wanted_share) {
  Vector direction, preconditioned, product;
  step_ = step_product_ = Vector(residual.size());
  const auto advance = [&](double size) {
    Multiply(direction, &product);
    Vector whole = product;
    penalty_.AddCornerProduct(start_, direction, &whole);
    // Along collinear columns the model is linear, and only a corner ends the step.
    const double length = size / std::max(Dot(direction, whole), 1e-14 * size);
    if (!(length > 0 && std::isfinite(length))) return false;
    model_.MoveAlongLast(length);
    AddScaled(length, direction, &step_);
    AddScaled(length, product, &step_product_);
    AddScaled(-length, whole, &residual);
    return true;
  };
  // The gap grows with a residual along a ray, but only with the square of one across it.
  const bool by_rays = !factored_.empty() && !whole_factor_;
  const double first_share = WorstShare(residual);
  const double enough = 0.5 * (by_rays ? std::sqrt(wanted_share) : wanted_share);
  if (by_rays && first_share <= 2 * enough) {
    SolveAlongRays(residual, &direction);
    advance(Dot(residual, direction));
    return;
  }
  const double reduction = std::clamp(first_share, 1e-8, kRoughReduction);
  Precondition(residual, &direction);
  const double first_size = Dot(residual, direction);
  double size = first_size;
  for (int products = 0; products < kMostProducts && advance(size); ++products) {
    if (first_share > enough && WorstShare(residual) <= enough) break;
    Precondition(residual, &preconditioned);
    const double next_size = Dot(residual, preconditioned);
    if (next_size <= reduction * reduction * first_size) break;
    Combine(1, preconditioned, next_size / std::exchange(size, next_size), direction, &direction);
  }
}

double SupportNewton::Breakpoint(Index first, Index end) const {
  if (end - first == 1)
    return std::abs((penalty_[first].NextCorner(start_[first], step_[first]) - start_[first]) /
                    step_[first]);
  double length = 0, inward = 0;
  for (Index k = first; k < end; ++k) {
    length += rays_[k] * start_[k];
    inward -= rays_[k] * step_[k];
  }
  return inward > 0 ? length / inward : HUGE_VAL;
}

// The gain of a share of the step, with the parts that reach a corner held there.
double SupportNewton::Try(double share, double first_break) {
  Combine(1, start_, share, step_, &trial_);
  penalty_.Prox(0, &trial_);
  for (Index a = 0, first = 0; share >= first_break && a < std::ssize(ends_); first = ends_[a++]) {
    if (Breakpoint(first, ends_[a]) > share) continue;
    const double corner =
        ends_[a] - first > 1 ? 0 : penalty_[first].NextCorner(start_[first], step_[first]);
    std::fill(trial_.data() + first, trial_.data() + ends_[a], corner);
  }
  Vector move, product;
  Combine(1, trial_, -1, start_, &move);
  share >= first_break ? Multiply(move, &product)
                       : Combine(share, step_product_, 0, move, &product);
  return -Dot(slopes_, move) - 0.5 * Dot(move, product) - penalty_.CornerChange(start_, trial_);
}

SupportNewton::Outcome SupportNewton::Search() {
  constexpr int kTrialsPastCorners = 3, kMostHalvings = 20;
  double first_break = HUGE_VAL;
  for (Index a = 0, first = 0; a < std::ssize(ends_); first = ends_[a++])
    first_break = std::min(first_break, Breakpoint(first, ends_[a]));
  // The trials fall in equal ratios from the whole step to the first corner.
  for (int trial = 0; first_break <= 1 && trial <= kTrialsPastCorners; ++trial) {
    const double share = std::pow(first_break, static_cast<double>(trial) / kTrialsPastCorners);
    if (const double gain = Try(share, first_break); gain > 0) return {gain};
  }
  double share = first_break <= 1 ? 0.5 * first_break : 1;
  for (int halvings = 0; halvings < kMostHalvings; ++halvings, share /= 2) {
    if (const double gain = Try(share, first_break); gain > 0) return {gain, share == 1};
  }
  trial_ = start_;
  return {};
}

SupportNewton::Outcome SupportNewton::Step(const Penalty& penalty, const Vector& ridge,
                                           const Vector& slopes, double relative_gap, Vector* x) {
  ChooseSupport(penalty, *x);
  if (support_.empty()) return {};
  penalty_ = penalty.On(support_);
  start_ = Select(*x, support_);
  ridge_ = Select(ridge, support_);
  slopes_ = Select(slopes, support_);
  Prepare();
  Vector residual = penalty_.CornerSlopes(start_, slopes_);
  Combine(-1, residual, -1, slopes_, &residual);
  FindStep(std::move(residual), relative_gap);
  const Outcome outcome = Search();
  // The model has followed the whole step.
  Vector whole;
  Combine(1, start_, 1, step_, &whole);
  std::vector<Index> places;
  std::vector<double> amounts;
  for (Index k = 0; k < trial_.size(); ++k) {
    (*x)[support_[k]] = trial_[k];
    if (trial_[k] == whole[k]) continue;
    places.push_back(support_[k]);
    amounts.push_back(trial_[k] - whole[k]);
  }
  if (!places.empty()) model_.Move(places, amounts.data());
  return outcome;
}

}  // namespace finsum
