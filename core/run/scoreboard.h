#pragma once

#include "core/run/driver.h"

namespace finsum {

// A gap does not allow for rounding below this share of the objective.
inline constexpr double kOrdinaryRounding = 1e-13;

// Scores a run's iterates, off the solver's counts, and remembers the best.
class Scoreboard {
 public:
  // `least_loss` is the evaluator's.
  Scoreboard(Evaluator& evaluator, double tolerance, double least_loss)
      : evaluator_(evaluator), tolerance_(tolerance), least_loss_(least_loss) {}

  // Work on the certificate is kept in proportion to the `passes` that the run has taken.
  void Score(const Driver& driver, double passes);
  // Takes nothing from the solver, which may have been stopped within a step.
  void Score(const Vector& w);
  // F(0) needs no pass over the rows; the gradient there is only computed if zero stays the best.
  // Where bounds exclude zero, it is the nearest point within them.
  void ScoreZero();
  // Proves a gap for the best iterate. If it misses the tolerance, a sharper one may take `passes`.
  void Finish(double passes);

  // Of the last iterate scored. The gap is an estimate unless it met the tolerance.
  double objective() const { return objective_; }
  double gap() const { return gap_; }
  bool converged() const { return converged_; }
  // A proof has been due, and the problem is too large for one.
  bool uncertifiable() const { return uncertifiable_; }
  // Neither objective nor gap has improved for long, and the iterate is as good as the best.
  bool stalled() const;

  // For a run that has no minimiser to be near: the objective itself is the gap.
  void FinishWithoutProof() { best_gap_ = best_objective_; }

  bool empty() const { return checks_ == 0; }
  const Vector& best() const { return best_.point; }
  double best_objective() const { return best_objective_; }
  double best_gap() const { return best_gap_; }

 private:
  bool Certifies(double gap, double objective) const;
  // Adds to a gap what it must allow for the rounding of the objective.
  double WithRounding(double gap, const LossEvaluation& at);
  bool SharpGapIsDue(const LossEvaluation& at, double passes);
  double Estimate(const LossEvaluation& at);
  void Judge(const LossEvaluation& at, double passes);
  void Record(const LossEvaluation& at, bool proven);

  Evaluator& evaluator_;
  double tolerance_;
  double least_loss_;
  LossEvaluation scratch_;
  LossEvaluation best_;
  double objective_ = 0;
  double gap_ = 0;
  double best_objective_ = 0;
  double best_gap_ = 0;
  bool best_is_proven_ = false;
  bool converged_ = false;
  bool uncertifiable_ = false;
  // Without a penalty: a row's curvature, lowered whenever a proof has found the estimate hopeful.
  double curvature_ = 0;
  Index checks_ = 0;
  Index last_improvement_ = 0;
  // Checks at which only the gap seemed to stand in the way, and how many a sharp gap waits for.
  Index idle_checks_ = 0;
  Index next_sharp_gap_ = 2;
  double last_gap_ = kUnbounded;
};

// Whether a gap meets the tolerance, or the objective is zero but for rounding.
bool Certifies(const Dataset& data, double tolerance, double gap, double objective);

}  // namespace finsum
