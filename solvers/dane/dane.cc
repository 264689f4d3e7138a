#include "solvers/dane/dane.h"

#include "solvers/common/line_search.h"
#include "solvers/common/subproblem.h"

namespace finsum {
namespace {

// Each process solves equation (11) on its own rows, and the solutions are averaged.
class DaneLoop final : public Solver {
 public:
  explicit DaneLoop(const SolverContext& context)
      : Solver(context),
        subproblem_(oracle_, random_),
        adaptive_(!context.options.Has("proximal_weight")) {
    // A lone process plays one machine of four.
    const Index share = oracle_.processes() > 1 ? oracle_.rows() : CeilDivide(oracle_.rows(), 4);
    oracle_.DrawLocal(context.options.Integer("batch_size", share), random_, &batch_);
    definition_ = {.proximal_weight = context.options.Real("proximal_weight", 0.0),
                   .l1 = oracle_.l1()};
    accuracy_.relative = context.options.Real("relative_accuracy");
    // L takes a reduction, which must not first happen in the local solves, whose lengths differ.
    largest_weight_ = 1e4 * oracle_.smoothness();
    oracle_.Evaluate(w_, &current_);
  }

  bool Step() override {
    constexpr Index kLargestFactorization = 1024;

    subproblem_.Pose(definition_, batch_, w_, current_.gradient);
    if (batch_.size() == 0) {
      next_ = w_;
    } else if (std::min(batch_.size(), oracle_.columns()) <= kLargestFactorization) {
      subproblem_.SolveByNewton(accuracy_, &next_);
    } else {
      subproblem_.SolveBySvrg(accuracy_, &next_);
    }
    oracle_.Average(&next_);
    oracle_.Evaluate(next_, &trial_);
    if (adaptive_) {
      // As in a trust region: λ̃ grows when the local models promise more than F delivers.
      const double promised = PredictedChange(oracle_, current_, next_);
      double& weight = definition_.proximal_weight;
      if (!NoWorse(trial_.objective, current_.objective + 0.2 * promised)) {
        weight = 2 * weight + oracle_.l2();
      } else if (!NoWorse(current_.objective + 0.7 * promised, trial_.objective)) {
        weight /= 2;
      }
      if (!NoWorse(trial_.objective, current_.objective)) {
        weight *= 2;
        return weight < largest_weight_;
      }
    }
    std::swap(current_, trial_);
    w_ = current_.point;
    return true;
  }

 private:
  Subproblem subproblem_;
  Subproblem::Definition definition_;
  Subproblem::Accuracy accuracy_;
  bool adaptive_;
  double largest_weight_ = 0;
  Batch batch_;
  Snapshot current_, trial_;
  Vector next_;
};

}  // namespace

SolverSpec Dane() {
  return {
      .name = "dane",
      .summary = "Distributed approximate Newton (Shamir, Srebro and Zhang 2014; equation 11)",
      .make = Make<DaneLoop>,
      .options =
          {CountOption("batch_size", "rows in a process's local problem",
                       "all its rows; n/4 if it is alone"),
           {.name = "proximal_weight", .help = "λ̃", .default_text = "adapted from 0", .minimum = 0},
           {.name = "relative_accuracy",
            .help = "a local solve's suboptimality, as a share of the bound at its start",
            .default_text = "1e-6",
            .minimum = 0,
            .maximum = 1}},
      .supports = {.l1 = true, .several_processes = true, .losses = LossRange::kBoundedOnData}};
}

}  // namespace finsum
