#include "baselines/prox_newton_cd/prox_newton_cd.h"

#include "core/oracle/column_set.h"
#include "solvers/common/line_search.h"

namespace finsum {
namespace {

class ProxNewtonCdLoop final : public Solver {
 public:
  explicit ProxNewtonCdLoop(const SolverContext& context)
      : Solver(context), columns_(oracle_), max_sweeps_(context.options.Integer("max_sweeps")) {
    oracle_.Evaluate(w_, &current_);
  }

  bool Step() override {
    if (diagonal_.empty() || !oracle_.quadratic()) {
      oracle_.CurvatureAt(current_, &curvature_);
      oracle_.HessianDiagonal(curvature_, &diagonal_);
      columns_.SetCurvature(curvature_);
    }
    // A zero weight whose optimality condition holds sits out this Newton step.
    active_.clear();
    for (Index j = 0; j < oracle_.penalized(); ++j) {
      if (w_[j] != 0 || oracle_.penalty()[j].Violation(0, current_.gradient[j]) != 0)
        active_.push_back(j);
    }
    target_ = w_;
    columns_.Load(active_);
    columns_.Reset(&move_);
    if (centred()) StartIntercept();
    double first = 0;
    for (Index sweep = 0; sweep < max_sweeps_; ++sweep) {
      random_.Shuffle(&active_);
      const double progress = SweepCoordinates();
      if (sweep == 0) first = progress;
      if (progress <= 1e-3 * first) break;
    }
    if (Backtrack(oracle_, target_, &current_, &trial_) == 0) return false;
    w_ = current_.point;
    return true;
  }

 private:
  // An intercept is kept at its optimum, which centres the columns without making them dense.
  // Taken as one more coordinate, it would zigzag with every frequent feature.
  Index intercept() const { return oracle_.penalized(); }
  bool centred() const { return intercept() < w_.size() && diagonal_[intercept()] > 0; }

  void StartIntercept() {
    Vector unit(w_.size());
    unit[intercept()] = 1;
    oracle_.HessianProduct(curvature_, unit, &overlaps_);
    target_[intercept()] -= current_.gradient[intercept()] / diagonal_[intercept()];
  }

  // One exact step on the Newton model for each active coordinate. Returns Σ curvature·move².
  double SweepCoordinates() {
    double progress = 0;
    for (const Index j : active_) {
      if (!(diagonal_[j] > 0)) continue;
      const PenaltyTerm term = oracle_.penalty()[j];
      const double old = target_[j];
      double slope = current_.gradient[j] + term.l2 * (old - w_[j]) + columns_.Slope(j, move_);
      double bend = diagonal_[j];
      const double mean = centred() ? overlaps_[j] / diagonal_[intercept()] : 0;
      if (centred()) {
        slope += overlaps_[j] * (target_[intercept()] - w_[intercept()]);
        bend = std::max(bend - mean * overlaps_[j], 1e-12 * bend);
      }
      target_[j] = term.Prox(1 / bend, old - slope / bend);
      const double step = target_[j] - old;
      if (step == 0) continue;
      if (centred()) target_[intercept()] -= mean * step;
      progress += bend * step * step;
      columns_.Add(j, step, &move_);
    }
    return progress;
  }

  ColumnSet columns_;
  ColumnMove move_;
  // The intercept's column of the Hessian.
  Vector overlaps_;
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
          .supports = {.l1 = true,
                       .zero_l2 = true,
                       .intercept = true,
                       .losses = LossRange::kAny,
                       .any_penalty = true,
                       .views = true,
                       .bounds = true}};
}

}  // namespace finsum
