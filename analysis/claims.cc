#include "analysis/claims.h"

#include <cmath>

namespace finsum {
namespace {

constexpr double kNumericalPrecision = 1e-12;
constexpr double kMargin = 1.05;

const Panel* PanelAt(const Evidence& evidence, const std::string& l2, const std::string& l1) {
  for (const Panel* panel : evidence.panels) {
    if (panel->l2 == l2 && panel->l1 == l1 && !panel->missing()) return panel;
  }
  return nullptr;
}

Evidence AsInFigures(const Results& results, const std::string& data) {
  Evidence evidence;
  for (const Panel& panel : results.panels) {
    if (panel.data == data && panel.scale == "none") evidence.panels.push_back(&panel);
  }
  return evidence;
}

}  // namespace

const std::vector<Reading>& Readings() {
  static const std::vector<Reading> readings = {
      {"Evaluations"},
      {"Samples drawn", Counting::kSamples},
      {"Arithmetic", Counting::kArithmetic},
      {"Wall time", Counting::kSeconds},
      {"Both tuned in step and b", Counting::kEvaluations, true}};
  return readings;
}

std::string OutcomeName(Outcome outcome) {
  constexpr const char* kNames[] = {"reproduced", "not reproduced", "inconclusive", "not run"};
  return kNames[static_cast<int>(outcome)];
}

const std::vector<Claim>& Claims() {
  using enum Claim::Kind;
  using Methods = std::vector<std::string>;
  static const Methods stochastic = {"svrg", "saga", "sdca", "mb-svrg", "mb-svrp"};
  static const Methods others = {"svrg", "saga", "sdca", "mb-svrg", "lbfgs"};
  static const Methods prox_others = {"prox-svrg", "prox-saga", "prox-mb-svrg"};
  static const std::vector<Claim> claims = {
      {"A",
       "§5.1",
       "At λ = 1/n every method but L-BFGS converges within 50 passes",
       "the slowest one's passes to 1e-12",
       kWorstCost,
       "1/n",
       "0",
       stochastic,
       {},
       50,
       false},
      {"B",
       "§5.1",
       "SVRG, SAGA and SDCA are slow at λ = 0.01/n",
       "the least of their costs there over their costs at 1/n",
       kSlowdown,
       "0.01/n",
       "0",
       {"svrg", "saga", "sdca"},
       {},
       2,
       true},
      {"C",
       "§5.1",
       "L-BFGS is far behind at λ = 1/n",
       "its cost over the slowest other method's",
       kLead,
       "1/n",
       "0",
       {"lbfgs"},
       stochastic,
       1.5,
       true},
      {"D",
       "§5.1",
       "L-BFGS is the slowest at λ = 0.1/n",
       "its cost over the slowest other method's",
       kLead,
       "0.1/n",
       "0",
       {"lbfgs"},
       stochastic,
       1,
       true},
      {"E",
       "§5.1",
       "L-BFGS is the slowest at λ = 0.01/n",
       "its cost over the slowest other method's",
       kLead,
       "0.01/n",
       "0",
       {"lbfgs"},
       stochastic,
       1,
       true},
      {"F",
       "§5.1",
       "MB-SVRP leads at λ = 0.1/n",
       "the best other method's cost over its",
       kLead,
       "0.1/n",
       "0",
       others,
       {"mb-svrp"},
       1,
       true},
      {"G",
       "§5.1",
       "MB-SVRP leads by far at λ = 0.01/n",
       "the best other method's cost over its",
       kLead,
       "0.01/n",
       "0",
       others,
       {"mb-svrp"},
       1.5,
       true},
      {"H",
       "§5.2",
       "With L1, every method is fast at λ = 1/n",
       "the slowest one's passes to 1e-12",
       kWorstCost,
       "1/n",
       "0.1/n",
       {"prox-svrg", "prox-saga", "prox-mb-svrg", "prox-mb-svrp"},
       {},
       50,
       false},
      {"I",
       "§5.2",
       "With L1, MB-SVRP leads by far at λ = 0.01/n",
       "the best other method's cost over its",
       kLead,
       "0.01/n",
       "0.1/n",
       prox_others,
       {"prox-mb-svrp"},
       1.5,
       true},
      {"J",
       "Footnote 1",
       "B̄ = B_t does as well as a fixed B̄",
       "the larger cost over the smaller, each with its own b",
       kDifference,
       "0.01/n",
       "0",
       {"varying-batch"},
       {"mb-svrp"},
       1.5,
       false},
      {"K",
       "Remark 2",
       "One inner pass is enough",
       "samples drawn with one pass over those with certified solves",
       kLead,
       "0.01/n",
       "0",
       {"mb-svrp"},
       {"certified-inner"},
       1.5,
       false,
       Counting::kSamples},
      {"L",
       "Remark 3",
       "MB-SVRP is fast from far away too",
       "the cost from 10‖w*‖ away over the cost from zero",
       kLead,
       "0.01/n",
       "0",
       {"far-start"},
       {"mb-svrp"},
       2,
       false},
      {"M",
       "§5.1",
       "MB-SVRP leads SVRG, SAGA and SDCA at λ = 0.01/n",
       "the best of their costs over its",
       kLead,
       "0.01/n",
       "0",
       {"svrg", "saga", "sdca"},
       {"mb-svrp"},
       1,
       true}};
  return claims;
}

const Panel* FindProblem(const Results& results, const std::string& data, const std::string& l2,
                         const std::string& l1) {
  return PanelAt(AsInFigures(results, data), l2, l1);
}

Verdict Judge(const Claim& claim, const Evidence& evidence) {
  const bool slowdown = claim.kind == Claim::Kind::kSlowdown;
  const bool absolute = claim.kind == Claim::Kind::kWorstCost;
  const Counting counting = claim.counting.value_or(evidence.counting);
  const Panel* panel = PanelAt(evidence, claim.l2, claim.l1);
  const Panel* base = slowdown ? PanelAt(evidence, "1/n", claim.l1) : panel;
  const bool in_passes = counting == Counting::kEvaluations || counting == Counting::kSamples;
  if (panel == nullptr || base == nullptr || (absolute && !in_passes)) return {};

  bool complete = true;
  const auto measure = [&](double level) {
    const auto cost = [&](const Panel& on, const std::string& method) {
      Estimate own = EstimateCost(on, evidence.IdOf(method), level, counting);
      complete = complete && !own.by_seed.empty();
      return own;
    };
    const auto fold = [&](const std::vector<std::string>& methods, auto pick) {
      std::optional<Estimate> picked;
      for (const std::string& method : methods) {
        Estimate own = cost(*panel, method);
        if (slowdown) own = Ratio(own, cost(*base, method));
        picked = picked ? pick(*picked, own) : own;
      }
      return picked.value_or(Estimate());
    };
    Estimate left = fold(claim.left, absolute ? Largest : Least);
    if (absolute || slowdown) return left;
    const Estimate right = fold(claim.right, Largest);
    return claim.kind == Claim::Kind::kLead ? Ratio(left, right)
                                            : Largest(Ratio(left, right), Ratio(right, left));
  };

  Verdict verdict = {.level = absolute ? kNumericalPrecision : evidence.accuracy};
  verdict.estimate = measure(verdict.level);
  if (!complete) return {};
  const Interval& value = verdict.estimate.value;
  // If neither side got there within the budget, a coarser accuracy decides.
  for (auto level = std::rbegin(kKeptAccuracies); level != std::rend(kKeptAccuracies); ++level) {
    if (absolute || value.low > 0 || value.high < kInfinity || *level <= verdict.level) continue;
    verdict.level = *level;
    verdict.estimate = measure(*level);
  }
  const Interval spread = verdict.estimate.Spread();
  const bool above = value.low >= claim.threshold * kMargin && spread.low >= claim.threshold;
  const bool below = value.high <= claim.threshold / kMargin && spread.high <= claim.threshold;
  verdict.outcome = !above && !below          ? Outcome::kInconclusive
                    : above == claim.at_least ? Outcome::kReproduced
                                              : Outcome::kNotReproduced;
  return verdict;
}

Verdict Judge(const Claim& claim, const Results& results, const std::string& data,
              const Reading& reading) {
  Evidence evidence = AsInFigures(results, data);
  evidence.counting = reading.counting;
  if (!reading.both_tuned) return Judge(claim, evidence);
  // The variants behind the remarks have no run with a tuned step.
  if (!claim.source.starts_with("§")) return {};
  for (const std::string form : {"", "prox-"}) {
    evidence.stand_ins[form + "mb-svrg"] = form + "mb-svrg-own-b";
    evidence.stand_ins[form + "mb-svrp"] = form + "mb-svrp-own-step";
  }
  return Judge(claim, evidence);
}

}  // namespace finsum
