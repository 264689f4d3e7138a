#pragma once

#include <optional>

#include "core/accurate_sum.h"
#include "core/problem.h"
#include "core/sweep.h"

namespace finsum {

// The mean loss and its gradient at a point, without the penalty.
struct LossEvaluation {
  Vector point;
  Vector gradient;
  double value = 0;
};

// Uncounted passes over the data, for the oracle and for scoring. Solvers never see one.
class Evaluator {
 public:
  explicit Evaluator(Problem problem, int threads = 1);

  const Problem& problem() const { return problem_; }
  const Dataset& data() const { return *problem_.data; }
  Sweep& sweep() { return sweep_; }

  // One fused pass. `derivatives`, unless null, receives weightᵢ·loss′ᵢ of this process's rows.
  void Evaluate(const Vector& w, bool with_value, LossEvaluation* out, Vector* derivatives);
  // F(w) alone.
  double Objective(const Vector& w);
  double ObjectiveAtZero() const;

 private:
  struct alignas(64) ThreadState {
    double margins[kMaxBlockRows] = {};
    // The row that `margins` starts at, if they were computed ahead.
    std::optional<Index> margins_of;
    AccurateSum loss;
  };

  // Fills `derivatives` for a block of consecutive rows, and adds its loss to the thread's.
  void Differentiate(const RowBlock& block, const Vector& w, bool with_value, ThreadState* state,
                     double* derivatives) const;
  // Ends a pass.
  double CollectLoss();

  Problem problem_;
  Sweep sweep_;
  std::vector<ThreadState> states_;
  std::vector<double> message_;
};

}  // namespace finsum
