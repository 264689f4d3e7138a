#include "solvers/auto/plan.h"

#include "core/oracle/streamed_model.h"
#include "solvers/auto/estimates.h"
#include "solvers/common/prices.h"

namespace finsum {
namespace {

using Tier = Estimate::Tier;

// The evenness of uncorrelated columns, of usual ones, and of ones that defeat first-order methods.
constexpr double kBestEvenness = 1, kUsualEvenness = 0.5, kWorstEvenness = 0.02;
// A probe is taken only if it costs at most this share of the solve.
constexpr double kProbeShare = 0.2;
// Only Newton's work is sure on badly scaled data. So any other method must promise to be this many
// times faster, or more if it has no Hessian, and to save some tens of microseconds.
constexpr double kRiskRatio = 1.4, kFirstOrderRiskRatio = 1.55, kLeastSaving = 1e5;
// A hand-over wastes some of what was learnt, so it must promise as much.
constexpr double kHandOverRatio = 1.25;
// A working set's gap stands still until the set is complete, so its trend is trusted less.
constexpr double kHandOverRatioOfSet = 12;
// Second-order methods end within this many steps unless the problem defeats them.
constexpr Index kPatience = 60;
// If Newton's exact steps do not end the fit, a slower method that keeps more digits takes over, on
// up to this many weights. That is tried sooner if a step of it takes under this many
// multiplications.
constexpr Index kLargestRootSide = 512;
constexpr Index kShortPatience = 20;
constexpr double kCheapRootWork = 2e7;

Estimate Cheapest(Oracle& oracle, Index problems, const Spread& spread) {
  const double least_saving = Prices(oracle).InPasses(kLeastSaving);
  return std::ranges::min(EstimateMethods(oracle, problems, spread), {}, [&](const Estimate& one) {
    if (one.tier == Tier::kExact) return one.work;
    return (one.tier < Tier::kColumns ? kFirstOrderRiskRatio : kRiskRatio) * one.work +
           least_saving;
  });
}

// It probes the data only if the answer could depend on that.
Estimate FirstMethod(Oracle& oracle, Index problems, Random& random) {
  Estimate usual = Cheapest(oracle, problems, SupposeSpread(oracle, kUsualEvenness));
  if (oracle.outputs() > 1 || ProbePrice(oracle) > kProbeShare * usual.work) return usual;
  const auto changes = [&](const Spread& spread) {
    const Estimate other = Cheapest(oracle, problems, spread);
    return other.solver != usual.solver || other.settings != usual.settings;
  };
  const auto columns = static_cast<double>(oracle.columns());
  if (!changes({columns, kBestEvenness}) && !changes({1, kWorstEvenness})) return usual;
  return Cheapest(oracle, problems, ProbeHessian(oracle, random));
}

Choice ChoiceOf(const Oracle& oracle, const Estimate& estimate) {
  Choice choice = {estimate.solver, estimate.reason};
  choice.settings = estimate.settings;
  // With several targets the gradient steps may have only an unpriced method behind them.
  const bool targets = oracle.outputs() > 1 && oracle.quadratic();
  if (estimate.tier == Tier::kColumns || estimate.tier == Tier::kSampled ||
      (estimate.tier == Tier::kGradient && targets))
    choice.patience = kPatience;
  return choice;
}

void AddRescue(const Oracle& oracle, std::vector<Choice>* plan) {
  if (oracle.processes() > 1 || oracle.columns() > kLargestRootSide || oracle.penalty().blocks() ||
      (oracle.outputs() > 1 && oracle.quadratic()))
    return;
  const double root_work = static_cast<double>(oracle.rows() * oracle.outputs()) *
                           static_cast<double>(oracle.columns() * oracle.columns());
  plan->back().patience = root_work <= kCheapRootWork ? kShortPatience : kPatience;
  plan->push_back(
      {.solver = "newton-qr", .reason = "Newton's method did not finish", .rescue = true});
}

// Reading the rows is then most of the time, so the fewest readings win among the methods that go
// through them in order.
std::vector<Choice> PlanForStreaming(Oracle& oracle, double memory) {
  // The solver holds this many more matrices of the Hessian's size, and half of the memory is left
  // for the rows.
  constexpr double kMatrices = 4, kMemoryShare = 0.5;
  constexpr Index kLargestStreamedSide = 4096;
  const std::string reason = "the rows do not fit in memory";
  const Index side = StreamedModel(oracle).side();
  const double bytes = StreamedModel::WorkingBytes(side, oracle.threads()) +
                       kMatrices * 8 * std::pow(static_cast<double>(side), 2);
  if (side <= kLargestStreamedSide && bytes <= kMemoryShare * memory) {
    std::vector<Choice> plan = {{"newton-streamed", reason}};
    AddRescue(oracle, &plan);
    return plan;
  }
  if (!oracle.penalty().smooth()) return {{"prox-newton", reason + ", nor does the Hessian"}};
  return {{.solver = "anchored-lbfgs",
           .reason = reason + ", nor does the Hessian",
           .settings = {{"compress", "no"}}},
          {"newton-cg", "progress ended"}};
}

}  // namespace

std::vector<Choice> PlanMethods(Oracle& oracle, Index problems, Random& random) {
  if (const std::optional<double> memory = StreamedModel::StreamingMemory(oracle))
    return PlanForStreaming(oracle, *memory);
  const Estimate first = FirstMethod(oracle, problems, random);
  std::vector<Choice> plan = {ChoiceOf(oracle, first)};
  // A method that is slower than foreseen shows the problem to be harder, so those that may take
  // over are priced for a hard one.
  std::vector<Estimate> later =
      EstimateMethods(oracle, problems, {static_cast<double>(oracle.columns()), kWorstEvenness});
  std::ranges::sort(later, {}, [](const Estimate& one) { return std::pair(one.tier, one.work); });
  const double ratio = first.tier == Tier::kColumns ? kHandOverRatioOfSet : kHandOverRatio;
  Tier last = first.tier;
  for (const Estimate& next : later) {
    if (next.tier <= last) continue;
    last = next.tier;
    Choice& choice = plan.emplace_back(ChoiceOf(oracle, next));
    choice.reason = "progress was slow";
    choice.expected_work = ratio * next.work / static_cast<double>(problems);
  }
  AddRescue(oracle, &plan);
  return plan;
}

}  // namespace finsum
