// The thresholds compare times in full passes. //benchmarks:selection checks them on random
// problems.

#include "solvers/auto/plan.h"

#include <fmt/core.h>

#include "solvers/auto/probe.h"
#include "solvers/common/metric.h"
#include "solvers/common/prices.h"

namespace finsum {
namespace {

// A first-order method seldom ends within this many passes.
constexpr double kFirstOrderWork = 10;
// Newton's method takes about this many steps on a loss that is not quadratic.
constexpr double kNewtonSteps = 6;
// Sampled Hessians need about this many passes, and then as much again as two exact ones.
constexpr double kSampledWork = 12;
// Prices::Metric is for sampled rows. All the dense rows, in order, take this share of it.
constexpr double kWholeDenseShare = 0.75;
// A dense Hessian of this side takes 130 MB and a second to factorise.
constexpr Index kLargestSide = 4096;
// A problem whose Hessian takes this many dense values' time is solved within a millisecond.
constexpr double kTinyWork = 2e5;
// Second-order methods end within this many steps unless the problem defeats them.
constexpr Index kPatience = 60;
// Dual steps converge in a few passes while a row's own curvature is at most this times n·l2.
constexpr double kWeakCoupling = 1.5;
// With this few directions that matter, a small sample captures the Hessian.
constexpr double kLowRank = 12;
// With this many rows for each column, a sample that costs next to nothing does.
constexpr double kVeryTall = 200;
// A Hessian is cheap if it costs this many passes, which are slower on sparse rows.
constexpr double kCheapDenseMetric = 7, kCheapSparseMetric = 15;
// L-BFGS takes about this many steps over the probe's evenness, and on compressed rows each costs
// this share of a pass.
constexpr double kEvenSteps = 15, kCompressedShare = 0.25;
// On shorter rows, a dual step's time goes to the loss and not to the row.
constexpr double kLeastDualLength = 32;
// newton-sampled takes no larger Hessian.
constexpr double kLargestSampledSide = 2048;
// Newton's method factorises on the side of the columns up to this many.
constexpr double kLargestColumnSide = 2048;
// If its exact steps do not end the fit, a slower method that keeps more digits takes over, on up
// to this many weights. That is tried sooner if a step of it takes under this many multiplications.
constexpr Index kLargestRootSide = 512;
constexpr Index kShortPatience = 20;
constexpr double kCheapRootWork = 2e7;

struct Shape {
  explicit Shape(Oracle& oracle)
      : rows(static_cast<double>(oracle.rows())),
        columns(static_cast<double>(oracle.columns())),
        metric(Prices(oracle).Metric(oracle.rows()) * (oracle.dense() ? kWholeDenseShare : 1)),
        newton(oracle.quadratic() ? metric + 2 : kNewtonSteps * (metric + 1)),
        factorisable((oracle.outputs() > 1 || !oracle.penalty().uniform()
                          ? oracle.columns()
                          : std::min(oracle.rows(), oracle.columns())) <= kLargestSide),
        sampling(oracle.outputs() == 1 && oracle.penalty().uniform()),
        sequential(oracle.processes() == 1 && oracle.outputs() == 1) {
    // On rows of a cache line or two, sampling them takes longer than using them all.
    cheap_hessian =
        oracle.columns() <= 2 * kLine ||
        (rows >= columns && factorisable &&
         (newton <= kFirstOrderWork || newton * rows * oracle.mean_row_length() < kTinyWork));
    cheap_sample = sampling && rows >= kVeryTall * columns &&
                   metric <= (oracle.dense() ? kCheapDenseMetric : kCheapSparseMetric);
  }

  double rows, columns;
  // The time of one exact metric, and of a whole solve by Newton's method.
  double metric, newton;
  bool factorisable;
  // Whether the sampled-Hessian method and the methods by single rows or columns apply.
  bool sampling, sequential;
  bool cheap_hessian = false, cheap_sample = false;
};

// The method that is slow at worst, but insensitive to scaling and conditioning.
Choice LastResort(const Oracle& oracle, const Shape& shape, const std::string& reason) {
  if (!oracle.penalty().smooth()) return {"prox-newton", reason};
  if (!shape.factorisable) return {"newton-cg", reason};
  const bool on_long_side = shape.columns > shape.rows && shape.columns <= kLargestColumnSide;
  return {"newton", reason,
          shape.newton * (on_long_side ? std::pow(shape.columns / shape.rows, 2) : 1)};
}

Choice Sampled(const Oracle& oracle, const Shape& shape, const std::string& reason) {
  return {"newton-sampled", reason, kSampledWork + shape.metric * (oracle.quadratic() ? 1 : 2),
          kPatience};
}

// The same method for when no sample is likely to do: it starts with all rows.
Choice Exact(Oracle& oracle, const Shape& shape, const std::string& reason) {
  return {"newton-sampled",
          reason,
          oracle.quadratic() ? shape.newton : kSampledWork + 3 * shape.metric,
          kPatience,
          {{"first_metric", fmt::format("{}", Prices(oracle).Metric(oracle.rows()))}}};
}

bool CouplesWeakly(Oracle& oracle, const Shape& shape) {
  return CurvatureBound(oracle.loss_function()) * SquaredNorm(oracle.column_sizes()) <=
         kWeakCoupling * oracle.l2() * shape.rows;
}

// Whether l1 is below this share of the gradient that chance alone gives a column.
bool SupportIsDense(Oracle& oracle, const Shape& shape, double share) {
  const double mean_square = SquaredNorm(oracle.column_sizes()) / shape.columns;
  return oracle.l1() < share * std::sqrt(mean_square * oracle.ObjectiveAtZero() / shape.rows);
}

std::vector<Choice> PlanWithCorners(Oracle& oracle, const Shape& shape, Index problems,
                                    Random& random) {
  const Choice working_set = {"working-set", "the penalty makes the weights sparse", kUnbounded,
                              kPatience};
  const bool alone = oracle.processes() == 1;
  if (alone && problems > 1) return {working_set};
  if (shape.cheap_hessian && !(shape.sequential && oracle.quadratic() && shape.columns > 2 * kLine))
    return {};
  if (!shape.sampling || shape.cheap_hessian || (!oracle.dense() && shape.metric >= kPatience))
    return alone ? std::vector{working_set} : std::vector<Choice>();
  const bool tall = shape.rows >= 4 * shape.columns && shape.factorisable;
  // An L2 term spreads the weight over columns that are nearly the same.
  const auto grouped = [&] {
    return oracle.l2() > 0 && oracle.dense() && SupportIsDense(oracle, shape, 1) &&
           ProbeHessian(oracle, random).rank <= kLowRank;
  };
  if (shape.cheap_sample && !oracle.quadratic())
    return {Sampled(oracle, shape, "Hessians are cheap")};
  if (!shape.sequential || (tall && (SupportIsDense(oracle, shape, 0.1) || grouped())))
    return {Sampled(oracle, shape, "most weights will be non-zero")};
  if (!tall) return {working_set};
  // A working set's gap stands still until the set is complete, so its trend is trusted less.
  Choice sampled = Sampled(oracle, shape, "progress was slow");
  sampled.expected_work *= 2 * kNewtonSteps;
  return {working_set, sampled};
}

// Conjugate gradients with a Hessian that is formed and factorised in single precision.
std::optional<Choice> SinglePrecision(Oracle& oracle, const Shape& shape, Index problems) {
  // Its share of the exact metric's time, and the passes that the rest of the solve takes.
  constexpr double kSingleShare = 0.4, kOtherWork = 7;
  const double work = kSingleShare * shape.metric + kOtherWork;
  const bool applies = oracle.quadratic() && oracle.dense() && shape.sequential && problems == 1 &&
                       shape.columns <= std::min<double>(1.25 * shape.rows, kLargestSide);
  if (!applies || work > shape.newton) return {};
  return Choice{.solver = "anchored-lbfgs",
                .reason = "a single-precision Hessian pays",
                .expected_work = work,
                .settings = {{"metric", "hessian"}}};
}

bool DualStepsPay(Oracle& oracle, const Shape& shape) {
  if (oracle.processes() > 1 || !oracle.penalty().uniform() || oracle.l2() == 0 ||
      CurvatureBound(oracle.loss_function()) == kUnbounded)
    return false;
  if (!oracle.dense())
    return (shape.sampling && shape.columns >= 2 * shape.rows) ||
           (oracle.mean_row_length() >= kLeastDualLength && CouplesWeakly(oracle, shape));
  // Columns would have to be copied into rows, and conjugate gradients take far cheaper passes.
  return shape.sampling && !oracle.stored_by_columns() && !oracle.quadratic() &&
         EffectiveColumns(oracle) >= 2 * shape.rows;
}

std::vector<Choice> PlanSmooth(Oracle& oracle, const Shape& shape, Index problems, Random& random) {
  if (shape.sequential && problems > 1 && oracle.quadratic() && shape.rows >= shape.columns &&
      shape.factorisable &&
      Prices(oracle).Hessian() <= kFirstOrderWork * static_cast<double>(problems))
    return {{"working-set", "one Hessian serves the whole path"}};
  if (shape.cheap_hessian) return {};
  if (shape.cheap_sample) return {Sampled(oracle, shape, "Hessians are cheap")};
  const bool second_order =
      shape.sampling && std::min(shape.rows, shape.columns) <= kLargestSampledSide;
  const bool tall = shape.rows >= 4 * shape.columns;
  const auto curved = [&](const std::string& reason) {
    return tall && !oracle.quadratic() ? Sampled(oracle, shape, reason)
                                       : Exact(oracle, shape, reason);
  };
  if (second_order && oracle.dense() && curved("").expected_work <= kFirstOrderWork)
    return {curved("Hessians are cheap")};
  const std::optional<Choice> single = SinglePrecision(oracle, shape, problems);
  if (shape.sampling && (oracle.dense() || (second_order && shape.metric <= kCheapSparseMetric))) {
    const Probe probe = ProbeHessian(oracle, random);
    if (probe.rank <= kLowRank * (tall ? 1 : 0.5) && shape.rows >= shape.columns)
      return {Sampled(oracle, shape, "few directions matter")};
    // On wide data only as many directions count as there are rows.
    const double evenness = std::max(probe.evenness, std::min(1.0, probe.rank / shape.rows));
    const double first_order = kEvenSteps / evenness * (oracle.dense() ? kCompressedShare : 1);
    if (single && single->expected_work < first_order) return {*single};
    if (second_order && curved("").expected_work < first_order)
      return {curved("the columns are correlated")};
  }
  std::vector<Choice> plan;
  if (DualStepsPay(oracle, shape))
    plan.push_back({.solver = "sdca",
                    .reason = "the rows barely interact",
                    .settings = {{"order", "permuted"}}});
  // If dual steps are slow, gradient steps take some tens of passes at the least.
  plan.push_back({"anchored-lbfgs", plan.empty() ? "gradient steps are cheap" : "progress was slow",
                  (oracle.dense() ? 4 : 10) * kFirstOrderWork});
  if (single) plan.push_back(*single);
  if (second_order && !single) plan.push_back(curved("progress was slow"));
  return plan;
}

std::vector<Choice> PlanForSeveralTargets(const Oracle& oracle) {
  const std::string reason = "the targets share one Hessian";
  const Index side = oracle.columns() / oracle.outputs();
  if (!oracle.penalty().smooth()) {
    const bool tall = side <= oracle.rows() && static_cast<double>(side) <= kLargestColumnSide;
    if (oracle.processes() > 1 || tall) return {{"prox-newton", reason}};
    return {{"working-set", "the penalty makes the weights sparse", kUnbounded, kPatience},
            {"prox-newton", "progress was slow"}};
  }
  if (side <= std::min(oracle.rows(), kLargestSide)) return {{"newton", reason}};
  return {{"anchored-lbfgs", "gradient steps are cheap", kUnbounded, kPatience},
          {side <= kLargestSide ? "newton" : "newton-cg", "progress was slow"}};
}

}  // namespace

std::vector<Choice> PlanMethods(Oracle& oracle, Index problems, Random& random) {
  if (SharingOutputs(oracle) > 1) return PlanForSeveralTargets(oracle);
  const Shape shape(oracle);
  std::vector<Choice> plan = oracle.penalty().smooth()
                                 ? PlanSmooth(oracle, shape, problems, random)
                                 : PlanWithCorners(oracle, shape, problems, random);
  plan.push_back(LastResort(oracle, shape,
                            !plan.empty()         ? "progress was slow"
                            : shape.cheap_hessian ? "the exact Hessian is cheap"
                                                  : "no cheaper method applies"));
  if (oracle.processes() == 1 && oracle.columns() <= kLargestRootSide &&
      !oracle.penalty().blocks()) {
    const double root_work =
        shape.rows * static_cast<double>(oracle.outputs()) * shape.columns * shape.columns;
    plan.back().patience = root_work <= kCheapRootWork ? kShortPatience : kPatience;
    plan.push_back(
        {.solver = "newton-qr", .reason = "Newton's method did not finish", .rescue = true});
  }
  return plan;
}

}  // namespace finsum
