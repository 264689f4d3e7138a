#include "paper/protocol_report.h"

#include <fmt/core.h>

#include <cmath>

namespace finsum {
namespace {

// Okabe and Ito's palette.
constexpr const char* kColours[] = {"#0072B2", "#D55E00", "#009E73", "#CC79A7",
                                    "#E69F00", "#56B4E9", "#882255", "#777777"};
// Filled markers; each one's hollow form comes just before it.
constexpr int kMarkers[] = {7, 5, 9, 11, 13, 15};

std::string NumberedId(const std::string& id, std::size_t subject) {
  return subject == 0 ? id : fmt::format("{}-{}", id, subject + 1);
}

std::string NameOf(const ProtocolStudy& study, int factor, int level) {
  const LevelInfo& info = study.factors[factor].levels[level];
  return fmt::format("{}: {}{}", study.factors[factor].name, info.name, info.departs ? "†" : "");
}

Axes LeadAxes(const LeadStudy& leads, const std::string& subject,
              const std::vector<RankedProtocol>& ranked) {
  Axes axes = {.title = fmt::format("Above 1, {} beats every rival", subject),
               .y_label = fmt::format("speed-up of {}", subject)};
  Series mean = {.label = "geometric mean"};
  for (const RankedProtocol& protocol : ranked) {
    mean.x.push_back(static_cast<double>(mean.x.size() + 1));
    mean.y.push_back(protocol.ratio);
  }
  axes.series = {mean, {"", {"#999999", 0, true}, {0.5, mean.x.back() + 0.5}, {1, 1}}};
  double least = 0.5, largest = 2;
  for (std::size_t p = 0; p < leads.problems.size(); ++p) {
    Series measured = {.label = leads.problems[p].name,
                       .style = {.colour = kColours[p % std::size(kColours)],
                                 .marker = kMarkers[p % std::size(kMarkers)],
                                 .marker_scale = 0.6},
                       .line = false};
    Series extrapolated = measured;
    extrapolated.label.clear();
    --extrapolated.style.marker;
    for (std::size_t k = 0; k < ranked.size(); ++k) {
      const Lead* lead = leads.problems[p].Under(ranked[k].protocol);
      if (lead == nullptr) continue;
      Series& series = lead->measured ? measured : extrapolated;
      series.x.push_back(mean.x[k]);
      series.y.push_back(lead->ratio);
      least = std::min(least, lead->ratio);
      largest = std::max(largest, lead->ratio);
    }
    axes.series.insert(axes.series.end(), {measured, extrapolated});
  }
  axes.y_range = {least / 1.3, largest * 1.3};
  return axes;
}

// The first factor is at the top.
Axes ChoiceAxes(const ProtocolStudy& study, const std::vector<RankedProtocol>& ranked) {
  Axes axes = {.x_label = "protocols, from the least lead to the largest", .log_y = false};
  for (int factor = static_cast<int>(study.factors.size()) - 1; factor >= 0; --factor) {
    for (int level = static_cast<int>(study.factors[factor].levels.size()) - 1; level >= 0;
         --level) {
      Series marks = {.style = {.colour = factor % 2 == 0 ? "#1c1c1c" : "#0072B2",
                                .marker = 5,
                                .marker_scale = 0.55},
                      .line = false};
      for (std::size_t k = 0; k < ranked.size(); ++k) {
        if (ranked[k].protocol[factor] != level) continue;
        marks.x.push_back(static_cast<double>(k + 1));
        marks.y.push_back(static_cast<double>(axes.y_names.size()));
      }
      axes.y_names.push_back(NameOf(study, factor, level));
      axes.series.push_back(marks);
    }
  }
  axes.y_range = {-0.7, static_cast<double>(axes.y_names.size()) - 0.3};
  return axes;
}

std::string AllThree(const Shares& shares) {
  return fmt::format("{} / {} / {}", Percent(shares[0]), Percent(shares[1]), Percent(shares[2]));
}

Shares SharesOn(const ProblemLeads& problem) {
  std::vector<Outcome> outcomes;
  for (const Lead& lead : problem.leads) outcomes.push_back(lead.outcome);
  return SharesOf(outcomes);
}

Shares MeanOverData(const std::map<std::string, Shares>& by_data) {
  std::vector<Shares> shares;
  for (const auto& [data, own] : by_data) shares.push_back(own);
  return MeanShares(shares);
}

TextTable EffectsTable(const Results& results, const LeadStudy& leads) {
  const ProtocolStudy& study = results.protocols;
  TextTable table = {
      .title = fmt::format("What moves {}'s lead", results.LabelOf(leads.subject)),
      .caption =
          "Geometric means over all pairs of protocols that differ in this choice alone. The size "
          "counts a change either way. The last column is the share of pairs in which the winner "
          "changes.",
      .header = {"Factor", "From", "To", "Size of the effect", "Factor on the lead",
                 "Changes the winner"}};
  for (const Effect& effect : RankEffects(study, leads)) {
    const FactorInfo& factor = study.factors[effect.factor];
    table.rows.push_back({factor.name, factor.levels[0].name, factor.levels[effect.level].name,
                          fmt::format("{:.2f}×", effect.size), fmt::format("{:.2f}", effect.change),
                          Percent(effect.reversals)});
  }
  return table;
}

TextTable LeadsTable(const Results& results, const LeadStudy& leads) {
  TextTable table = {
      .title = fmt::format("{}'s lead on each problem", results.LabelOf(leads.subject)),
      .caption =
          "The best rival's cost over its own. A star marks a ratio that rests on an extrapolated "
          "run; the shares do not use those.",
      .header = {"Data", "Protocols", "Leads / trails / inconclusive", "Least", "Median", "Largest",
                 "The largest is with"}};
  for (ProblemLeads problem : leads.problems) {
    std::stable_sort(problem.leads.begin(), problem.leads.end(),
                     [](const Lead& a, const Lead& b) { return a.ratio < b.ratio; });
    const auto show = [](const Lead& lead) {
      return fmt::format("{:.3g}{}", lead.ratio, lead.measured ? "" : "*");
    };
    table.rows.push_back({problem.name, std::to_string(problem.leads.size()),
                          AllThree(SharesOn(problem)), show(problem.leads.front()),
                          show(problem.leads[problem.leads.size() / 2]), show(problem.leads.back()),
                          DescribeProtocol(results.protocols, problem.leads.back().protocol)});
  }
  return table;
}

TextTable SharesTable(const Results& results) {
  TextTable table = {
      .id = "shares",
      .title = "Each claim under every protocol",
      .caption =
          "The share of protocols under which the claim is reproduced. The last column gives every "
          "data set the same weight.",
      .header = {"Claim"},
      .tallies = true};
  for (const DataInfo& data : results.data) table.header.push_back(data.shown_name);
  table.header.emplace_back("Reproduced / not / inconclusive");
  for (const Claim& claim : Claims()) {
    const std::map<std::string, Shares> shares = JudgeUnderProtocols(claim, results.protocols);
    if (shares.empty()) continue;
    std::vector<std::string>& row = table.rows.emplace_back(1, claim.id + ". " + claim.statement);
    for (const DataInfo& data : results.data)
      row.push_back(shares.contains(data.name) ? Percent(shares.at(data.name)[0]) : "–");
    row.push_back(AllThree(MeanOverData(shares)));
  }
  return table;
}

}  // namespace

std::string Percent(double share) {
  constexpr double kRounding = 1e-9;
  if (share > kRounding && share < 0.005) return "< 1%";
  if (share < 1 - kRounding && share >= 0.995) return "> 99%";
  return fmt::format("{:.0f}%", 100 * share);
}

std::string DescribeProtocol(const ProtocolStudy& study, const Protocol& protocol) {
  std::vector<std::string> choices;
  for (int factor = 0; factor < std::ssize(protocol); ++factor) {
    if (protocol[factor] > 0) choices.push_back(NameOf(study, factor, protocol[factor]));
  }
  return choices.empty() ? "the first level of every factor" : Join(choices, "; ");
}

Shares LeadShares(const LeadStudy& leads) {
  std::vector<Shares> shares;
  for (const ProblemLeads& problem : leads.problems) shares.push_back(SharesOn(problem));
  return MeanShares(shares);
}

Shares ClaimShares(const Claim& claim, const ProtocolStudy& study, const Protocol& only) {
  return MeanOverData(JudgeUnderProtocols(claim, study, only));
}

std::vector<Plot> ProtocolPlots(const Results& results) {
  std::vector<Plot> plots;
  for (const LeadStudy& leads : MeasureLeads(results.protocols)) {
    const std::vector<RankedProtocol> ranked = RankProtocols(leads);
    Plot& plot = plots.emplace_back(Plot{
        .id = NumberedId("protocols", plots.size()),
        .title = fmt::format("{}'s lead under {} protocols", results.LabelOf(leads.subject),
                             ranked.size()),
        .caption = fmt::format(
            "The speed-up is the best rival's cost divided by its own. Points are medians over the "
            "seeds, clipped at {:g} "
            "either "
            "way; a hollow one rests on a run that ended first and was extrapolated. The line is "
            "the mean over the problems that have every protocol.{}",
            kLargestLead,
            results.claims ? " A dagger marks a choice that departs from the paper's text." : ""),
        .axes = {LeadAxes(leads, results.LabelOf(leads.subject), ranked),
                 ChoiceAxes(results.protocols, ranked)},
        .wide = true});
    for (Axes& axes : plot.axes) axes.x_range = {0.5, static_cast<double>(ranked.size()) + 0.5};
  }
  return plots;
}

std::vector<TextTable> ProtocolTables(const Results& results) {
  std::vector<TextTable> tables;
  if (results.claims) {
    const Results in_text = {
        .methods = results.methods, .data = results.data, .protocols = AsInText(results.protocols)};
    TextTable& shares = tables.emplace_back(SharesTable(in_text));
    shares.id = "shares-text";
    shares.title = "Each claim under the protocols that agree with the paper's text";
    if (const std::vector<LeadStudy> leads = MeasureLeads(in_text.protocols); !leads.empty()) {
      TextTable& effects = tables.emplace_back(EffectsTable(in_text, leads[0]));
      effects.id = "effects-text";
      effects.title += ", among those protocols";
    }
    tables.push_back(SharesTable(results));
  }
  const std::vector<LeadStudy> subjects = MeasureLeads(results.protocols);
  for (std::size_t k = 0; k < subjects.size(); ++k) {
    tables.emplace_back(EffectsTable(results, subjects[k])).id = NumberedId("effects", k);
    tables.emplace_back(LeadsTable(results, subjects[k])).id = NumberedId("leads", k);
  }
  return tables;
}

}  // namespace finsum
