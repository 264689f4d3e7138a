#pragma once

#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "core/oracle/oracle.h"
#include "core/run/options.h"

namespace finsum {

// What a solver is built from. The oracle and the options outlive it.
struct SolverContext {
  Oracle& oracle;
  Options& options;
  const Vector& start;
  std::uint64_t seed;
  // The relative gap at which the runner will stop, so that a step need not go far beyond it.
  double tolerance = 0;
  // How many problems on this data are expected, this one included. It is above 1 on a path.
  Index problems = 1;
};

// A solver's own estimate of how it is doing. It times checks and hand-overs, and proves nothing.
struct Outlook {
  double relative_gap = 1;
  // All work so far, in units of the time of a full pass.
  double work = 0;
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

  // Called when the oracle's penalties have changed, as along a path. True if the solver can go
  // on with what it has learnt; otherwise a new one starts from its best iterate.
  virtual bool Resume() { return false; }
  virtual std::optional<Outlook> outlook() const { return {}; }
  // For a dual method: its estimate of each row's loss derivative, with which the runner may find
  // a smaller gap. With an intercept their weighted sum must be zero. Empty if it has none.
  virtual Vector DualEstimate() const { return {}; }

  const Vector& iterate() const { return w_; }

 protected:
  Oracle& oracle_;
  Random random_;
  Vector w_;
};

// Each range includes those before it.
enum class LossRange {
  kOriginal,          // Logistic and squared, for a solver that tells them apart by name.
  kBoundedCurvature,  // Any loss for which CurvatureBound(oracle.loss()) is finite.
  kBoundedOnData,  // Any for which Oracle::smoothness is, though its bound depends on the targets.
  kAny,
};

struct Capabilities {
  bool l1 = false;
  bool zero_l2 = false;
  bool intercept = false;
  bool several_processes = false;
  LossRange losses = LossRange::kOriginal;
  // The multinomial loss.
  bool several_outputs = false;
  // Penalty factors and sign constraints, which it meets only through the oracle and its Penalty.
  bool any_penalty = false;
  // It has no use for row steps, so scaling and centring need not be written into the rows.
  bool views = false;
  // The next two widen `l1`. Any bounds on the weights, which may exclude zero.
  bool bounds = false;
  // Weights that share a corner, as a group's do. A solver that meets the corners only through the
  // oracle's prox and row steps has both, if its iterate is the result of one of those.
  bool blocks = false;
  // The squared loss with an output for each of several targets.
  bool several_targets = false;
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
  // False for a method whose error falls only as a power of the work, such as plain SGD. The
  // conformance suite then asks less of it.
  bool converges_linearly = true;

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
