#include "fitting/separation.h"

#include "core/base/error.h"
#include "core/objective/coordinate_block.h"
#include "core/objective/duality_gap.h"
#include "fitting/free_report.h"
#include "fitting/penalty_shape.h"

namespace finsum {
namespace {

// A Newton step adds about 1 to the margins of separated rows, so these take their pull on the
// other rows far below the tolerance.
constexpr int kMostSteps = 60;
// A direction separates if no row loses more than this share of what the best one gains.
constexpr double kLargestLoss = 1e-8;
// A step that moves no margin by more than this is at a minimiser.
constexpr double kSettledMove = 1e-3;
// A feature takes part if it has this share of the direction's largest part.
constexpr double kRealShare = 1e-3;
constexpr std::size_t kMostTriedAlone = 16;

// Newton's method without a penalty. Where no minimiser exists its steps do not shrink, and tend to
// a direction in which no row's loss rises.
class Search {
 public:
  Search(const Prepared& prepared, int threads)
      : data_(*prepared.data),
        loss_(prepared.Pose(0, 0).MakeLossFunction()),
        counts_(loss_->traits().link == Link::kLog),
        sweep_(data_.view(), threads, data_.outputs()),
        targets_(data_.targets()) {
    // Neither the size of a count nor the weight of a row matters.
    for (Index i = 0; counts_ && i < targets_.size(); ++i) targets_[i] = targets_[i] > 0 ? 1 : 0;
  }

  // Among these features and the intercept, as weights of the whole problem. Empty if there is
  // none.
  Vector Direction(std::vector<Index> features) {
    const Index outputs = data_.outputs();
    const bool alone = features.size() == 1;
    if (data_.intercept()) features.push_back(data_.features());
    std::vector<Index> coordinates;
    for (const Index j : features) {
      for (Index c = 0; c < outputs; ++c) coordinates.push_back(j * outputs + c);
    }
    CoordinateBlock block(data_, sweep_, coordinates, true);
    if (alone && outputs == 1) return Threshold(block, coordinates);
    Vector margins(data_.rows() * outputs), slopes = margins, curvatures = margins, trial;
    double value = Evaluate(margins, &slopes, &curvatures);
    for (int count = 0; count < kMostSteps; ++count) {
      CheckInterrupt();
      Vector step = block.Mean(slopes);
      block.Factorize(block.Hessian(curvatures), Vector(step.size()));
      block.Solve(&step);
      Scale(-1, &step);
      const Vector moves = block.Margins(step);
      const auto [gain, loss] = Extremes(moves);
      if (!(std::max(gain, loss) > kSettledMove)) return {};
      if (loss <= kLargestLoss * gain) return Spread(step, coordinates);
      const double before = value;
      for (double length = 1; length == 1 || !(value <= before * (1 + 1e-12)); length /= 2) {
        if (length * std::max(gain, loss) < kSettledMove || !std::isfinite(gain + loss)) return {};
        Combine(1, margins, length, moves, &trial);
        value = Evaluate(trial, &slopes, &curvatures);
      }
      std::swap(margins, trial);
    }
    return {};
  }

 private:
  // One feature needs no search: its threshold can only be its extreme among the positive rows.
  Vector Threshold(CoordinateBlock& block, const std::vector<Index>& coordinates) const {
    Vector step(std::ssize(coordinates));
    for (const double sign : {1.0, -1.0}) {
      step[0] = sign;
      Vector moves = block.Margins(step);
      double least = kUnbounded;
      for (Index i = 0; i < moves.size(); ++i)
        least = targets_[i] > 0 ? std::min(least, moves[i]) : least;
      least = data_.intercept() ? -data_.processes().MaxOf(-least) : 0;
      for (double& move : moves) move -= least;
      const auto [gain, loss] = Extremes(moves);
      if (gain > 0 && loss <= kLargestLoss * gain) return Spread(step, coordinates);
    }
    return {};
  }

  double Evaluate(const Vector& margins, Vector* slopes, Vector* curvatures) const {
    return data_.processes().SumOf(
        loss_->Evaluate({margins.data(), targets_.data(), nullptr, data_.rows()}, true,
                        slopes->data(), curvatures->data()));
  }

  // The largest moves that lower a row's loss, and that raise one in the end.
  std::pair<double, double> Extremes(const Vector& moves) const {
    const Index outputs = data_.outputs();
    double extremes[2] = {0, 0};
    for (Index i = 0; i < data_.rows(); ++i) {
      const double* own = moves.data() + i * outputs;
      const double y = targets_[i];
      for (Index c = 0; c < outputs; ++c) {
        const double gain = outputs > 1 ? own[static_cast<Index>(y)] - own[c]
                            : !counts_  ? y * *own
                            : y > 0     ? -std::abs(*own)
                                        : -*own;
        extremes[0] = std::max(extremes[0], gain);
        extremes[1] = std::max(extremes[1], -gain);
      }
    }
    data_.processes().Max(extremes);
    return {extremes[0], extremes[1]};
  }

  // Moving all of a feature's outputs together changes nothing, so that part is taken out.
  Vector Spread(const Vector& step, const std::vector<Index>& coordinates) const {
    const Index outputs = data_.outputs();
    Vector direction(data_.columns());
    for (Index a = 0; a < step.size(); ++a) {
      const double* own = step.data() + a / outputs * outputs;
      direction[coordinates[a]] =
          step[a] - (outputs > 1 ? *std::min_element(own, own + outputs) : 0);
    }
    return direction;
  }

  const Dataset& data_;
  std::unique_ptr<LossFunction> loss_;
  bool counts_;
  ViewSweep sweep_;
  Vector targets_;
};

// The features with a real part in a direction. Empty if a bound bars it.
std::vector<Index> TakingPart(const Prepared& prepared, const Vector& direction) {
  const Dataset& data = *prepared.data;
  const Penalty penalty = prepared.Pose(0, 0).penalty();
  Vector parts(data.features());
  for (Index k = 0; k < std::min(data.penalized(), direction.size()); ++k) {
    const Index j = k / data.outputs();
    parts[j] += direction[k] * data.extras().column_sizes[j];
  }
  double largest = 0;
  for (const double part : parts) largest = std::max(largest, std::abs(part));
  std::vector<Index> features;
  for (Index j = 0; j < parts.size(); ++j) {
    if (std::abs(parts[j]) <= kRealShare * largest) continue;
    const PenaltyTerm term = penalty[j * data.outputs()];
    if (parts[j] < 0 ? term.least() > -HUGE_VAL : term.upper < HUGE_VAL) return {};
    features.push_back(j);
  }
  return features;
}

// A replaced feature's column is made from its partners too.
std::vector<Index> WithPartners(const FreeBasis& basis, std::vector<Index> features) {
  for (const Combination& part : basis.replaced) {
    if (std::count(features.begin(), features.end(), part.feature) > 0)
      features.insert(features.end(), part.partners.begin(), part.partners.end());
  }
  std::sort(features.begin(), features.end());
  features.erase(std::unique(features.begin(), features.end()), features.end());
  return features;
}

// A dependent feature that the direction amounts to, as a factor's last level is minus the others.
std::optional<Index> StandIn(const FreeBasis& basis, const std::vector<Index>& features) {
  for (const Combination& part : basis.dependent) {
    if (features.size() > 1 && part.partners == features) return part.feature;
  }
  return {};
}

std::string NameSeparatingFeatures(const Prepared& prepared, int threads) {
  const LossTraits traits = prepared.Pose(0, 0).MakeLossFunction()->traits();
  const std::vector<Index> free = FreeFeaturesOf(prepared);
  // The other losses reach their least values.
  const bool counts = traits.link == Link::kLog && traits.domain == Domain::kNonNegative;
  if (free.empty() || !(traits.probabilities() || counts)) return {};
  const Dataset& data = *prepared.data;
  if (std::ssize(free) * data.outputs() > kMostCertifiedWeights) return {};
  Search search(prepared, threads);
  const Vector direction = search.Direction(free);
  if (direction.empty()) return {};
  const std::vector<Index> together = TakingPart(prepared, direction);
  const std::vector<Index>& candidates = free.size() <= kMostTriedAlone ? free : together;
  std::vector<Index> alone;
  for (const Index j : std::span(candidates).first(std::min(candidates.size(), kMostTriedAlone))) {
    if (!TakingPart(prepared, search.Direction({j})).empty()) alone.push_back(j);
  }
  std::vector<Index> named = WithPartners(prepared.basis, alone.empty() ? together : alone);
  if (const std::optional<Index> last = StandIn(prepared.basis, together); last && alone.empty())
    named.insert(named.begin(), *last);
  if (named.empty()) return {};
  const bool one = named.size() == 1;
  return fmt::format(
      "the unpenalised {} {} {} {}, so no minimiser exists and {} nothing; give {} a penalty, or "
      "leave out the rows that are set apart",
      one ? "column" : "columns", NameFeatures(prepared.layout, named),
      one             ? "separates"
      : alone.empty() ? "together separate"
                      : "separate",
      traits.classifies() ? "the classes" : "rows whose counts are all 0 from the rest",
      one ? "its weight means" : "their weights mean", one ? "it" : "them");
}

}  // namespace

std::string SeparationWarning(const Prepared& prepared, const Solution& solution, int threads) {
  if (solution.attained) return {};
  const Dataset& data = *prepared.data;
  const LossTraits& traits = TraitsOf(prepared.options.loss);
  const bool vanished =
      prepared.options.unpenalized && solution.scale <= data.extras().vanishing_objective;
  const bool zeros = vanished && traits.link == Link::kLog &&
                     data.processes().SumOf(static_cast<double>(
                         std::count(data.targets().begin(), data.targets().end(), 0.0))) > 0;
  const bool apart =
      solution.status == Status::kSeparated || (vanished && traits.classifies()) || zeros;
  // Once the fit itself has shown it, the search is worth its time only if it may name few
  // features.
  const bool searched = !apart || FreeFeaturesOf(prepared).size() <= kMostTriedAlone;
  std::string named = searched ? NameSeparatingFeatures(prepared, threads) : "";
  if (!named.empty() || !apart) return named;
  return fmt::format(
      "the features together separate {}, so {} and the weights mean nothing; give a penalty, such "
      "as "
      "an l2 of 1/n",
      zeros ? "rows whose counts are 0 from the rest" : "the classes",
      traits.link == Link::kNone ? "many fits have no loss at all" : "no minimiser exists");
}

}  // namespace finsum
