#include "baselines/prox_newton_cd/prox_newton_cd.h"

#include "core/line_search.h"

namespace finsum {
namespace {

class ProxNewtonCdLoop final : public Solver {
 public:
  explicit ProxNewtonCdLoop(const SolverContext& context)
      : Solver(context), max_sweeps_(context.options.Integer("max_sweeps")) {
    oracle_.Evaluate(w_, &current_);
  }

  bool Step() override {
    if (diagonal_.empty() || oracle_.loss() != Loss::kSquared) {
      oracle_.CurvatureAt(current_, &curvature_);
      oracle_.HessianDiagonal(curvature_, &diagonal_);
    }
    // A zero weight whose optimality condition holds sits out this Newton step.
    active_.clear();
    for (Index j = 0; j < oracle_.penalized(); ++j) {
      if (w_[j] != 0 || std::abs(current_.gradient[j]) > oracle_.l1()) active_.push_back(j);
    }
    target_ = w_;
    CoordinateState state;
    double first = 0;
    for (Index sweep = 0; sweep < max_sweeps_; ++sweep) {
      random_.Shuffle(&active_);
      const double progress =
          oracle_.CoordinateSweep(current_, curvature_, diagonal_, active_, &state, &target_);
      if (sweep == 0) first = progress;
      if (progress <= 1e-3 * first) break;
    }
    if (Backtrack(oracle_, target_, &current_, &trial_) == 0) return false;
    w_ = current_.point;
    return true;
  }

 private:
  Index max_sweeps_;
  Snapshot current_, trial_;
  Curvature curvature_;
  Vector diagonal_, target_;
  std::vector<Index> active_;
};

}  // namespace

SolverSpec ProxNewtonCd() {
  return {.name = "prox-newton-cd",
          .summary = "Proximal Newton with coordinate descent inside (Yuan, Ho and Lin 2012)",
          .make = Make<ProxNewtonCdLoop>,
          .options = {CountOption("max_sweeps", "coordinate sweeps in one Newton step, at most",
                                  "100")},
          .supports = {.l1 = true, .zero_l2 = true, .intercept = true}};
}

}  // namespace finsum
