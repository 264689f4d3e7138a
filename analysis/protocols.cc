#include "analysis/protocols.h"

#include <cmath>
#include <set>
#include <span>

namespace finsum {
namespace {

bool Agree(const Protocol& a, const Protocol& b) {
  for (std::size_t f = 0; f < std::min(a.size(), b.size()); ++f) {
    if (a[f] != b[f] && a[f] != kAnyLevel && b[f] != kAnyLevel) return false;
  }
  return true;
}

Evidence EvidenceOf(const ProtocolStudy& study, const ProtocolRuns& runs,
                    const Protocol& protocol) {
  Evidence evidence = {.stand_ins = runs.stand_ins};
  for (const std::string& id : runs.panels) {
    for (const Panel& panel : study.panels) {
      if (panel.id == id) evidence.panels.push_back(&panel);
    }
  }
  for (std::size_t f = 0; f < protocol.size(); ++f) {
    if (protocol[f] == kAnyLevel) continue;
    const LevelInfo& level = study.factors[f].levels[protocol[f]];
    if (!level.counting.empty()) evidence.counting = ParseCounting(level.counting);
    if (level.accuracy > 0) evidence.accuracy = level.accuracy;
  }
  return evidence;
}

std::optional<Lead> MeasureLead(const std::vector<std::string>& methods, const Evidence& evidence) {
  const Panel& panel = *evidence.panels.back();
  const auto cost = [&](const std::string& method) {
    std::vector<double> costs;
    for (const Curve* curve : panel.CurvesOf(evidence.IdOf(method)))
      costs.push_back(ExtrapolatedCost(*curve, evidence.accuracy, evidence.counting));
    return costs.empty() ? std::nullopt : std::optional(Median(costs));
  };
  Claim leads = {.kind = Claim::Kind::kLead,
                 .l2 = panel.l2,
                 .l1 = panel.l1,
                 .right = {methods[0]},
                 .threshold = 1,
                 .at_least = true};
  double best = kInfinity;
  for (const std::string& rival : std::span(methods).subspan(1)) {
    if (const std::optional<double> own = cost(rival)) {
      leads.left.push_back(rival);
      best = std::min(best, *own);
    }
  }
  const std::optional<double> subject = cost(methods[0]);
  if (!subject || leads.left.empty()) return {};
  const Verdict verdict = Judge(leads, evidence);
  const bool measured = verdict.estimate.value.exact() && verdict.level == evidence.accuracy;
  return Lead{
      .ratio = best == *subject ? 1 : std::clamp(best / *subject, 1 / kLargestLead, kLargestLead),
      .measured = measured && verdict.estimate.value.low > 0,
      .outcome = verdict.outcome};
}

// The protocols that agree with the text, over the factors that apply to this one.
Index CountInText(const ProtocolStudy& study, const Protocol& protocol) {
  Index count = 1;
  for (std::size_t f = 0; f < protocol.size(); ++f) {
    if (protocol[f] != kAnyLevel)
      count *= std::ranges::count(study.factors[f].levels, false, &LevelInfo::departs);
  }
  return count;
}

template <typename Item>
Item& FindOrAdd(std::vector<Item>* items, std::string Item::*key, const std::string& value) {
  for (Item& item : *items) {
    if (item.*key == value) return item;
  }
  items->emplace_back().*key = value;
  return items->back();
}

}  // namespace

const Lead* ProblemLeads::Under(const Protocol& protocol) const {
  for (const Lead& lead : leads) {
    if (Agree(lead.protocol, protocol)) return &lead;
  }
  return nullptr;
}

ProtocolStudy AsInText(ProtocolStudy study) {
  const auto departs = [&](const Protocol& protocol) {
    for (std::size_t f = 0; f < protocol.size(); ++f) {
      if (protocol[f] != kAnyLevel && study.factors[f].levels[protocol[f]].departs) return true;
    }
    return false;
  };
  for (Crossing& crossing : study.crossings) {
    // For each data set, how many of the text's protocols it has, and how many there are.
    std::map<std::string, std::pair<Index, Index>> counts;
    for (ProtocolRuns& runs : crossing.runs) {
      std::erase_if(runs.protocols, departs);
      for (const Protocol& protocol : runs.protocols)
        counts[runs.data] = {counts[runs.data].first + 1, CountInText(study, protocol)};
    }
    crossing.full = std::ranges::all_of(
        counts, [](const auto& data) { return data.second.first == data.second.second; });
  }
  return study;
}

std::vector<LeadStudy> MeasureLeads(const ProtocolStudy& study) {
  std::vector<LeadStudy> subjects;
  for (const Crossing& crossing : study.crossings) {
    std::vector<ProblemLeads> problems;
    for (const ProtocolRuns& runs : crossing.runs) {
      for (const Protocol& protocol : runs.protocols) {
        const Evidence evidence = EvidenceOf(study, runs, protocol);
        if (!crossing.lead || evidence.panels.empty()) continue;
        std::optional<Lead> lead = MeasureLead(crossing.methods, evidence);
        if (!lead) continue;
        lead->protocol = protocol;
        ProblemLeads& problem =
            FindOrAdd(&problems, &ProblemLeads::name, evidence.panels.back()->shown_name);
        problem.full = crossing.full;
        problem.leads.push_back(*lead);
      }
    }
    for (const ProblemLeads& problem : problems)
      FindOrAdd(&subjects, &LeadStudy::subject, crossing.methods[0]).problems.push_back(problem);
  }
  return subjects;
}

std::vector<RankedProtocol> RankProtocols(const LeadStudy& leads) {
  const bool any_full = std::any_of(leads.problems.begin(), leads.problems.end(),
                                    [](const ProblemLeads& problem) { return problem.full; });
  std::set<Protocol> protocols;
  for (const ProblemLeads& problem : leads.problems) {
    for (const Lead& lead : problem.leads) {
      if (problem.full == any_full) protocols.insert(lead.protocol);
    }
  }
  const auto open_factors = [](const Protocol& protocol) {
    return std::count(protocol.begin(), protocol.end(), kAnyLevel);
  };
  std::vector<RankedProtocol> ranked;
  for (const Protocol& protocol : protocols) {
    const auto says_more = [&](const Protocol& other) {
      return Agree(other, protocol) && open_factors(other) < open_factors(protocol);
    };
    if (std::any_of(protocols.begin(), protocols.end(), says_more)) continue;
    std::vector<double> ratios;
    for (const ProblemLeads& problem : leads.problems) {
      const Lead* lead = problem.Under(protocol);
      if (lead != nullptr && problem.full == any_full) ratios.push_back(lead->ratio);
    }
    ranked.push_back({protocol, GeometricMean(ratios)});
  }
  std::stable_sort(ranked.begin(), ranked.end(),
                   [](const auto& a, const auto& b) { return a.ratio < b.ratio; });
  return ranked;
}

std::vector<Effect> RankEffects(const ProtocolStudy& study, const LeadStudy& leads) {
  std::vector<Effect> effects;
  for (int factor = 0; factor < std::ssize(study.factors); ++factor) {
    for (int level = 1; level < std::ssize(study.factors[factor].levels); ++level) {
      std::vector<double> changes, sizes;
      double reversals = 0;
      for (const ProblemLeads& problem : leads.problems) {
        for (const Lead& after : problem.leads) {
          if (after.protocol[factor] != level) continue;
          Protocol first = after.protocol;
          first[factor] = 0;
          const Lead* before = problem.Under(first);
          if (before == nullptr) continue;
          changes.push_back(after.ratio / before->ratio);
          sizes.push_back(std::max(changes.back(), 1 / changes.back()));
          reversals += (after.ratio > 1) != (before->ratio > 1) ? 1 : 0;
        }
      }
      if (changes.empty()) continue;
      effects.push_back({factor, level, std::ssize(changes), GeometricMean(sizes),
                         GeometricMean(changes), reversals / static_cast<double>(changes.size())});
    }
  }
  std::stable_sort(effects.begin(), effects.end(),
                   [](const Effect& a, const Effect& b) { return a.size > b.size; });
  return effects;
}

Shares SharesOf(const std::vector<Outcome>& outcomes) {
  Shares shares = {};
  for (const Outcome outcome : outcomes)
    shares.at(static_cast<int>(outcome)) += 1 / static_cast<double>(outcomes.size());
  return shares;
}

Shares MeanShares(const std::vector<Shares>& shares) {
  Shares mean = {};
  for (const Shares& one : shares) {
    for (std::size_t k = 0; k < mean.size(); ++k)
      mean[k] += one[k] / static_cast<double>(shares.size());
  }
  return mean;
}

std::map<std::string, Shares> JudgeUnderProtocols(const Claim& claim, const ProtocolStudy& study,
                                                  const Protocol& only) {
  std::map<std::string, std::vector<Outcome>> outcomes;
  for (const Crossing& crossing : study.crossings) {
    for (const ProtocolRuns& runs : crossing.runs) {
      for (const Protocol& protocol : runs.protocols) {
        if (!Agree(protocol, only)) continue;
        const Outcome outcome = Judge(claim, EvidenceOf(study, runs, protocol)).outcome;
        if (outcome != Outcome::kNotRun) outcomes[runs.data].push_back(outcome);
      }
    }
  }
  std::map<std::string, Shares> shares;
  for (const auto& [data, own] : outcomes) shares[data] = SharesOf(own);
  return shares;
}

}  // namespace finsum
