#pragma once

#include <array>

#include "analysis/claims.h"

namespace finsum {

// Leads are clipped to this factor either way, so that a run that diverged can be averaged.
inline constexpr double kLargestLead = 100;

// The best rival's cost over the subject's, under one protocol.
struct Lead {
  Protocol protocol;
  double ratio = 1;
  // False if the ratio rests on a run that ended first and was extrapolated.
  bool measured = true;
  // Whether the subject leads. It uses no extrapolation.
  Outcome outcome = Outcome::kNotRun;
};

struct ProblemLeads {
  std::string name;
  bool full = true;
  std::vector<Lead> leads;

  // Null if the problem was not run under this protocol.
  const Lead* Under(const Protocol& protocol) const;
};

struct LeadStudy {
  std::string subject;
  std::vector<ProblemLeads> problems;
};

// Without the protocols in which some level departs from the text. A crossing that has all the
// others then counts as full.
ProtocolStudy AsInText(ProtocolStudy study);

// One for each subject, at the last l2 of each crossing.
std::vector<LeadStudy> MeasureLeads(const ProtocolStudy& study);

struct RankedProtocol {
  Protocol protocol;
  // The geometric mean of the lead over the fully crossed problems, or over all if none is.
  double ratio = 1;
};

// From the least lead to the largest.
std::vector<RankedProtocol> RankProtocols(const LeadStudy& leads);

// What moving one factor from its first level to another does to the lead, over all pairs of
// protocols that differ in nothing else.
struct Effect {
  int factor = 0;
  int level = 0;
  Index pairs = 0;
  // Geometric means of the change, whichever way it goes and as it goes.
  double size = 1;
  double change = 1;
  // The share of pairs in which the lead passes 1.
  double reversals = 0;
};

// The largest first.
std::vector<Effect> RankEffects(const ProtocolStudy& study, const LeadStudy& leads);

// Shares of protocols, by Outcome. They sum to 1, or to 0 if nothing was judged.
using Shares = std::array<double, 3>;

Shares SharesOf(const std::vector<Outcome>& outcomes);
// Each set of shares has the same weight, however many protocols it comes from.
Shares MeanShares(const std::vector<Shares>& shares);

// For each data set on which the claim could be judged. `only` keeps the protocols that agree with
// it wherever it is not kAnyLevel.
std::map<std::string, Shares> JudgeUnderProtocols(const Claim& claim, const ProtocolStudy& study,
                                                  const Protocol& only = {});

}  // namespace finsum
