// Each method's count of steps, times what Prices says that a step takes. The counts follow the
// methods' known rates, with constants that were fitted to the seeds below 1000 of
// //benchmarks:selection and then rounded.

#include "solvers/auto/estimates.h"

#include <fmt/core.h>

#include "solvers/common/prices.h"

namespace finsum {
namespace {

using Tier = Estimate::Tier;

// A dense Hessian of this side takes 130 MB and a second to factorise.
constexpr double kLargestSide = 4096;
// A path's work is at its weak end, where the penalty is about this share of the first.
constexpr double kPathEnd = 0.01;
// A point of a path takes this share of a cold solve, if the method keeps only the weights.
constexpr double kWarmShare = 0.65;
// With an exact Hessian, a quadratic takes a pass before the step and one after it.
constexpr double kQuadraticPasses = 2;
// Quasi-Newton steps on exact Hessians take this many passes, and this many of those.
constexpr double kExactPasses = 8, kExactHessians = 1.7;

struct Facts {
  Facts(Oracle& of, Index count, const Spread& supposed)
      : oracle(of),
        prices(of),
        spread(supposed),
        problems(static_cast<double>(count)),
        rows(static_cast<double>(of.rows())),
        outputs(static_cast<double>(of.outputs())),
        features(static_cast<double>(of.columns()) / outputs),
        l2(of.l2() * (count > 1 ? kPathEnd : 1)),
        l1(of.l1() * (count > 1 ? kPathEnd : 1)),
        squares(SquaredNorm(FeatureSizes(of))),
        trace(std::min(1.0, CurvatureBound(of.loss_function())) * squares) {}

  double smaller_side() const { return std::min(rows, features); }
  bool smooth() const { return oracle.penalty().smooth(); }
  bool alone() const { return oracle.processes() == 1; }
  bool log_link() const { return oracle.loss_function().traits().link == Link::kLog; }
  bool intercept() const { return oracle.penalized() < oracle.columns(); }
  bool classes() const { return outputs > 1 && !oracle.quadratic(); }
  bool targets() const { return outputs > 1 && oracle.quadratic(); }
  // The solves that a path is worth, if each further point takes this share of the first.
  double Solves(double share) const { return 1 + share * (problems - 1); }
  // Only the working set carries a support along a path, so nothing competes with it there unless
  // an L2 term lets the support outgrow the rows.
  bool needs_set() const {
    return !smooth() && problems > 1 && alone() && (l2 == 0 || features <= rows);
  }
  bool samples() const { return outputs == 1 && oracle.penalty().uniform() && !needs_set(); }
  // The largest eigenvalue over the mean. On wide data only as many count as there are rows.
  double unevenness() const {
    return 1 / std::max(spread.evenness, std::min(1.0, spread.rank / rows));
  }
  // A pass, and a solve with the metric of these rows. On the sample's side that reads them again.
  double MetricStep(double sample) const {
    constexpr double kReadings = 6, kWithCorners = 3;
    return 1 + (sample < features ? kReadings * sample / rows : 0) * (smooth() ? 1 : kWithCorners);
  }
  // The share of a pass that goes to a loss with curvature, however few columns are read.
  double LossShare() const {
    return oracle.quadratic() ? 0 : prices.InPasses(price::kRow * rows * outputs);
  }

  Oracle& oracle;
  Prices prices;
  Spread spread;
  double problems, rows, outputs, features, l2, l1;
  // Of the features' sizes.
  double squares;
  // Of the loss's Hessian, roughly.
  double trace;
};

// Dual steps need passes in proportion to how much the other rows bear on a row's margin.
std::optional<Estimate> DualSteps(const Facts& facts) {
  constexpr double kPasses = 20, kFurtherWithIntercept = 0.7, kWithCorners = 1.2, kLossesInStep = 2;
  // Rows become orthogonal as the directions outnumber them by more than this, and then coupling
  // does not matter.
  constexpr double kDirectionsPerRow = 1.5, kOrthogonalGain = 1.3;
  // A few large eigenvalues lower the evenness more than they slow these steps.
  constexpr double kEvennessPower = 0.75;
  // Along a path it gains little from the last point, and is checked more often.
  constexpr double kPathShare = 1.5;
  // A further thread does this share of the first one's work in the other methods, and none here.
  constexpr double kThreadShare = 0.8, kLeastSharedValues = 1e6;
  Oracle& oracle = facts.oracle;
  // Under a log link the rows' curvatures differ too much. Dense columns would have to be copied
  // into rows.
  if (!facts.alone() || !oracle.penalty().uniform() || facts.l2 == 0 || facts.targets() ||
      facts.log_link() || CurvatureBound(oracle.loss_function()) == kUnbounded ||
      (oracle.dense() && oracle.stored_by_columns()) || !(facts.smooth() || facts.samples()))
    return {};
  const double coupling = facts.trace / (facts.rows * facts.l2);
  const double crowding = kDirectionsPerRow * facts.rows /
                          (facts.features * std::pow(facts.spread.evenness, kEvennessPower));
  const double intercept = facts.intercept() ? kFurtherWithIntercept : 0;
  const double passes = kPasses * (1 + (1 + intercept) * coupling) /
                        (1 + kOrthogonalGain * coupling / (1 + crowding * crowding)) *
                        (facts.smooth() ? 1 : kWithCorners);
  const double pass =
      1 + facts.prices.InPasses(kLossesInStep * price::kRow * facts.rows * facts.outputs);
  const bool shared = oracle.dense() && facts.rows * facts.features >= kLeastSharedValues;
  const double threads = shared ? 1 + kThreadShare * (oracle.threads() - 1) : 1;
  return Estimate{facts.smooth() ? "sdca" : "prox-sdca",
                  "the rows barely interact",
                  Tier::kDual,
                  passes * pass * threads * facts.Solves(kPathShare),
                  {{"order", "permuted"}}};
}

// In units of the mean eigenvalue. The least follows Marchenko and Pastur's law.
double ConditionNumber(const Facts& facts) {
  constexpr double kLeastOverEvenness = 0.2, kLargest = 1e9;
  const double aspect = facts.smaller_side() / std::max(facts.rows, facts.features);
  const double least =
      kLeastOverEvenness * facts.spread.evenness * std::pow(1 - std::sqrt(aspect), 2);
  const double ridge = facts.l2 * facts.smaller_side() / facts.trace;
  // Scaling the columns of wide data would lead the steps out of the span of the rows.
  const double largest = facts.features > facts.rows ? std::max(1.0, facts.rows / facts.spread.rank)
                                                     : facts.unevenness();
  const double ratio = (largest + ridge) / (least + ridge);
  return std::isnan(ratio) ? 1 : std::min(ratio, kLargest);
}

// L-BFGS takes steps in proportion to the root of the condition number.
std::optional<Estimate> GradientSteps(const Facts& facts) {
  // The curvature differs more between the rows under a log link. Dense classes have a better
  // metric.
  constexpr double kLeastSteps = 3, kSteps = 4, kWithLogLink = 1.6, kWithClasses = 0.5;
  // The proof for a fit with no penalty needs about twice the digits.
  constexpr double kWithNoPenalty = 2;
  // An intercept is a dense column, beside which rare ones are badly scaled.
  constexpr double kWithSparseIntercept = 1.6;
  // For its pairs and its estimate of the gap, a step reads each weight this many times.
  constexpr double kWeightReadings = 90;
  if (!facts.smooth()) return {};
  const Prices& prices = facts.prices;
  const bool dense = facts.oracle.dense();
  double steps = kLeastSteps + kSteps * std::sqrt(ConditionNumber(facts));
  if (facts.log_link()) steps *= kWithLogLink;
  if (facts.classes() && dense) steps *= kWithClasses;
  if (facts.oracle.penalty().none()) steps *= kWithNoPenalty;
  if (facts.intercept() && !dense && facts.features > facts.rows) steps *= kWithSparseIntercept;
  const bool compressed = facts.alone() && prices.CompressionPays();
  const double pass = compressed ? std::lerp(prices.CompressedPass(), 1.0, facts.LossShare()) : 1;
  const double step = pass + prices.InPasses(kWeightReadings * facts.features * facts.outputs);
  const double anchors = compressed ? 3 : 1;
  return Estimate{"anchored-lbfgs", "gradient steps are cheap", Tier::kGradient,
                  (compressed ? prices.Compressing() : 0) +
                      (steps * step + anchors) * facts.Solves(kWarmShare)};
}

// The working set reads the columns that will be non-zero some tens of times, or forms their
// Hessian. Their share falls as l1 rises above the gradient that chance alone gives a column.
double WorkOfSupport(const Facts& facts) {
  constexpr double kChecks = 2.5, kLosses = 25, kSweeps = 28, kHessians = 0.2, kL1OfHalf = 0.14;
  constexpr double kWithTargets = 1.4, kWithClasses = 4, kGrowthWithUnevenness = 0.17;
  // However strong l1 is, about this many columns are likely to matter.
  constexpr double kLeastSupport = 9;
  // An L2 term spreads the weight over columns that are nearly the same, which takes many sweeps.
  constexpr double kSpreading = 0.1;
  // Beyond this many passes it does without the Hessian.
  constexpr double kDearestHessian = 100;
  Oracle& oracle = facts.oracle;
  const double chance =
      std::sqrt(facts.squares / facts.features * oracle.ObjectiveAtZero() / facts.rows);
  const double likely = std::fmax(1 / (1 + facts.l1 / (kL1OfHalf * chance)),
                                  kLeastSupport / (kLeastSupport + facts.features));
  const double share = facts.l2 > 0 ? likely : std::min(likely, facts.rows / facts.features);
  const double weight = std::sqrt(oracle.ObjectiveAtZero() / facts.squares);
  const double ridge_share = facts.l1 > 0 ? std::fmin(1, facts.l2 * weight / facts.l1) : 0;
  const double sweeps = kSweeps * std::pow(facts.unevenness(), kGrowthWithUnevenness) *
                        (1 + std::sqrt(kSpreading * ridge_share * facts.unevenness()));
  const double hessian =
      facts.classes() ? 0 : std::min(facts.prices.Metric(oracle.rows()), kDearestHessian);
  const double solves = facts.classes() ? kWithClasses : facts.targets() ? kWithTargets : 1;
  return kChecks + kLosses * facts.LossShare() +
         solves * share * (sweeps + kHessians * share * hessian);
}

std::optional<Estimate> WorkingSet(const Facts& facts) {
  // It keeps its Hessian and its support along a path. Without corners it first copies all columns.
  constexpr double kPathShare = 0.2, kSmoothPathShare = 0.3, kCopying = 20;
  if (!facts.alone()) return {};
  if (!facts.smooth())
    return Estimate{"working-set", "the penalty makes the weights sparse", Tier::kColumns,
                    WorkOfSupport(facts) * facts.Solves(kPathShare)};
  if (facts.problems == 1 || facts.outputs > 1 ||
      facts.features > std::min(facts.rows, kLargestSide))
    return {};
  const double hessian = facts.prices.Hessian(), factor = facts.prices.Factor();
  const double work = facts.oracle.quadratic()
                          ? hessian + facts.problems * factor + kQuadraticPasses
                          : kCopying + (kExactPasses + kExactHessians * (hessian + factor)) *
                                           facts.Solves(kSmoothPathShare);
  return Estimate{"working-set", "one Hessian serves many points of the path", Tier::kColumns,
                  work};
}

// A sample needs some rows for each effective dimension, of which a weaker l2 leaves more.
std::optional<Estimate> SampledHessians(const Facts& facts) {
  constexpr double kMetrics = 2.7, kRowsPerDimension = 15, kDimensionGrowth = 0.2;
  // Steps are fewest where the sample can be a small part of the rows and yet be ample.
  constexpr double kLeastSteps = 5, kFurtherSteps = 16, kStepGrowth = 0.25;
  if (!facts.samples()) return {};
  const double rank = std::clamp(facts.spread.rank, 1.0, facts.features);
  const double dimension =
      rank * std::pow(std::fmax(1, facts.trace / (facts.l2 * rank)), kDimensionGrowth);
  const double sample =
      std::min(facts.rows, kRowsPerDimension * std::min(dimension, facts.smaller_side()));
  if (facts.alone() && std::min(sample, facts.features) > Prices::kLargestSampledSide) return {};
  const double steps = kLeastSteps + kFurtherSteps * std::pow(sample / facts.rows, kStepGrowth);
  // Drawing a sample visits every row, at about three times the price of its loss.
  const double metric = facts.prices.Metric(static_cast<Index>(sample)) +
                        facts.prices.InPasses(3 * price::kRow * facts.rows);
  const double work = steps * facts.MetricStep(sample) + kMetrics * metric;
  return Estimate{"newton-sampled", "a sample of the rows gives the Hessian", Tier::kSampled,
                  work * facts.Solves(kWarmShare)};
}

// The same method, started with all rows.
std::optional<Estimate> FewExactHessians(const Facts& facts) {
  const bool quadratic = facts.oracle.quadratic();
  if (!facts.samples() || facts.smaller_side() > Prices::kLargestSampledSide ||
      (quadratic && facts.features <= facts.rows))
    return {};
  const double metric = facts.prices.Metric(facts.oracle.rows());
  const double step = facts.MetricStep(facts.rows);
  // On wide data the rows' curvatures go on changing for longer.
  const double hessians = kExactHessians * (facts.features > facts.rows ? 2 : 1);
  return Estimate{"newton-sampled",
                  "a few exact Hessians serve many steps",
                  Tier::kSampled,
                  quadratic ? (metric + kQuadraticPasses * step) * facts.problems
                            : (kExactPasses * step + hessians * metric) * facts.Solves(kWarmShare),
                  {{"first_metric", fmt::format("{}", metric)}}};
}

// Conjugate gradients with a Hessian that is formed and factorised in single precision.
std::optional<Estimate> SingleHessian(const Facts& facts) {
  // Its share of the exact metric's time, and the passes that the rest of the solve takes.
  constexpr double kSingleShare = 0.25, kOtherWork = 7, kWidest = 1.25;
  if (!facts.smooth() || !facts.oracle.quadratic() || !facts.oracle.dense() || !facts.alone() ||
      facts.outputs > 1 || facts.problems > 1 ||
      facts.features > std::min(kWidest * facts.rows, kLargestSide))
    return {};
  return Estimate{"anchored-lbfgs",
                  "a single-precision Hessian pays",
                  Tier::kSampled,
                  kSingleShare * facts.prices.Metric(facts.oracle.rows()) + kOtherWork,
                  {{"metric", "hessian"}}};
}

double WorkOfNewton(const Facts& facts) {
  // For several targets, a solve and its checks take this many products with the Hessian.
  constexpr double kSteps = 6.5, kProducts = 4;
  const Prices& prices = facts.prices;
  const double hessian = prices.Hessian(), factor = prices.Factor();
  if (facts.targets()) {
    const double product = price::kProduct * facts.features * facts.features * facts.outputs;
    return hessian + kQuadraticPasses +
           facts.problems * (factor + prices.InPasses(kProducts * product));
  }
  if (facts.needs_set()) return kUnbounded;
  // With corners, a second step often follows on the same Hessian.
  const double passes = kQuadraticPasses * (facts.smooth() ? 1 : 2);
  return facts.oracle.quadratic() ? (hessian + factor + passes) * facts.problems
                                  : kSteps * (hessian + factor + 1) * facts.Solves(kWarmShare);
}

Estimate Newton(const Facts& facts) {
  const double side = facts.features * (facts.classes() ? facts.outputs : 1);
  // Woodbury's identity puts a uniform penalty on the side of the rows.
  const bool either_side = facts.outputs == 1 && facts.oracle.penalty().uniform();
  const bool factorisable = (either_side ? facts.smaller_side() : side) <= kLargestSide;
  const std::string reason =
      facts.targets() ? "the targets share one Hessian" : "the exact Hessian is cheap";
  if (facts.smooth() && !factorisable) return {"newton-cg", reason};
  const double largest =
      facts.smooth()
          ? std::clamp<double>(facts.rows, price::kLargestNewtonSet, kLargestSide)
          : std::clamp<double>(facts.rows, price::kLeastNewtonSet, price::kLargestNewtonSet);
  return {facts.smooth() ? "newton" : "prox-newton", reason, Tier::kExact,
          side <= largest ? WorkOfNewton(facts) : kUnbounded};
}

}  // namespace

std::vector<Estimate> EstimateMethods(Oracle& oracle, Index problems, const Spread& spread) {
  const Facts facts(oracle, problems, spread);
  std::vector<Estimate> estimates;
  for (const auto method :
       {DualSteps, GradientSteps, WorkingSet, SampledHessians, FewExactHessians, SingleHessian}) {
    if (std::optional<Estimate> estimate = method(facts)) estimates.push_back(*std::move(estimate));
  }
  estimates.push_back(Newton(facts));
  return estimates;
}

}  // namespace finsum
