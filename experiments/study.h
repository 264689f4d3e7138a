#pragma once

#include "analysis/results.h"
#include "core/run/solver.h"
#include "fitting/prepare.h"

namespace finsum {

inline bool Contains(const std::vector<std::string>& list, std::string_view item) {
  return std::find(list.begin(), list.end(), item) != list.end();
}
// An empty filter stands for all.
inline bool Passes(const std::vector<std::string>& filter, std::string_view item) {
  return filter.empty() || Contains(filter, item);
}

// A solver with the options that it is run with.
struct Method {
  std::string solver;
  MethodInfo info;
  Settings settings;
  std::vector<std::string> tune;
  // Option name to the method whose tuned value it takes.
  std::map<std::string, std::string> inherit;
  // Start this many times ‖w*‖ away from the optimum, not at zero.
  double start_distance = 0;
  bool budget_in_samples = false;
  // It draws no random numbers, so one run stands for every seed.
  bool deterministic = false;
  // For a solver that is in no registry, such as one written in Python.
  std::shared_ptr<const SolverSpec> own_spec;

  // If not empty, tuning only climbs from these values.
  Settings tune_near;

  const SolverSpec& spec() const;
};

// A named data set and how to read it.
struct DataSpec {
  // A path or a catalogue name.
  std::string location;
  std::optional<Loss> loss;
  // Its loss, scaling and intercept are replaced: by `loss`, and by each figure's.
  PrepareOptions prepare;
  ReadOptions read;
  // If not null, the data itself, stored by rows.
  std::shared_ptr<const Table> table;
};

// Its own, or else the catalogue's.
Loss LossOf(const DataSpec& spec);

struct FigureSpec {
  std::string id;
  std::string title;
  std::vector<std::string> data;
  std::vector<std::string> l2;
  std::string l1 = "0";
  std::string scale = "none";
  std::string normalize = "none";
  bool intercept = false;
  std::vector<std::string> methods;
  // Run only with --extended; left out by --quick.
  bool extended = false;
  bool quick = true;
  // Those of `data` that are run only with --extended, or if a filter names them or the figure.
  std::vector<std::string> extended_data;
  // Whether --publish runs it.
  bool publish = true;
};

// One way of making a factor's choice.
struct Level {
  LevelInfo info;
  std::optional<std::string> scale;
  std::optional<std::string> normalize;
  // The methods that the rest applies to. If empty, it applies to all, each option to those that
  // have it.
  std::vector<std::string> methods;
  // Options to fix, and options to tune.
  Settings options;
  std::vector<std::string> tune;
  // Factors on options, for the methods that keep those fixed.
  std::map<std::string, double> multiply;
  // False leaves at their defaults the options that would be tuned.
  bool tuned = true;
};

struct Factor {
  std::string name;
  // The losses that it applies to; all if empty.
  std::vector<std::string> losses;
  std::vector<Level> levels;
};

// A figure's problems and methods under every combination of levels.
struct CrossingSpec {
  FigureSpec figure;
  // The factors that vary; all if empty. The others stay at their first levels.
  std::vector<std::string> factors;
  // For a fraction: a factor's level is the sum of those that it is tied to, counted from 0,
  // modulo its number of levels.
  std::map<std::string, std::vector<std::string>> ties;
  bool lead = true;
};

struct Study {
  std::string name;
  std::string title;
  std::vector<std::uint64_t> seeds = {1, 2, 3};
  std::uint64_t tuning_seed = 1000;
  double max_passes = 300;
  std::map<std::string, DataSpec> data;
  std::map<std::string, Method> methods;
  std::vector<FigureSpec> figures;
  std::vector<Factor> factors;
  std::vector<CrossingSpec> crossings;
  // The parts of the paper that are no race: its claims, Figure 1 and the theory checks.
  bool paper = false;
  std::vector<std::string> spectrum_data;
  std::vector<std::string> theory_data;
  // Unless the study is extended, data of more stored values gets only the first few seeds, and its
  // curves end where the tables do.
  double brief_above = std::numeric_limits<double>::infinity();
};

// A solver as a method of its own, with every option that has a grid tuned.
Method DefaultMethod(const std::string& solver);
Method DefaultMethod(const SolverSpec& spec);

// One figure of solvers on one data set. Its scaling and intercept are those of `data.prepare`.
Study ComparisonStudy(const std::string& name, DataSpec data, std::vector<std::string> l2,
                      const std::string& l1, const std::vector<Method>& methods);
// Makes such a study judge its first method under the standard protocols.
void AddStandardProtocols(Study* study);
// How many seeds such data gets.
inline constexpr Index kBriefSeeds = 3;
// The least number of seeds that gives a ratio an interval worth the name.
inline constexpr Index kSeedsForIntervals = 5;
// The solvers of a comparison that names none.
std::vector<Method> UsualRivals(bool proximal);

// Version 1 of the study format. Paths in it are relative to `folder`.
Study ParseStudy(const std::string& text, const std::string& source, const Path& folder);
Study LoadStudy(const Path& path);

}  // namespace finsum
