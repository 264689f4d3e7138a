#include "paper/findings.h"

#include <fmt/core.h>

#include "paper/paper_tables.h"
#include "paper/protocol_report.h"
#include "paper/tuning_free.h"
#include "render/race_tables.h"

namespace finsum {
namespace {

const Claim& ClaimNamed(const std::string& id) {
  return *std::find_if(Claims().begin(), Claims().end(),
                       [&](const Claim& claim) { return claim.id == id; });
}

// Which method is best most often, with its cost if there is only one problem.
std::string Winner(const Results& results, Counting counting) {
  std::map<std::string, int> wins;
  int problems = 0;
  double least = kInfinity;
  for (const Panel& panel : results.panels) {
    std::map<std::string, double> costs;
    for (const Curve& curve : panel.curves)
      costs[curve.method] = MedianCost(panel, curve.method, kTargetAccuracy, counting).high;
    problems += costs.empty() ? 0 : 1;
    least = kInfinity;
    for (const auto& [method, cost] : costs) least = std::min(least, cost);
    for (const auto& [method, cost] : costs)
      wins[method] += cost == least && cost < kInfinity ? 1 : 0;
  }
  int most = 0;
  for (const auto& [method, count] : wins) most = std::max(most, count);
  if (most == 0) return "";
  std::vector<std::string> labels;
  for (const auto& [method, count] : wins) {
    if (count == most) labels.push_back(results.LabelOf(method));
  }
  return fmt::format("{} ({})", Join(labels, " and "),
                     results.panels.size() == 1
                         ? FormatCost({least, least})
                         : fmt::format("on {} of {} problems", most, problems));
}

std::string RaceFinding(const Results& results) {
  const std::string passes = Winner(results, Counting::kEvaluations);
  if (passes.empty())
    return "No method reaches a relative suboptimality of 1e-10 within the budget.";
  return fmt::format(
      "To reach a relative suboptimality of 1e-10, the fewest passes are taken by {}, and the "
      "fewest "
      "seconds by {}.",
      passes, Winner(results, Counting::kSeconds));
}

std::string LeadFinding(const Results& results, const LeadStudy& leads) {
  const Shares shares = LeadShares(leads);
  const std::vector<RankedProtocol> ranked = RankProtocols(leads);
  return fmt::format(
      "{} beats all its rivals under {} of the protocols and trails one under {}; the other {} are "
      "inconclusive. The best rival's cost over its own runs from {:.2g} to {:.3g}, as a geometric "
      "mean over the problems. Its best "
      "protocol has {}.",
      results.LabelOf(leads.subject), Percent(shares[0]), Percent(shares[1]), Percent(shares[2]),
      ranked.front().ratio, ranked.back().ratio,
      DescribeProtocol(results.protocols, ranked.back().protocol));
}

std::string EffectsFinding(const ProtocolStudy& study, const LeadStudy& leads) {
  constexpr std::size_t kNamed = 3;
  std::vector<std::string> choices;
  for (const Effect& effect : RankEffects(study, leads)) {
    const FactorInfo& factor = study.factors[effect.factor];
    if (choices.size() == kNamed) break;
    choices.push_back(fmt::format("{} ({} or {}, {:.1f}×)", factor.name, factor.levels[0].name,
                                  factor.levels[effect.level].name, effect.size));
  }
  return choices.empty()
             ? ""
             : fmt::format("The choices that move its lead most are {}.", Join(choices));
}

// How the paper's headline fares, from the least kind of some protocols to the kindest.
struct HeadlineRange {
  std::vector<RankedProtocol> ranked;
  // The data sets on which it holds, and those that were run, under the protocols with the least
  // share of them and with the largest.
  std::pair<Index, Index> fewest, most;
};

HeadlineRange RangeOfHeadline(const ProtocolStudy& study, const LeadStudy& leads) {
  HeadlineRange range = {RankProtocols(leads)};
  std::vector<std::pair<Index, Index>> tallies;
  for (const RankedProtocol& one : range.ranked) {
    const std::map<std::string, Shares> by_data =
        JudgeUnderProtocols(ClaimNamed("G"), study, one.protocol);
    tallies.emplace_back(
        std::ranges::count_if(by_data, [](const auto& data) { return data.second[0] == 1; }),
        std::ssize(by_data));
  }
  const auto share = [](const std::pair<Index, Index>& tally) {
    return static_cast<double>(tally.first) / static_cast<double>(std::max<Index>(tally.second, 1));
  };
  range.fewest = std::ranges::min(tallies, {}, share);
  range.most = std::ranges::max(tallies, {}, share);
  return range;
}

std::string DescribeRange(const ProtocolStudy& study, const HeadlineRange& range) {
  return fmt::format(
      "it holds on {} of {} data sets under the least kind, and on {} of {} under the kindest. "
      "MB-SVRP's speed-up over the best baseline runs from {:.2g}× to {:.2g}×, as a geometric mean "
      "over "
      "the sets that have every protocol. It is largest with these choices: {}.",
      range.fewest.first, range.fewest.second, range.most.first, range.most.second,
      range.ranked.front().ratio, range.ranked.back().ratio,
      DescribeProtocol(study, range.ranked.back().protocol));
}

void AddHeadlineFindings(const Results& results, std::vector<std::string>* findings) {
  const ProtocolStudy in_text = AsInText(results.protocols);
  const std::vector<LeadStudy> own = MeasureLeads(in_text);
  if (own.empty()) return;
  const HeadlineRange text = RangeOfHeadline(in_text, own[0]),
                      all = RangeOfHeadline(results.protocols, MeasureLeads(results.protocols)[0]);
  findings->push_back(fmt::format(
      "The paper's headline is that MB-SVRP leads every baseline by far, which we take as 1.5×, at "
      "λ = 0.01/n. Of the {} protocols that agree with its text, {} {} If each set may have a "
      "protocol of its own, the headline holds on {} of them.",
      text.ranked.size(), DescribeRange(in_text, text), EffectsFinding(in_text, own[0]),
      std::ranges::count_if(JudgeUnderProtocols(ClaimNamed("G"), in_text),
                            [](const auto& data) { return data.second[0] > 0; })));
  findings->push_back(
      fmt::format("A sensitivity study adds choices that depart from the text, marked †. Of those "
                  "{} protocols, {}",
                  all.ranked.size(), DescribeRange(results.protocols, all)));
}

void AddClaimFindings(const Results& results, std::vector<std::string>* findings) {
  const auto tally = [&](const char* claim, int reading) {
    return Tally(results, ClaimNamed(claim), Readings()[reading]);
  };
  const auto judged = [&](const char* claim) { return tally(claim, 0) != "0 of 0"; };
  AddHeadlineFindings(results, findings);
  if (judged("G")) {
    findings->push_back(fmt::format(
        "Under the protocol of Figures 2 to 5, the headline holds on {} data sets by gradient "
        "evaluations, on {} by samples drawn, on {} by arithmetic, and on {} by seconds. Against "
        "SVRG, SAGA and SDCA alone, MB-SVRP leads on {}, {}, {} and {}.",
        tally("G", 0), tally("G", 1), tally("G", 2), tally("G", 3), tally("M", 0), tally("M", 1),
        tally("M", 2), tally("M", 3)));
  }
  findings->push_back(TuningFreeFinding(results));
}

}  // namespace

std::vector<std::string> Summary(const Results& results, const std::optional<MethodMap>& map) {
  if (!results.claims || !map) return {};
  const ProtocolStudy in_text = AsInText(results.protocols);
  const std::vector<LeadStudy> leads = MeasureLeads(in_text);
  if (leads.empty()) return {};
  const auto [held, judged] = RangeOfHeadline(in_text, leads[0]).most;
  const Contest open = {false, Counting::kArithmetic};
  const std::string best = std::ranges::max(MapMethods(), {}, [&](const MapMethod& method) {
                             return CellsWon(*map, open, method.solver);
                           }).solver;
  return {
      "The paper claims that MB-SVRP, a minibatch SVRG with momentum whose steps are "
      "preconditioned by a fixed sample of rows, needs far fewer gradient evaluations than five "
      "standard methods when the penalty is weak.",
      fmt::format("We found such a lead on {} of {} data sets under the kindest reading of its "
                  "text, and when every method is fully tuned, MB-SVRP takes the fewest "
                  "evaluations on {} of {} generated problems.",
                  held, judged, CellsWon(*map, {}, "mb-svrp"),
                  map->With(MapProblem::Role::kCell).size()),
      fmt::format("It is worth using in place of SVRG where the condition number is above the "
                  "number of rows and no row stands out, since there it needs {:.1f} times fewer "
                  "evaluations, but a fully tuned MB-SVRG needs {:.1f} times fewer still, and {} "
                  "takes the least arithmetic on {} of all those problems.",
                  MeanLead(*map, "svrg", Counting::kEvaluations, true),
                  1 / MeanLead(*map, "mb-svrg", Counting::kEvaluations, true), best,
                  CellsWon(*map, open, best))};
}

std::vector<std::string> Findings(const Results& results) {
  std::vector<std::string> findings;
  if (!results.claims && !results.panels.empty()) findings.push_back(RaceFinding(results));
  if (results.claims) {
    AddClaimFindings(results, &findings);
  } else {
    for (const LeadStudy& leads : MeasureLeads(results.protocols))
      findings.insert(findings.end(),
                      {LeadFinding(results, leads), EffectsFinding(results.protocols, leads)});
  }
  std::erase(findings, "");
  return findings;
}

}  // namespace finsum
