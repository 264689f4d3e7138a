#pragma once

#include <array>

#include "analysis/cost.h"

namespace finsum {

// The map: which method wins, against the two quantities that the paper's theory turns on.

struct MapPlace {
  double rows = 0;
  bool quadratic = false;
  // κ/n and ρ²d.
  double condition = 0;
  double coherence = 0;
};

// The least suboptimality so far, at a few points of one run.
struct MapRun {
  std::string method;
  Settings options;
  bool diverged = false;
  std::vector<double> passes, samples, arithmetic, suboptimality;

  bool finished() const { return suboptimality.back() <= kTargetAccuracy; }
};

struct MapProblem {
  // A cell of the map, a problem that tests its forecasts, or one of the paper's, which has no
  // runs.
  enum class Role { kCell, kTest, kPaper };

  std::string name;
  Role role = Role::kCell;
  // As measured, and for a cell also as it was aimed at.
  MapPlace place, aim;
  std::vector<MapRun> runs;

  const MapRun& RunOf(const std::string& method) const {
    return *std::ranges::find(runs, method, &MapRun::method);
  }
};

struct MethodMap {
  std::map<std::string, std::string> provenance;
  double max_passes = 0;
  std::vector<MapProblem> problems;

  std::vector<const MapProblem*> With(MapProblem::Role role) const;
};

// Format "finsum-map", version 1.
std::string SerializeMap(const MethodMap& map);
MethodMap ParseMap(const std::string& text, const std::string& source);

MapRun Condense(const Curve& curve);

enum class Family { kRowSteps, kAccelerated, kQuasiNewton, kMbSvrp, kSampledHessian };
inline constexpr int kFamilies = 5;
std::string FamilyName(Family family);

struct MapMethod {
  std::string solver;
  // Short enough for a cell.
  std::string label;
  Family family;
  bool in_paper = false;
  Settings settings;
};
const std::vector<MapMethod>& MapMethods();

// Who takes part, and how their costs are counted: in any way but seconds.
struct Contest {
  bool paper_only = true;
  Counting counting = Counting::kEvaluations;

  bool Admits(const MapMethod& method) const { return method.in_paper || !paper_only; }
};
inline constexpr Contest kContests[] = {{true, Counting::kEvaluations},
                                        {true, Counting::kArithmetic},
                                        {false, Counting::kEvaluations},
                                        {false, Counting::kArithmetic}};

// Ratios are clipped to this factor either way.
inline constexpr double kLargestMapRatio = 100;

// One run's cost over another's, to the target accuracy. If either ended before that, it is taken
// at the accuracy where the one behind ended, so that nothing is extrapolated.
double CostRatio(const MapRun& one, const MapRun& other, Counting counting);

struct Standing {
  const MapMethod* winner = nullptr;
  // The best other method's cost over MB-SVRP's, and whether both reached the target accuracy.
  double lead = 1;
  bool finished = false;
  // Each family's best cost over the winner's. Infinite if it has no member in the contest.
  std::array<double, kFamilies> costs = {};
};
Standing StandingOn(const MapProblem& problem, Contest contest);
Index CellsWon(const MethodMap& map, Contest contest, const std::string& solver);

// Whether Corollary 11's bound is below SVRG's, and SVRG needs more than a few passes.
bool TheoryPredictsGain(const MapPlace& place);
// The geometric mean of a rival's cost over MB-SVRP's, on the cells where it does or does not.
double MeanLead(const MethodMap& map, const std::string& rival, Counting counting, bool predicted);

}  // namespace finsum
