#include "core/objective/penalty.h"

#include <unordered_map>

#include "core/base/accurate_sum.h"
#include "core/base/arithmetic.h"
#include "core/linalg/row_kernels.h"
#include "core/objective/penalty_kernels.h"

namespace finsum {
namespace {

// For each weight, in any call on a penalty that is not uniform.
constexpr Index kTermOperations = 4;

// PenaltyTerm::Gap for a block, at its worst for any change of v within `reach`.
double BlockGap(const BlockNorm& norm, const PenaltyTerm& term, BlockNorm::Values w,
                BlockNorm::Values v, BlockNorm::Values reach, std::vector<double>* excess) {
  const bool inside = term.l2 == 0 || norm.Pull(v) + norm.Pull(reach) <= term.l1;
  excess->assign(v.begin(), v.end());
  inside ? std::fill(excess->begin(), excess->end(), 0.0) : norm.Prox(term.l1, *excess);
  double corner = term.l1 * norm.Value(w), rest = 0;
  for (std::size_t k = 0; k < w.size(); ++k) {
    corner -= (v[k] - (*excess)[k]) * w[k];
    // The conjugate's gradient is excess/l2, and its curvature at most 1/l2.
    const double residual = std::abs(term.l2 * w[k] - (*excess)[k]) + reach[k];
    rest += inside ? (0.5 * term.l2 * std::abs(w[k]) + reach[k]) * std::abs(w[k])
                   : residual * residual / (2 * term.l2);
  }
  return std::max(corner, 0.0) + rest;
}

}  // namespace

Penalty::Penalty(double l2, double l1, Index size, Index penalized,
                 std::shared_ptr<const PenaltyShape> shape, Index outputs)
    : l2_(l2),
      l1_(l1),
      size_(size),
      penalized_(penalized),
      shape_(shape && !shape->uniform() ? std::move(shape) : nullptr),
      outputs_(outputs) {}

template <typename Visit>
void Penalty::ForEachTerm(Visit&& visit) const {
  CountOperations(kTermOperations * penalized_);
  const Blocks* const all = blocks();
  for (Index j = ForEachAlike(visit); j < penalized_; ++j) {
    if (all == nullptr || all->With(j).empty()) visit(j, (*this)[j]);
  }
}

template <typename Visit>
void Penalty::ForEachNorm(Visit&& visit) const {
  const Blocks* const all = blocks();
  for (Index b = 0; all != nullptr && b < all->count(); ++b)
    visit(all->norm(), (*this)[(*all)[b][0]], (*all)[b]);
}

double Penalty::BlockPull(Blocks::Members members, const Vector& gradient) const {
  thread_local BlockValues values;
  return shape_->blocks->norm().Pull(values.Read(members, gradient));
}

Penalty Penalty::On(std::span<const Index> coordinates) const {
  const Index count = std::ssize(coordinates);
  const auto is_feature = [&](Index j) { return j < penalized_; };
  if (uniform() && std::is_partitioned(coordinates.begin(), coordinates.end(), is_feature))
    return {l2_, l1_, count, std::count_if(coordinates.begin(), coordinates.end(), is_feature)};
  auto shape = std::make_shared<PenaltyShape>();
  for (const Index j : coordinates) {
    shape->factors.push_back(factor(j));
    if (!bounded()) continue;
    shape->lower.push_back((*this)[j].least());
    shape->upper.push_back((*this)[j].upper);
  }
  if (const Blocks* const all = blocks()) {
    // By each block's first weight.
    std::unordered_map<Index, std::vector<Index>> places;
    auto some = std::make_shared<Blocks>(all->norm(), count);
    for (Index k = 0; k < count; ++k) {
      const Blocks::Members members = all->With(coordinates[k]);
      if (members.empty()) continue;
      std::vector<Index>& found = places[members[0]];
      found.push_back(k);
      if (found.size() == members.size()) some->Add(found);
    }
    shape->blocks = std::move(some);
  }
  return {l2_, l1_, count, count, std::move(shape)};
}

double Penalty::Value(const Vector& w) const {
  // Short runs are summed plainly, which is faster and loses no digit that matters.
  constexpr Index kRun = 16, kVectorRun = 256;
  AccurateSum sum;
  if (uniform()) {
    for (Index j = 0; j < penalized_; j += kVectorRun) {
      const Index count = std::min(kVectorRun, penalized_ - j);
      if (l2_ > 0) sum.Add(0.5 * l2_ * Dot(w.data() + j, w.data() + j, count));
      if (l1_ > 0) sum.Add(l1_ * SumOfSizes(w.data() + j, count));
    }
    return sum.value();
  }
  double run = 0;
  bool outside = false;
  ForEachTerm([&](Index j, const PenaltyTerm& term) {
    outside = outside || w[j] < term.least() || w[j] > term.upper;
    if (w[j] != 0) run += term.Value(w[j]);
    if (j % kRun == 0 && run != 0) sum.Add(std::exchange(run, 0));
  });
  BlockValues values;
  ForEachNorm([&](const BlockNorm& norm, const PenaltyTerm& term, Blocks::Members members) {
    if (AllZero(members, w)) return;
    const std::span<double> own = values.Read(members, w);
    sum.Add(term.l1 * norm.Value(own) +
            0.5 * term.l2 * Dot(own.data(), own.data(), std::ssize(own)));
  });
  return outside ? HUGE_VAL : sum.value() + run;
}

void Penalty::AddRidge(const Vector& w, Vector* gradient) const {
  if (l2_ == 0) return;
  if (uniform()) return AddScaled(l2_, w.data(), gradient->data(), penalized_);
  CountOperations(3 * penalized_);
  for (Index j = 0; j < penalized_; ++j) (*gradient)[j] += l2_ * factor(j) * w[j];
}

void Penalty::Prox(double step, Vector* w) const {
  if (uniform() && size_ - penalized_ <= 1) {
    const double last = (*w)[size_ - 1];
    SoftThreshold(step * l1_, w);
    if (size_ > penalized_) (*w)[size_ - 1] = last;
    return;
  }
  ForEachTerm([&](Index j, const PenaltyTerm& term) { (*w)[j] = term.Prox(step, (*w)[j]); });
  BlockValues values;
  ForEachNorm([&](const BlockNorm& norm, const PenaltyTerm& term, Blocks::Members members) {
    norm.Prox(step * term.l1, values.Read(members, *w));
    values.Write(members, w);
  });
}

bool Penalty::AllowsZero() const {
  for (Index j = 0; shape_ && !shape_->lower.empty() && j < penalized_; ++j) {
    if ((*this)[j].Clip(0) != 0) return false;
  }
  return true;
}

void Penalty::Interpolate(const Vector& from, const Vector& to, double share, Vector* out) const {
  Combine(1 - share, from, share, to, out);
  for (Index j = 0; bounded() && j < penalized_; ++j)
    (*out)[j] = (*this)[j].Clip(from[j] == to[j] ? to[j] : (*out)[j]);
}

double Penalty::CornerChange(const Vector& from, const Vector& to) const {
  if (l1_ == 0) return 0;
  double change = 0;
  ForEachTerm([&](Index j, const PenaltyTerm& term) {
    change += term.l1 * (std::abs(to[j]) - std::abs(from[j]));
  });
  BlockValues before, after;
  ForEachNorm([&](const BlockNorm& norm, const PenaltyTerm& term, Blocks::Members members) {
    change += term.l1 * norm.Change(before.Read(members, from), after.Read(members, to));
  });
  return change;
}

Vector Penalty::CornerSlopes(const Vector& w, const Vector& slopes) const {
  Vector out(size_);
  ForEachTerm(
      [&](Index j, const PenaltyTerm& term) { out[j] = term.CornerSlope(w[j], slopes[j]); });
  BlockValues values;
  ForEachNorm([&](const BlockNorm& norm, const PenaltyTerm& term, Blocks::Members members) {
    if (!AllZero(members, w)) {
      norm.Differentiate(term.l1, values.Read(members, w));
      return values.Write(members, &out);
    }
    // By Moreau's identity, the prox leaves what no subgradient can cancel.
    const std::span<double> left = values.Read(members, slopes);
    norm.Prox(term.l1, left);
    for (std::size_t k = 0; k < left.size(); ++k) out[members[k]] = left[k] - slopes[members[k]];
  });
  return out;
}

void Penalty::AddCornerHessian(const Vector& w, Matrix* hessian) const {
  BlockValues values;
  std::vector<double> line;
  ForEachNorm([&](const BlockNorm& norm, const PenaltyTerm& term, Blocks::Members members) {
    if (AllZero(members, w)) return;
    const std::span<double> own = values.Read(members, w);
    for (std::size_t a = 0; a < own.size(); ++a) {
      line.assign(own.size(), 0);
      line[a] = 1;
      norm.Bend(term.l1, own, line);
      for (std::size_t b = 0; b < own.size(); ++b) hessian->row(members[a])[members[b]] += line[b];
    }
  });
}

void Penalty::AddCornerProduct(const Vector& w, const Vector& v, Vector* product) const {
  BlockValues values, moves;
  ForEachNorm([&](const BlockNorm& norm, const PenaltyTerm& term, Blocks::Members members) {
    if (AllZero(members, w)) return;
    const std::span<double> own = moves.Read(members, v);
    norm.Bend(term.l1, values.Read(members, w), own);
    for (std::size_t k = 0; k < own.size(); ++k) (*product)[members[k]] += own[k];
  });
}

double Penalty::FeasibleShare(const Vector& gradient, const Vector& radius, const Vector& w) const {
  if (uniform()) {
    const double pull =
        LargestPull(gradient.data(), radius.empty() ? nullptr : radius.data(), penalized_);
    return pull > l1_ ? l1_ / pull : 1;
  }
  double share = 1;
  ForEachTerm([&](Index j, const PenaltyTerm& term) {
    const double pull =
        term.Pull(gradient[j], w.empty() ? 0 : w[j]) + (radius.empty() ? 0 : radius[j]);
    if (share * pull > term.l1 && !term.free()) share = term.l1 / pull;
  });
  ForEachNorm([&](const BlockNorm&, const PenaltyTerm& term, Blocks::Members members) {
    const double pull =
        BlockPull(members, gradient) + (radius.empty() ? 0 : BlockPull(members, radius));
    if (share * pull > term.l1) share = term.l1 / pull;
  });
  return share;
}

double Penalty::Gap(const Vector& w, const Vector& gradient, const Vector& radius,
                    double share) const {
  if (uniform())
    return UniformPenaltyGap(l2_, l1_, w.data(), gradient.data(),
                             radius.empty() ? nullptr : radius.data(), share, penalized_);
  double sum = 0;
  ForEachTerm([&](Index j, const PenaltyTerm& term) {
    const double v = -share * gradient[j], reach = radius.empty() ? 0 : share * radius[j];
    if (term.free() || (w[j] == 0 && std::abs(v) + reach <= term.l1)) return;
    // The term is convex in v, so it is largest at an end.
    sum += reach == 0 ? term.Gap(w[j], v)
                      : std::max(term.Gap(w[j], v - reach), term.Gap(w[j], v + reach));
  });
  BlockValues weights, duals, reaches;
  std::vector<double> excess;
  ForEachNorm([&](const BlockNorm& norm, const PenaltyTerm& term, Blocks::Members members) {
    if (term.l2 == 0 && AllZero(members, w)) return;
    sum += BlockGap(
        norm, term, weights.Read(members, w), duals.Read(members, gradient, -share),
        radius.empty() ? reaches.Read(members, w, 0) : reaches.Read(members, radius, share),
        &excess);
  });
  return sum;
}

}  // namespace finsum
