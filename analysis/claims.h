#pragma once

#include "analysis/cost.h"

namespace finsum {

// A way of scoring the comparison.
struct Reading {
  std::string name;
  Counting counting = Counting::kEvaluations;
  // MB-SVRG at its own best b, not MB-SVRP's.
  bool own_batch = false;
  std::string scale = "none";
  // MB-SVRP with η tuned as well as b.
  bool own_step = false;
};

// The paper's own comes first.
const std::vector<Reading>& Readings();

enum class Outcome { kReproduced, kNotReproduced, kInconclusive, kNotRun };
std::string OutcomeName(Outcome outcome);

struct Verdict {
  Outcome outcome = Outcome::kNotRun;
  // The quantity that the rule compares with its threshold, and the accuracy it was taken at.
  Interval value;
  double level = kTargetAccuracy;
};

// An empirical statement of the paper, as a rule on median costs over the seeds.
struct Claim {
  enum class Kind {
    kWorstCost,  // The largest cost among `left`.
    kLead,       // The least cost among `left` over the largest among `right`.
    kSlowdown,   // The least ratio, among `left`, of the cost here to the cost at λ = 1/n.
    kDifference  // kLead or its inverse, whichever is larger.
  };

  std::string id;
  std::string source;
  std::string statement;
  std::string rule;
  Kind kind;
  std::string l2;
  std::string l1;
  std::vector<std::string> left;
  std::vector<std::string> right;
  double threshold;
  bool at_least;
  // The rule's own counting, where the statement fixes it.
  std::optional<Counting> counting;
};

const std::vector<Claim>& Claims();

// Inconclusive if the budget leaves the value on both sides of the threshold, or within 5% of it.
Verdict Judge(const Claim& claim, const Results& results, const std::string& data,
              const Reading& reading);

// The panel of the paper's study with these settings; null if it was not run.
const Panel* FindProblem(const Results& results, const std::string& data, const std::string& l2,
                         const std::string& l1, const std::string& scale = "none");

}  // namespace finsum
