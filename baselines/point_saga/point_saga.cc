#include "baselines/point_saga/point_saga.h"

namespace finsum {
namespace {

// Defazio (2016): SAGA with a proximal step on the drawn term. The L2 term is part of each prox,
// and the table holds the losses' derivatives alone, so it takes one scalar a row.
class PointSagaLoop final : public Solver {
 public:
  explicit PointSagaLoop(const SolverContext& context)
      : Solver(context),
        step_(context.options.Real("step") * TheoremStep()),
        table_(oracle_.rows()),
        mean_gradient_(oracle_.columns()) {
    // A table of zeros would throw away what a start knows.
    if (SquaredNorm(w_) > 0) FillTable();
  }

  bool Step() override {
    const LossFunction& loss = oracle_.loss_function();
    const double shrink = 1 / (1 + step_ * oracle_.l2());
    const double pull = shrink * step_;
    const auto take_prox = [&](const RowVisit& row) {
      double& slope = table_[row.row];
      const double coupling = pull * row.weight * row.leverage;
      const double old =
          std::exchange(slope, -loss.DualStep(row.margin, row.target, -slope, coupling));
      return row.weight * (slope - old);
    };
    oracle_.Draw(oracle_.rows(), random_, &batch_);
    for (Index k = 0; k < batch_.size(); ++k) {
      Combine(shrink, w_, -pull, mean_gradient_, &w_);
      const RowCorrection change = oracle_.Visit(batch_, k, w_, take_prox);
      oracle_.Add(-pull, change, &w_);
      oracle_.Add(per_row(), change, &mean_gradient_);
    }
    return true;
  }

 private:
  double per_row() const { return 1 / static_cast<double>(oracle_.rows()); }

  // The γ of Defazio's Theorem 5, in a form that does not cancel.
  double TheoremStep() {
    const auto n = static_cast<double>(oracle_.rows());
    const double condition = oracle_.smoothness() / oracle_.l2();
    return 2 / (oracle_.l2() * (std::sqrt((n - 1) * (n - 1) + 4 * n * condition) + n - 1));
  }

  void FillTable() {
    const auto differentiate = [&](const RowVisit& row) {
      table_[row.row] = oracle_.loss_function().Derivative(row.margin, row.target);
      return row.weight * table_[row.row];
    };
    oracle_.DrawPermutation(random_, &batch_);
    for (Index k = 0; k < batch_.size(); ++k)
      oracle_.Add(per_row(), oracle_.Visit(batch_, k, w_, differentiate), &mean_gradient_);
  }

  double step_;  // γ
  Vector table_;
  Vector mean_gradient_;
  Batch batch_;
};

}  // namespace

SolverSpec PointSaga() {
  OptionSpec step = StepOption("1");
  step.help = "step size γ, as a multiple of the one that its theorem gives";
  return {.name = "point-saga",
          .summary = "SAGA with a proximal step on each term (Defazio 2016)",
          .make = Make<PointSagaLoop>,
          .options = {step},
          .supports = {.losses = LossRange::kBoundedOnData}};
}

}  // namespace finsum
