#pragma once

#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "core/options.h"
#include "core/oracle.h"

namespace finsum {

// What a solver is built from. The oracle and the options outlive it.
struct SolverContext {
  Oracle& oracle;
  Options& options;
  const Vector& start;
  std::uint64_t seed;
};

// A fresh object for each run. The runner decides when to stop; the constructor's work is
// counted and timed like any other.
class Solver {
 public:
  explicit Solver(const SolverContext& context)
      : oracle_(context.oracle), random_(context.seed), w_(context.start) {}
  virtual ~Solver() = default;

  // One stage, epoch or iteration. False means that no further progress is possible.
  virtual bool Step() = 0;
  // For a solver that delegates: the methods that it has used, and why.
  virtual std::string Explanation() const { return {}; }

  const Vector& iterate() const { return w_; }

 protected:
  Oracle& oracle_;
  Random random_;
  Vector w_;
};

struct Capabilities {
  bool l1 = false;
  bool zero_l2 = false;
  bool intercept = false;
  bool several_processes = false;
};

struct SolverSpec {
  std::string name;
  std::string summary;
  std::function<std::unique_ptr<Solver>(const SolverContext&)> make;
  std::vector<OptionSpec> options;
  Capabilities supports;
  // A dual method cannot diverge, though its primal objective may rise far above the start.
  bool dual = false;
  // The largest min(rows, columns) that it takes, if it factorises a matrix of that size.
  std::optional<Index> largest_side;

  // Why it cannot take `problem`, if it cannot.
  std::optional<std::string> Declines(const Problem& problem) const;
};

template <typename Method>
std::unique_ptr<Solver> Make(const SolverContext& context) {
  return std::make_unique<Method>(context);
}

// The composite form of a loop that calls the oracle's prox: "prox-" before the name, and L1.
SolverSpec Proximal(SolverSpec smooth);

// Adds a solver to those that the programs know. Call it from a static initialiser.
bool RegisterSolver(SolverSpec spec);
const std::vector<SolverSpec>& RegisteredSolvers();

// Options that many solvers share.
OptionSpec StepOption(std::string default_text);
OptionSpec CountOption(std::string name, std::string help, std::string default_text);
OptionSpec BatchSizeOption(std::string default_text);
OptionSpec ChoiceOption(std::string name, std::string help, std::vector<std::string> choices);

inline Index CeilDivide(Index a, Index b) { return (a + b - 1) / b; }

}  // namespace finsum
