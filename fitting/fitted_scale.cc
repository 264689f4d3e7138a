#include "fitting/fitted_scale.h"

#include <map>

#include "core/objective/loss_parameters.h"
#include "registry/registry.h"

namespace finsum {
namespace {

// Shares of the tolerance: the gap that a trial must prove, and the one that it aims at.
constexpr double kTrialShare = 1.0 / 64, kAimedShare = 1e-3;
// A trial far from the best scale is solved to this.
constexpr double kRoughGap = 1e-4;
// Below this, the rounding of G hides its curvature.
constexpr double kFinestTolerance = 1e-13;
// In log σ. A warm start from further away is of little use.
constexpr double kLongestStep = 3;
constexpr int kMostTrials = 80, kMostBrackets = 4;

double Epsilon(const LossParameters& parameters) {
  return Completed(Loss::kHuber, parameters).at("huber_epsilon");
}

// The least of G over the weights, at one scale, lies between these.
struct Range {
  double low, high;
};

// The least that G can be, given those ranges. A convex function lies above each of its chords
// outside the chord's own ends.
double LowerBound(const std::map<double, Range>& known, double best) {
  struct Point {
    double scale, low;
    // G's slope is at least the first to the right of the scale, and at most the second to its
    // left.
    double least_slope = -kUnbounded, most_slope = 0.5;
  };
  std::vector<Point> points;
  for (const auto& [scale, range] : known) {
    Point& point = points.emplace_back(Point{scale, range.low});
    for (const auto& [other, its] : known) {
      if (other < scale)
        point.least_slope = std::max(point.least_slope, (range.low - its.high) / (scale - other));
      if (other > scale)
        point.most_slope = std::min(point.most_slope, (its.high - range.low) / (other - scale));
    }
  }
  double bound = best;
  for (std::size_t k = 0; k <= points.size(); ++k) {
    // G is at least σ/2, so nothing beyond twice the best counts.
    const double from = k == 0 ? 0 : points[k - 1].scale;
    const double to = k < points.size() ? points[k].scale : std::max(from, 2 * best);
    double here = from / 2;
    for (const Point& point : points) {
      const double slope = point.scale <= from ? point.least_slope : point.most_slope;
      if (slope > -kUnbounded)
        here = std::max(here, point.low + slope * ((slope > 0 ? from : to) - point.scale));
    }
    bound = std::min(bound, here);
  }
  return bound;
}

class ScaleSearch {
 public:
  ScaleSearch(const Problem& problem, Vector start, const StopRule& rule, ScaleTrial solve)
      : problem_(problem),
        rule_(rule),
        solve_(solve),
        epsilon_(Epsilon(problem.loss_parameters)),
        tolerance_(std::max(rule.goal(), kFinestTolerance)),
        w_(std::move(start)) {}

  ScaledSolution Run(double guess) {
    const double size = std::sqrt(MeanSquare(Vector(problem_.data->columns())));
    // Residuals below this are the targets' rounding.
    least_scale_ = std::max(std::sqrt(2 * problem_.data->extras().negligible_objective), 1e-60);
    const double first = guess > 0 ? guess : w_.empty() ? size : std::sqrt(MeanSquare(w_));
    FindRoot(std::log(std::max(first, least_scale_)));
    for (int round = 0; round < kMostBrackets && !ended_ && !Certified(tolerance_); ++round)
      Bracket();
    Solution& solution = best_.solution;
    solution.gap = Gap();
    solution.passes = passes_;
    solution.counters = counters_;
    solution.status =
        Certified(rule_.tolerance) ? Status::kConverged : ended_.value_or(Status::kStalled);
    return best_;
  }

 private:
  Vector Residuals(const Vector& w) const {
    const Dataset& data = *problem_.data;
    Vector residuals(data.rows());
    ViewSweep sweep(data.view(), 1);
    sweep.Multiply(sweep.all(), w, residuals.data());
    for (Index i = 0; i < data.rows(); ++i) residuals[i] += data.offset(i) - data.targets()[i];
    return residuals;
  }

  // Of min(r², limit²) over all rows, and the part of it from the rows within the limit.
  std::pair<double, double> MeanSquares(const Vector& w, double limit) const {
    const Dataset& data = *problem_.data;
    const Vector residuals = Residuals(w);
    double sums[2] = {0, 0};
    for (Index i = 0; i < data.rows(); ++i) {
      const double size = std::abs(residuals[i]);
      sums[size <= limit ? 0 : 1] += data.weight(i) * std::pow(std::min(size, limit), 2);
    }
    data.processes().Sum(sums);
    const auto rows = static_cast<double>(data.total_rows());
    return {(sums[0] + sums[1]) / rows, sums[0] / rows};
  }
  double MeanSquare(const Vector& w) const { return MeanSquares(w, kUnbounded).first; }

  double Gap() const {
    return best_.solution.objective - LowerBound(known_, best_.solution.objective);
  }
  bool Certified(double tolerance) const {
    // With a perfect fit, G falls with σ until rounding ends it.
    constexpr double kRoundings = 1e3;
    const double objective = best_.solution.objective;
    return Gap() <= tolerance * objective ||
           (tolerance > 0 && objective <= kRoundings * least_scale_);
  }

  Range Try(double scale, double aim) {
    StopRule rule = rule_;
    rule.tolerance = std::max(aim, kTrialShare * tolerance_);
    rule.aim = aim;
    rule.max_passes = std::max(0.0, rule_.max_passes - passes_);
    Solution trial = solve_(AtScale(problem_, scale), w_, rule);
    passes_ += trial.passes;
    counters_ = counters_.Plus(trial.counters);
    w_ = trial.w;
    const double high = scale / 2 + trial.objective / scale;
    const Range range = {
        high - trial.gap / scale - 4 * std::numeric_limits<double>::epsilon() * high, high};
    Range& kept = known_.try_emplace(scale, range).first->second;
    kept = {std::max(kept.low, range.low), std::min(kept.high, range.high)};
    if (trial.status != Status::kConverged && trial.status != Status::kStalled)
      ended_ = trial.status;
    if (best_.scale == 0 || high < best_.solution.objective) {
      trial.objective = trial.scale = high;
      best_ = {std::move(trial), scale};
    }
    return range;
  }

  // G's slope in σ vanishes where the mean of min(r², (εσ)²) is σ². Half the logarithm of their
  // ratio falls with log σ, at a slope between 0 and 1, so secants find its root.
  void FindRoot(double t) {
    const double finest = kAimedShare * tolerance_, least = std::log(least_scale_);
    double low = -kUnbounded, high = kUnbounded, aim = std::max(kRoughGap, finest);
    std::optional<std::pair<double, double>> last;
    for (int trial = 0; trial < kMostTrials; ++trial) {
      const double scale = std::exp(t);
      Try(scale, aim);
      if (ended_ || Certified(tolerance_)) return;
      const auto [all, inside] = MeanSquares(w_, epsilon_ * scale);
      const double excess = std::max(0.5 * std::log(all) - t, -kLongestStep);
      // With the residuals fixed, the fall is the share of the rows within the threshold.
      double fall = all > 0 ? inside / all : 1;
      if (last && t != last->first) {
        const double secant = (last->second - excess) / (t - last->first);
        fall = secant > 0 ? std::min(secant, 1.0) : 0;
      }
      if (fall > 0) curvature_ = fall;
      if (aim == finest && excess * excess <= kAimedShare * tolerance_ * fall) return;
      // An inexact trial may be on the wrong side of a root that is near.
      if (excess * excess > 100 * aim) (excess > 0 ? low : high) = t;
      last = {t, excess};
      const double next =
          t + std::clamp(excess / std::max(fall, 1e-300), -kLongestStep, kLongestStep);
      const double previous =
          std::exchange(t, next > low && next < high ? next : (t + (next > t ? high : low)) / 2);
      t = std::max(t, least);
      if (t == previous && aim == finest) return;
      aim = std::clamp(kRoughGap * std::pow(excess, 4), finest, aim);
    }
  }

  // Trials on either side of the best, at which G has risen by a part of the tolerance.
  void Bracket() {
    constexpr double kRiseShare = 0.3, kWidest = 0.5;
    const double scale = best_.scale, objective = best_.solution.objective;
    const double wanted = kRiseShare * tolerance_ * objective;
    const double width = std::min(std::sqrt(2 * wanted / (curvature_ * scale)), kWidest);
    const Vector centre = best_.solution.w;
    double rise = 0;
    for (const double side : {-width, width}) {
      w_ = centre;
      if (!ended_) rise += Try(scale * (1 + side), kAimedShare * tolerance_).high - objective;
    }
    curvature_ = std::max(rise / (width * width * scale), 0.01 * curvature_);
  }

  const Problem& problem_;
  const StopRule& rule_;
  ScaleTrial solve_;
  double epsilon_, tolerance_;
  double least_scale_ = 0;
  // σ·G″
  double curvature_ = 1;
  Vector w_;
  std::map<double, Range> known_;
  ScaledSolution best_;
  double passes_ = 0;
  Counters counters_;
  // Why no further trial is of use.
  std::optional<Status> ended_;
};

}  // namespace

LossParameters AtScale(const LossParameters& parameters, double scale) {
  LossParameters fixed = parameters;
  fixed["huber_threshold"] = Epsilon(parameters) * scale;
  return fixed;
}

Problem AtScale(Problem problem, double scale) {
  problem.loss_parameters = AtScale(problem.loss_parameters, scale);
  problem.l2 *= scale;
  problem.l1 *= scale;
  return problem;
}

ScaledSolution FitScale(const Problem& problem, Vector start, double guess, const StopRule& rule,
                        ScaleTrial solve) {
  return ScaleSearch(problem, std::move(start), rule, solve).Run(guess);
}

ScaledSolution FitScale(const Problem& problem, const StopRule& rule, int threads) {
  return FitScale(
      problem, {}, 0, rule, [&](const Problem& fixed, const Vector& start, const StopRule& own) {
        return Minimize(fixed, FindSolver("auto"), {.threads = threads, .start = start}, own);
      });
}

}  // namespace finsum
