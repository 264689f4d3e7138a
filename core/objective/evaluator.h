#pragma once

#include "core/base/accurate_sum.h"
#include "core/linalg/view_sweep.h"
#include "core/objective/problem.h"

namespace finsum {

// The mean loss and its gradient at a point, without the penalty.
struct LossEvaluation {
  Vector point;
  Vector gradient;
  double value = 0;
  // If not empty, the gradient is known only to within this, coordinate by coordinate.
  Vector radius;
  // Kept if the duality gap will need them.
  Vector margins;
};

// Where a pass leaves weightᵢ·loss′ᵢ and weightᵢ·loss″ᵢ of this process's rows. Null if unwanted.
struct RowOutputs {
  Vector* slopes = nullptr;
  Vector* curvatures = nullptr;
  // In place of the second: it gets those of each turn, while the turn's rows are still at hand.
  std::optional<FunctionRef<void(const Turn&, const double*)>> on_curvatures;
};

// Uncounted passes over the data, for the oracle and for scoring. Solvers never see one.
class Evaluator {
 public:
  explicit Evaluator(Problem problem, int threads = 1);

  const Problem& problem() const { return problem_; }
  const Dataset& data() const { return *problem_.data; }
  const LossFunction& loss() const { return *loss_; }
  const Penalty& penalty() const { return penalty_; }
  ViewSweep& sweep() { return sweep_; }
  const ViewSweep& sweep() const { return sweep_; }
  void SetPenalties(double l2, double l1);
  // From now on, evaluations with a value hold their margins.
  void KeepMargins() { keep_margins_ = true; }

  // One fused pass.
  void Evaluate(const Vector& w, bool with_value, LossEvaluation* out, RowOutputs rows = {});
  // The same, but the gradient is that which the rows' unweighted `duals` give. Returns the rows'
  // part of the duality gap between the two.
  double EvaluateAgainst(const Vector& w, const Vector& duals, LossEvaluation* out);
  // These two are F less LeastLoss, as are all objectives that solvers and the runner see.
  double Objective(const Vector& w);
  double ObjectiveAtZero() const;
  // The mean of the least losses that the rows could have. It is 0 for most losses.
  double LeastLoss() const;

  // Rows first … first + count − 1, given their margins with the offsets added.
  LossBlock Block(Index first, Index count, const double* margins) const;
  void AddOffsets(Index first, Index count, double* margins) const;
  // Each column's weighted root mean square. Unless it is known, the first call takes a pass.
  const Vector& column_sizes();
  // The curvature of a row whose margin fits a typical target.
  double TypicalCurvature() const;
  // A generous estimate of the rows' mean curvature where their mean loss is this.
  double Stiffness(double loss) const {
    return loss_->traits().stiffness + (loss_->traits().link == Link::kLog ? loss : 0);
  }
  // A generous estimate of what independent errors of this size in the margins do to a mean loss.
  double NoiseEffect(double margin_error, double loss);
  // The same for the margins' own rounding. It is large only if their terms cancel, with each other
  // or with the targets.
  double ValueRounding(const LossEvaluation& at);
  // A closer estimate, from each row's own terms and slope. It takes a few passes.
  double ValueRoundingByRow(const LossEvaluation& at);
  // Whether some gap has shown that no direction of the free weights lowers the loss for ever.
  bool attained() const { return attained_; }
  void NoteAttained() { attained_ = true; }
  // Whether the gap must first move the loss derivatives into the dual's feasible set.
  bool constrained() const {
    return data().intercept() || penalty_.l2() == 0 || !penalty_.uniform();
  }
  bool gap_needs_margins() const {
    return (constrained() || !penalty_.smooth()) &&
           !(loss_->traits().quadratic && penalty_.uniform() && !penalty_.none());
  }

 private:
  struct alignas(64) ThreadSums {
    AccurateSum loss;
    double gap = 0;
    Vector curvatures;
  };

  // Adds up the threads and the processes, and ends a pass.
  void Collect(const Vector& w, LossEvaluation* out);
  double CollectLoss();
  // The rounding error of a typical margin, given the size of each column.
  double MarginRounding(const Vector& w, const Vector& sizes) const;

  Problem problem_;
  std::unique_ptr<LossFunction> loss_;
  Penalty penalty_;
  ViewSweep sweep_;
  std::vector<ThreadSums> sums_;
  std::vector<double> message_;
  Vector column_sizes_;
  // Found when it is first needed.
  double effective_rows_ = 0;
  bool keep_margins_ = false;
  bool attained_ = false;
};

}  // namespace finsum
