#include "solvers/auto/auto.h"

#include <fmt/core.h>

#include "core/metric.h"

namespace finsum {
namespace {

using Finder = std::function<const SolverSpec&(const std::string&)>;

struct Choice {
  std::string solver;
  std::string reason;
  // Steps before the next choice takes over.
  Index patience = std::numeric_limits<Index>::max();
  Settings settings;
};

// The method that is slow at worst, but insensitive to scaling and conditioning.
Choice LastResort(const Oracle& oracle, const std::string& reason) {
  if (oracle.l1() > 0) return {"prox-newton", reason};
  return {std::min(oracle.rows(), oracle.columns()) <= 4096 ? "newton" : "newton-cg", reason};
}

std::vector<Choice> Plan(Oracle& oracle, const Vector& start) {
  const bool l1 = oracle.l1() > 0;
  const bool alone = oracle.processes() == 1;
  const double pass_values = static_cast<double>(oracle.rows()) * oracle.mean_row_length();
  const double hessian_passes = MetricCost(oracle, oracle.rows());
  const bool narrow = oracle.columns() <= 2048;
  const bool sparse = oracle.mean_row_length() < static_cast<double>(oracle.columns());

  // A quadratic needs one Hessian, where the logistic loss needs one a step.
  const double affordable = oracle.loss() == Loss::kSquared ? 10 : 1;
  // On rows of a cache line or two, sampling them takes longer than using them all.
  const bool short_rows = oracle.columns() <= 2 * kLine;
  if (short_rows ||
      (narrow && (hessian_passes <= affordable || hessian_passes * pass_values < 1e6))) {
    return {LastResort(oracle, "the exact Hessian is cheap")};
  }
  std::vector<Choice> plan;
  // Sparse passes are so cheap that a factorisation soon costs more than it saves.
  if (!sparse || (narrow && hessian_passes <= 30)) {
    plan.push_back({"newton-sampled",
                    fmt::format("the exact Hessian would cost about {:.0f} passes", hessian_passes),
                    60});
  } else {
    // The probe: dual steps converge in a few passes when rows couple weakly to w. With L1
    // the steps are not exact, and the heavy rows set the pace.
    const RowNorms& norms = oracle.row_norms();
    const double coupling = CurvatureBound(oracle.loss()) * (l1 ? norms.typical : norms.mean) /
                            (oracle.l2() * static_cast<double>(oracle.rows()));
    const bool dual_fits =
        alone && oracle.penalized() == oracle.columns() && SquaredNorm(start) == 0;
    if (dual_fits && coupling <= 1.5) {
      plan.push_back({l1 ? "prox-sdca" : "sdca",
                      "wide sparse rows that couple weakly",
                      60,
                      {{"order", "permuted"}}});
    }
    if (!l1) {
      plan.push_back({"newton-cg", "the data is wide and sparse", 60});
    } else if (alone) {
      plan.push_back({"prox-newton-cd", "the data is wide and sparse", 25});
    }
  }
  plan.push_back(
      LastResort(oracle, plan.empty() ? "the data is wide and sparse" : "progress was slow"));
  return plan;
}

class AutoLoop final : public Solver {
 public:
  AutoLoop(const SolverContext& context, Finder find)
      : Solver(context), find_(std::move(find)), plan_(Plan(oracle_, w_)) {
    StartNext();
  }

  bool Step() override {
    if (steps_ >= plan_[started_ - 1].patience) StartNext();
    ++steps_;
    while (!inner_->Step()) {
      if (started_ == plan_.size()) return false;
      StartNext();
    }
    w_ = inner_->iterate();
    return true;
  }

  std::string Explanation() const override {
    std::vector<std::string> parts;
    parts.reserve(started_);
    for (std::size_t k = 0; k < started_; ++k)
      parts.push_back(fmt::format("{} ({})", plan_[k].solver, plan_[k].reason));
    return Join(parts, ", then ");
  }

 private:
  void StartNext() {
    const Choice& choice = plan_[started_++];
    const SolverSpec& spec = find_(choice.solver);
    inner_.reset();
    options_.emplace(spec.name, spec.options, choice.settings);
    inner_ = spec.make({oracle_, *options_, w_, random_.Bits()});
    steps_ = 0;
  }

  Finder find_;
  std::vector<Choice> plan_;
  std::size_t started_ = 0;
  Index steps_ = 0;
  std::optional<Options> options_;
  std::unique_ptr<Solver> inner_;
};

}  // namespace

SolverSpec Auto(Finder find) {
  return {.name = "auto",
          .summary = "Picks a method from the shape, the density and the row norms",
          .make =
              [find = std::move(find)](const SolverContext& context) {
                return std::make_unique<AutoLoop>(context, find);
              },
          .supports = {.l1 = true, .zero_l2 = true, .intercept = true, .several_processes = true},
          // It may hand over to a dual method, and the others that it uses never ascend.
          .dual = true};
}

}  // namespace finsum
