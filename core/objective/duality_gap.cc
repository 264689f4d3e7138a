#include "core/objective/duality_gap.h"

#include "core/linalg/row_sample.h"
#include "core/objective/balanced_duals.h"
#include "core/objective/wide_gradient.h"

namespace finsum {
namespace {

// The matrix of a sharp gap then takes a tenth of a second to factorise.
constexpr Index kMostSharpWeights = 2048;

// The least gap over the two dual points: as it is, which needs an L2 part, and shrunk until no
// weight is pulled beyond its l1. rows_gap(share) is the rows' part.
double BestGap(const Penalty& penalty, const Vector& w, const Vector& gradient,
               const Vector& radius, double good_enough, FunctionRef<double(double)> rows_gap) {
  const auto gap_at = [&](double share, double to_beat) {
    const double part = penalty.Gap(w, gradient, radius, share);
    return part < to_beat ? part + rows_gap(share) : kUnbounded;
  };
  const double whole = penalty.l2() > 0 || penalty.none() ? gap_at(1, kUnbounded) : kUnbounded;
  if (penalty.l1() == 0 || whole <= good_enough) return whole;
  return std::fmin(whole, gap_at(penalty.FeasibleShare(gradient, radius, w), whole));
}

// Whether any gradient within `reach` of this one presses the weight against a bound.
bool Presses(const PenaltyTerm& term, double w, double gradient, double reach) {
  return (w == term.least() && gradient >= reach) || (w == term.upper && gradient <= -reach) ||
         term.least() == term.upper;
}

// A free weight that rests on its bound asks only for a sign of its gradient.
bool Rests(const Penalty& penalty, const LossEvaluation& at, Index j) {
  return penalty[j].free() &&
         Presses(penalty[j], at.point[j], at.gradient[j], std::numeric_limits<double>::min());
}

std::vector<Index> FreeCoordinates(const Penalty& penalty, const LossEvaluation& at) {
  std::vector<Index> free;
  for (Index j = penalty.uniform() && !penalty.none() ? penalty.penalized() : 0; j < penalty.size();
       ++j) {
    if (penalty[j].free() && !Rests(penalty, at, j)) free.push_back(j);
  }
  return free;
}

// `gradient` is that of the duals, to within `radius`.
double GapOf(const BalancedDuals& dual, const Penalty& penalty, const LossEvaluation& at,
             const Vector& gradient, const Vector& radius, double good_enough) {
  for (Index j = 0; penalty.bounded() && j < penalty.penalized(); ++j) {
    if (Rests(penalty, at, j) &&
        !Presses(penalty[j], at.point[j], gradient[j], radius.empty() ? 0 : radius[j]))
      return kUnbounded;
  }
  return BestGap(penalty, at.point, gradient, radius, good_enough,
                 [&](double share) { return dual.RowsGap(share); });
}

double GapAtFeasiblePoint(Evaluator& evaluator, const LossEvaluation& at, double good_enough,
                          BalancedDuals::Effort effort) {
  const Penalty& penalty = evaluator.penalty();
  const BalancedDuals dual(evaluator, at, FreeCoordinates(penalty, at), effort);
  if (!dual.feasible()) return kUnbounded;
  if (dual.interior()) evaluator.NoteAttained();
  if (penalty.none() && !penalty.bounded()) return dual.RowsGap(1);
  const auto gap_for = [&](const Vector& gradient, const Vector& radius) {
    return GapOf(dual, penalty, at, gradient, radius, good_enough);
  };
  if (dual.distance() == 0 && at.radius.empty()) return gap_for(at.gradient, {});
  if (good_enough > 0) {
    // By Cauchy and Schwarz, the move changes no gradient by more than this.
    Vector radius = at.radius.empty() ? Vector(at.point.size()) : at.radius;
    const Vector& sizes = evaluator.column_sizes();
    const Index outputs = evaluator.data().outputs();
    if (outputs == 1) AddScaled(dual.distance(), sizes, &radius);
    for (Index j = 0; outputs > 1 && j < radius.size(); ++j)
      radius[j] += dual.distance() * sizes[j / outputs];
    if (const double gap = gap_for(at.gradient, radius); gap <= good_enough) return gap;
  }
  return gap_for(dual.Gradient(), {});
}

double GapAtFeasiblePoint(Evaluator& evaluator, const LossEvaluation& at, double good_enough) {
  // A sample's gap is larger by the share of the rows that it leaves out, which a step or two of
  // the solver make up for. One that is larger by this much has missed rows that matter.
  constexpr double kLargestExcess = 1e4;
  if (evaluator.penalty().none() && good_enough > 0 && evaluator.data().processes().size() == 1 &&
      SampleStride(evaluator.data().view(), evaluator.data().view().columns()) > 1) {
    const double gap = GapAtFeasiblePoint(evaluator, at, good_enough, BalancedDuals::kSampled);
    if (gap <= kLargestExcess * good_enough) return gap;
  }
  return GapAtFeasiblePoint(evaluator, at, good_enough, BalancedDuals::kUsual);
}

// Whether a corner holds a weight or a block against this loss gradient.
bool Held(const Penalty& penalty, const PenaltyTerm& term, Blocks::Members members, const Vector& w,
          const Vector& gradient) {
  if (members.size() > 1)
    return AllZero(members, w) && penalty.Pull(term, members, gradient) <= term.l1;
  const Index j = members[0];
  return term.AtCorner(w[j]) && term.Violation(w[j], gradient[j] + term.l2 * w[j]) == 0;
}

// The free weights, and those that no corner holds. Of too many, those are kept whose columns are
// largest beside their penalties.
std::vector<Index> MovingCoordinates(Evaluator& evaluator, const LossEvaluation& at) {
  const Penalty& penalty = evaluator.penalty();
  const Vector& sizes = evaluator.column_sizes();
  std::vector<Index> chosen = FreeCoordinates(penalty, at);
  std::vector<std::pair<double, Index>> ranked;
  penalty.ForEachBlock([&](const PenaltyTerm& term, Blocks::Members members) {
    double size = 0;
    for (const Index j : members) size = std::max(size, sizes[j / evaluator.data().outputs()]);
    if (!term.free() && size > 0 && !Held(penalty, term, members, at.point, at.gradient))
      ranked.emplace_back((std::sqrt(term.l2) + term.l1) / size, members[0]);
  });
  const auto most = ranked.begin() + std::min(kMostSharpWeights, std::ssize(ranked));
  std::partial_sort(ranked.begin(), most, ranked.end());
  for (const auto& [rank, j] : std::span(ranked.begin(), most)) {
    const Blocks::Members members = penalty.BlockOf(j);
    if (std::ssize(chosen) + std::ssize(members) <= kMostSharpWeights)
      chosen.insert(chosen.end(), members.begin(), members.end());
  }
  std::sort(chosen.begin(), chosen.end());
  return chosen;
}

}  // namespace

double QuickGap(const Penalty& penalty, const Vector& w, const Vector& loss_gradient, double loss) {
  double free_part = 0;
  for (Index j = penalty.uniform() ? penalty.penalized() : 0; j < penalty.size(); ++j) {
    if (penalty[j].free())
      free_part += 0.5 * std::pow(penalty[j].Violation(w[j], loss_gradient[j]), 2);
  }
  return free_part + BestGap(penalty, w, loss_gradient, {}, 0,
                             [&](double share) { return 0.25 * (1 - share) * (1 - share) * loss; });
}

double QuickFreeGap(const Penalty& penalty, const Vector& w, const Vector& loss_gradient,
                    const Vector& column_sizes, double curvature) {
  const Index outputs = w.size() / column_sizes.size();
  double sum = 0;
  for (Index j = 0; j < w.size(); ++j) {
    if (const double size = column_sizes[j / outputs]; size > 0)
      sum += std::pow(penalty[j].Violation(w[j], loss_gradient[j]) / size, 2);
  }
  return 0.5 * sum / curvature;
}

bool Certifiable(const Evaluator& evaluator, const LossEvaluation& at) {
  const Penalty& penalty = evaluator.penalty();
  const Index shared = penalty.bounded() ? 1 : evaluator.data().target_width();
  return !penalty.none() ||
         std::ssize(FreeCoordinates(penalty, at)) / shared <= kMostCertifiedWeights;
}

double DualityGap(Evaluator& evaluator, const LossEvaluation& at, double good_enough) {
  if (!Certifiable(evaluator, at)) return at.value;
  const Penalty& penalty = evaluator.penalty();
  // Where the loss has all but vanished, there is nothing to factorise for.
  if (penalty.none() && at.value <= evaluator.data().extras().vanishing_objective) return at.value;
  double gap =
      evaluator.constrained() ? kUnbounded : penalty.Gap(at.point, at.gradient, at.radius, 1);
  if (evaluator.constrained() || (!penalty.smooth() && gap > good_enough))
    gap = std::fmin(gap, GapAtFeasiblePoint(evaluator, at, good_enough));
  // Zero derivatives are feasible too, and objectives are measured from their dual value.
  return std::fmin(gap, at.value + penalty.Value(at.point));
}

double SharpGapCost(Evaluator& evaluator, const LossEvaluation& at) {
  // A multiplication in a matrix product takes about a tenth of the time of one in a pass.
  constexpr double kProductShare = 0.1, kOtherPasses = 4 * kWideGradientPasses;
  const Dataset& data = evaluator.data();
  const auto size = static_cast<double>(MovingCoordinates(evaluator, at).size()),
             outputs = static_cast<double>(data.outputs());
  if (evaluator.penalty().none() && size > kMostCertifiedWeights) return kUnbounded;
  const double length = outputs > 1 ? size : std::min(size, data.mean_row_length());
  const double products =
      length * length / 2 + size * size * size / 6 / static_cast<double>(data.total_rows());
  return kOtherPasses + kProductShare * products / ((data.mean_row_length() + 1) * outputs);
}

double SharpGap(Evaluator& evaluator, const LossEvaluation& at) {
  // The step may pull other weights off zero, and is then taken again with those.
  constexpr int kMostAttempts = 3;
  const Penalty& penalty = evaluator.penalty();
  std::vector<Index> coordinates = MovingCoordinates(evaluator, at);
  double gap = kUnbounded;
  LossEvaluation pulled = at;
  for (int attempt = 0; attempt < kMostAttempts; ++attempt) {
    const BalancedDuals dual(evaluator, pulled, coordinates, BalancedDuals::kWide);
    if (!dual.feasible()) break;
    const Vector gradient = dual.Gradient();
    gap = std::fmin(gap, GapOf(dual, penalty, pulled, gradient, {}, 0));
    std::vector<Index> wider = coordinates;
    penalty.ForEachBlock([&](const PenaltyTerm& term, Blocks::Members members) {
      if (!Held(penalty, term, members, at.point, at.gradient) ||
          Held(penalty, term, members, at.point, gradient) ||
          std::binary_search(coordinates.begin(), coordinates.end(), members[0]))
        return;
      wider.insert(wider.end(), members.begin(), members.end());
      for (const Index j : members) pulled.gradient[j] = gradient[j];
    });
    if (wider.size() == coordinates.size() || std::ssize(wider) > kMostSharpWeights) break;
    std::sort(wider.begin(), wider.end());
    coordinates = std::move(wider);
  }
  return gap;
}

}  // namespace finsum
