#include "experiments/tuning.h"

#include <fmt/core.h>

#include <span>

#include "analysis/cost.h"

namespace finsum {
namespace {

// No trial is dropped before this many passes, which is also the length of a scouting run.
constexpr double kGracePasses = 8;
// A real option has no natural range. The coarse grid covers this many of its ratios each way from
// the scouted value, or the larger number if nothing there converges.
constexpr int kReach = 6;
constexpr int kWideReach = 20;
// The cost can have several dips along one option. This many of the best are refined.
constexpr std::size_t kRefinedPlaces = 3;
// A gain below this is not worth moving for.
constexpr double kWorthMoving = 1.005;
// With one more seed, a runner-up is confirmed if it could gain this factor. Each further seed
// widens the field by as much, since the first then counts for less.
constexpr double kWorthConfirming = 1.12;
constexpr std::size_t kMostConfirmations = 10;
constexpr std::size_t kMostTrials = 1000;
// See kSteadinessRuns. Away from an edge, the cost moves no faster than the value does.
constexpr double kNudge = 1.1;
constexpr double kSteadySlowdown = 2;

// For each option, a multiple of its finest step in the logarithm.
using GridPoint = std::vector<int>;

double Best(const Curve& curve) {
  return *std::min_element(curve.suboptimality.begin(), curve.suboptimality.end());
}

// Extrapolated if the run used up the budget, and infinite if it ended in any other way.
double PassesToTarget(const Curve& curve, double budget) {
  const Interval cost = InterpolatedPasses(curve, kTargetAccuracy);
  if (cost.exact()) return cost.low;
  if (curve.passes.back() < budget) return kInfinity;
  return ExtrapolatedCost(curve, kTargetAccuracy, Counting::kEvaluations);
}

TuningTrial Record(const Settings& values, double passes, double budget) {
  return {values, passes < kInfinity ? std::round(100 * passes) / 100 : 0, passes <= budget};
}

std::string Spell(const OptionSpec& option, double value) {
  return option.kind == OptionSpec::Kind::kInteger ? fmt::format("{:.0f}", value)
                                                   : fmt::format("{:.6g}", value);
}

// The bits of a run's number say which options go up, so two options meet in all four ways.
bool Steady(const std::vector<OptionSpec>& options, const Settings& values, double passes,
            double max_passes, const std::vector<TrialRunner>& fresh) {
  const double limit = kSteadySlowdown * std::max(passes, kGracePasses);
  for (std::size_t run = 0; run < fresh.size(); ++run) {
    Settings nudged;
    for (std::size_t k = 0; k < options.size(); ++k) {
      const OptionSpec& option = options[k];
      const double value = ParseNumber(values.at(option.name)).value_or(0) *
                           ((run >> (k % 2)) % 2 == 0 ? kNudge : 1 / kNudge);
      nudged[option.name] = Spell(option, std::clamp(value, option.minimum, option.maximum));
    }
    const double budget = std::min(max_passes, limit);
    if (PassesToTarget(fresh[run](nudged, {.max_passes = budget, .accuracy = kTargetAccuracy}),
                       budget) > limit)
      return false;
  }
  return true;
}

class Search {
 public:
  Search(const std::vector<OptionSpec>& options, const Settings& center, double max_passes,
         const TrialRunner& run)
      : options_(options), max_passes_(max_passes), run_(run), tuning_{.chosen = center} {
    for (const OptionSpec& option : options) {
      int parts = 1;
      while (std::pow(*option.grid_ratio, 1.0 / parts) > std::sqrt(2) + 1e-9) parts *= 2;
      parts_.push_back(parts);
      const double value = std::clamp(ParseNumber(center.at(option.name)).value(),
                                      std::max(option.minimum, 1e-100), option.maximum);
      const double exponent = std::log(value) / std::log(*option.grid_ratio);
      const double nearest = std::round(exponent);
      const bool fits = std::pow(*option.grid_ratio, nearest) <= option.maximum;
      best_.push_back(parts * static_cast<int>(fits ? nearest : std::floor(exponent)));
    }
  }

  void Explore() {
    // Several options would make the coarse grid too large at their own ratios.
    const double coarse = options_.size() == 1 ? 1 : 2;
    Scout();
    const GridPoint origin = best_;
    Try(origin);
    Climb(coarse);
    Sweep(origin, coarse, kReach);
    if (best_passes_ == kInfinity) Sweep(origin, coarse, kWideReach);
    Climb(coarse);
    std::vector<Candidate> places = Ranked();
    places.resize(std::min(places.size(), options_.size() == 1 ? kRefinedPlaces : 0));
    for (const Candidate& place : places) {
      for (const GridPoint& point : Neighbours(place.point, coarse / 2)) Try(point);
    }
    const int finest = *std::max_element(parts_.begin(), parts_.end());
    for (int division = 2; division <= coarse * finest; division *= 2) Climb(coarse / division);
  }

  void ExploreNearby() {
    const GridPoint origin = best_;
    Try(origin);
    Climb(1);
    if (best_passes_ == kInfinity) Sweep(origin, 2, kReach);
  }

  // A value on the edge of stability can win on a few seeds by luck. It is chosen only if no
  // finalist is steady.
  Tuning Confirm(std::span<const TrialRunner> others, const std::vector<TrialRunner>& fresh) {
    const auto seeds = static_cast<double>(others.size() + 1);
    double least = kInfinity, least_lucky = kInfinity;
    for (const Candidate& candidate : Ranked()) {
      if (candidate.passes >= least * std::pow(kWorthConfirming, seeds - 3) ||
          tuning_.confirmations.size() == kMostConfirmations)
        break;
      const Settings values = *ValuesAt(candidate.point);
      double sum = candidate.passes;
      for (const TrialRunner& run : others) {
        const double budget = std::min(max_passes_, seeds * least - sum);
        sum += budget > 0 ? PassesToTarget(
                                run(values, {.max_passes = budget, .accuracy = kTargetAccuracy}),
                                max_passes_)
                          : kInfinity;
        if (sum == kInfinity) break;
      }
      tuning_.confirmations.push_back(Record(values, sum / seeds, max_passes_));
      if (sum / seeds >= least) continue;
      if (Steady(options_, values, sum / seeds, max_passes_, fresh)) {
        least = sum / seeds;
        tuning_.chosen = values;
        continue;
      }
      tuning_.lucky.push_back(tuning_.confirmations.back());
      if (least == kInfinity && sum / seeds < least_lucky) tuning_.chosen = values;
      least_lucky = std::min(least_lucky, sum / seeds);
    }
    return tuning_;
  }

 private:
  struct Candidate {
    GridPoint point;
    double passes;
  };

  std::optional<Settings> ValuesAt(const GridPoint& point) const {
    Settings values;
    for (std::size_t k = 0; k < options_.size(); ++k) {
      const OptionSpec& option = options_[k];
      const double value = std::pow(*option.grid_ratio, static_cast<double>(point[k]) / parts_[k]);
      if (value < option.minimum || value > option.maximum) return {};
      values[option.name] = Spell(option, value);
    }
    return values;
  }

  // `ratios` is the distance, in each option's own grid ratio.
  int Stride(std::size_t axis, double ratios) const {
    return std::max(1, static_cast<int>(ratios * parts_[axis]));
  }

  std::vector<GridPoint> Neighbours(const GridPoint& center, double ratios) const {
    std::vector<GridPoint> points = {center};
    for (std::size_t axis = 0; axis < center.size(); ++axis) {
      const std::vector<GridPoint> base = points;
      for (const int sign : {1, -1}) {
        for (const GridPoint& point : base)
          points.emplace_back(point)[axis] += sign * Stride(axis, ratios);
      }
    }
    return points;
  }

  // Climbs on short runs. That finds a good first leader cheaply, and a good leader is what keeps
  // the other trials short.
  void Scout() {
    std::map<GridPoint, bool> seen;
    double least = kInfinity;
    for (GridPoint before; before != best_ && seen.size() < kMostTrials;) {
      before = best_;
      for (const GridPoint& point : Neighbours(before, 2)) {
        const std::optional<Settings> values = ValuesAt(point);
        if (!values || std::exchange(seen[point], true)) continue;
        const double budget = std::min(kGracePasses, max_passes_);
        const double passes = PassesToTarget(
            run_(*values, {.max_passes = budget, .accuracy = kTargetAccuracy}), budget);
        if (passes * kWorthMoving >= least) continue;
        least = passes;
        best_ = point;
      }
    }
  }

  void Climb(double ratios) {
    for (GridPoint before; before != best_;) {
      before = best_;
      for (const GridPoint& point : Neighbours(before, ratios)) {
        if (best_ == before) Try(point);
      }
      // The best step grows as the square of the batch, along a ridge that no diagonal follows.
      for (std::size_t axis = 0; ratios == 1 && before.size() > 1 && axis < before.size(); ++axis) {
        for (const int sign : {1, -1}) {
          GridPoint point = before;
          for (std::size_t k = 0; k < point.size(); ++k)
            point[k] += sign * Stride(k, k == axis ? 2 : 1);
          if (best_ == before) Try(point);
        }
      }
    }
  }

  // A whole number gets its whole range.
  void Sweep(const GridPoint& origin, double ratios, int reach) {
    constexpr int kBeyondAnyCount = 64;
    std::vector<GridPoint> points = {origin};
    for (std::size_t axis = 0; axis < origin.size(); ++axis) {
      const bool whole = options_[axis].kind == OptionSpec::Kind::kInteger;
      const int limit = parts_[axis] * (whole ? kBeyondAnyCount : reach);
      const std::vector<GridPoint> base = points;
      for (int move = Stride(axis, ratios); move <= limit; move += Stride(axis, ratios)) {
        for (const int sign : {1, -1}) {
          for (GridPoint point : base) {
            point[axis] += sign * move;
            if (ValuesAt(point) && points.size() < kMostTrials) points.push_back(point);
          }
        }
      }
    }
    for (const GridPoint& point : points) Try(point);
  }

  // The leader's passes to the accuracy that a trial has reached.
  double LeadersPasses(const Curve& trial) const {
    return InterpolatedPasses(leader_, Best(trial)).low;
  }

  void Try(const GridPoint& point) {
    const std::optional<Settings> values = ValuesAt(point);
    if (!values || tried_.contains(*values) || tried_.size() >= 2 * kMostTrials) return;
    // A trial that has not arrived when the leader had cannot win, so it is cut short. So is one
    // that is behind where the leader was at half the passes.
    TraceLimits limits = {.max_passes = std::min(max_passes_, best_passes_),
                          .accuracy = kTargetAccuracy};
    if (best_passes_ < kInfinity) {
      limits.give_up = [&](const Curve& so_far) {
        return so_far.passes.back() >= std::max(kGracePasses, 2 * LeadersPasses(so_far) + 4);
      };
    }
    const Curve curve = run_(*values, limits);
    double passes = PassesToTarget(curve, max_passes_);
    const bool cut = passes == kInfinity && curve.status == "budget" &&
                     curve.suboptimality.back() < 1 && best_passes_ < kInfinity;
    if (cut) passes = best_passes_ * std::max(1.0, curve.passes.back() / LeadersPasses(curve));
    tried_[*values] = {point, passes};
    if (passes * kWorthMoving >= best_passes_) return;
    tuning_.trials.push_back(Record(*values, passes, max_passes_));
    tuning_.chosen = *values;
    best_passes_ = passes;
    best_ = point;
    leader_ = curve;
  }

  // The trials that converge, best first. The cost of one that was cut short is an estimate.
  std::vector<Candidate> Ranked() const {
    std::vector<Candidate> ranked;
    for (const auto& [values, candidate] : tried_) {
      if (candidate.passes < kInfinity) ranked.push_back(candidate);
    }
    std::stable_sort(ranked.begin(), ranked.end(), [&](const Candidate& a, const Candidate& b) {
      return std::pair(a.point != best_, a.passes) < std::pair(b.point != best_, b.passes);
    });
    return ranked;
  }

  const std::vector<OptionSpec>& options_;
  double max_passes_;
  const TrialRunner& run_;
  Tuning tuning_;
  // For each option, the finest steps in one of its grid ratios.
  std::vector<int> parts_;
  std::map<Settings, Candidate> tried_;
  GridPoint best_;
  double best_passes_ = kInfinity;
  Curve leader_;
};

}  // namespace

Tuning Tune(const std::vector<OptionSpec>& options, const Settings& center, double max_passes,
            const std::vector<TrialRunner>& seeds, const std::vector<TrialRunner>& fresh) {
  Search search(options, center, max_passes, seeds.at(0));
  search.Explore();
  return search.Confirm(std::span(seeds).subspan(1), fresh);
}

Tuning TuneNear(const std::vector<OptionSpec>& options, const Settings& start, double max_passes,
                const TrialRunner& seed, const TrialRunner& fresh) {
  Search search(options, start, max_passes / 3, seed);
  search.ExploreNearby();
  return search.Confirm({}, {fresh});
}

bool StillSteady(const std::vector<OptionSpec>& options, const Tuning& tuning, double max_passes,
                 const std::vector<TrialRunner>& fresh) {
  for (const TuningTrial& finalist : tuning.confirmations) {
    if (finalist.values == tuning.chosen && finalist.passes > 0)
      return Steady(options, tuning.chosen, finalist.passes, max_passes, fresh);
  }
  // Nothing converged, so there was no choice to regret.
  return true;
}

}  // namespace finsum
