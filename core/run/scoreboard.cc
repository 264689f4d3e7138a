#include "core/run/scoreboard.h"

#include "core/base/error.h"
#include "core/objective/balanced_duals.h"
#include "core/objective/duality_gap.h"

namespace finsum {
namespace {

// Objectives closer than this, relatively, differ by rounding alone.
constexpr double kRounding = 2e-15;
// A sharp gap may always take this many passes.
constexpr double kLeastSharpPasses = 60;
// A gap without a penalty is seldom more than this many times its estimate.
constexpr double kLargestHope = 50;

// Whether a solver's duals meet the constraints that the gap's formula takes for granted.
bool Admissible(const Evaluator& evaluator, const Vector& duals) {
  const Dataset& data = evaluator.data();
  const Penalty& penalty = evaluator.penalty();
  if (duals.size() != data.rows() || data.outputs() > 1 || data.processes().size() > 1 ||
      !penalty.uniform() || penalty.l2() == 0)
    return false;
  AccurateSum sum;
  double size = 0;
  for (Index i = 0; data.intercept() && i < duals.size(); ++i) {
    sum.Add(data.weight(i) * duals[i]);
    size += data.weight(i) * std::abs(duals[i]);
  }
  return std::abs(sum.value()) <= kBalanceRounding * size;
}

}  // namespace

bool Certifies(const Dataset& data, double tolerance, double gap, double objective) {
  const DatasetExtras& extras = data.extras();
  const bool negligible = tolerance > 0 && objective <= std::max(extras.negligible_objective,
                                                                 extras.vanishing_objective);
  return std::isfinite(objective) && (gap <= tolerance * objective || negligible);
}

bool Scoreboard::Certifies(double gap, double objective) const {
  return finsum::Certifies(evaluator_.data(), tolerance_, gap, objective);
}

double Scoreboard::WithRounding(double gap, const LossEvaluation& at) {
  const double objective = at.value + evaluator_.penalty().Value(at.point);
  // The closer estimate is worth its passes once the rough one adds this share to the gap.
  constexpr double kTellingShare = 0.1;
  double rounding = evaluator_.ValueRounding(at);
  const double ordinary = kOrdinaryRounding * (objective + std::abs(least_loss_));
  if (rounding > std::max(ordinary, kTellingShare * gap) && !Certifies(gap + rounding, objective))
    rounding = evaluator_.ValueRoundingByRow(at);
  return std::fmin(rounding > ordinary ? gap + rounding : gap, objective);
}

void Scoreboard::Score(const Driver& driver, double passes) {
  const Penalty& penalty = evaluator_.penalty();
  const LossEvaluation* at = driver.known_evaluation();
  const Vector duals = at ? Vector() : driver.solver().DualEstimate();
  if (!duals.empty() && Admissible(evaluator_, duals)) {
    const Vector& w = driver.iterate();
    const double rows_gap = evaluator_.EvaluateAgainst(w, duals, &scratch_);
    objective_ = scratch_.value + penalty.Value(w);
    gap_ = WithRounding(rows_gap + penalty.Gap(w, scratch_.gradient, {}, 1), scratch_);
    return Record(scratch_, true);
  }
  if (at == nullptr) evaluator_.Evaluate(driver.iterate(), true, &scratch_);
  Judge(at ? *at : scratch_, passes);
}

void Scoreboard::Score(const Vector& w) {
  evaluator_.Evaluate(w, true, &scratch_);
  Judge(scratch_, -kUnbounded);
}

// On a column whose scale dwarfs its penalty, the usual gap cannot fall below its rounding error.
// That shows as an objective and a gap that both stand still.
bool Scoreboard::SharpGapIsDue(const LossEvaluation& at, double passes) {
  constexpr double kIdleShare = 0.1;
  const double fall = std::abs(best_objective_ - objective_);
  const bool slow_gap = !(gap_ < 0.5 * std::exchange(last_gap_, gap_));
  if (checks_ == 0 || tolerance_ == 0 || !slow_gap ||
      !(fall <= std::max(kIdleShare * tolerance_, kOrdinaryRounding) * objective_ +
                    evaluator_.ValueRounding(at)))
    return false;
  if (++idle_checks_ < next_sharp_gap_ || SharpGapCost(evaluator_, at) > kLeastSharpPasses + passes)
    return false;
  next_sharp_gap_ = 2 * idle_checks_;
  return true;
}

double Scoreboard::Estimate(const LossEvaluation& at) {
  const Penalty& penalty = evaluator_.penalty();
  if (!penalty.none()) return QuickGap(penalty, at.point, at.gradient, at.value);
  if (curvature_ == 0) curvature_ = evaluator_.TypicalCurvature();
  return QuickFreeGap(penalty, at.point, at.gradient, evaluator_.column_sizes(), curvature_);
}

void Scoreboard::Judge(const LossEvaluation& at, double passes) {
  const Penalty& penalty = evaluator_.penalty();
  objective_ = at.value + penalty.Value(at.point);
  const double estimate = gap_ = Estimate(at);
  // A proof without a penalty is dear, so it waits for an estimate that leaves room for its error.
  const double margin = penalty.none() ? kLargestHope : 1;
  bool proven = Certifies(std::fmin(margin * gap_, objective_), objective_);
  if (proven) gap_ = WithRounding(DualityGap(evaluator_, at, tolerance_ * objective_), at);
  if (proven && penalty.none() && !Certifies(gap_, objective_)) {
    uncertifiable_ = !Certifiable(evaluator_, at);
    curvature_ *= std::clamp(margin * estimate / gap_, 1 / kLargestHope, 0.5);
  }
  if (!(proven && Certifies(gap_, objective_)) && SharpGapIsDue(at, passes)) {
    const double sharp = WithRounding(SharpGap(evaluator_, at), at);
    if (Certifies(sharp, objective_)) {
      gap_ = sharp;
      proven = true;
    }
  }
  Record(at, proven);
}

void Scoreboard::Record(const LossEvaluation& at, bool proven) {
  converged_ = proven && Certifies(gap_, objective_);
  ++checks_;
  const double noise = kRounding * objective_;
  const bool lower = checks_ == 1 || objective_ < best_objective_ - noise;
  const bool tied = std::isfinite(objective_) && objective_ <= best_objective_ + noise;
  if (lower || (tied && gap_ < 0.9 * best_gap_)) last_improvement_ = checks_;
  if (!lower && !converged_ && !(tied && gap_ < best_gap_)) return;
  best_.point = at.point;
  best_.value = at.value;
  best_.margins = {};
  best_.gradient = proven || !at.radius.empty() ? Vector() : at.gradient;
  best_objective_ = objective_;
  best_gap_ = gap_;
  best_is_proven_ = proven;
}

void Scoreboard::ScoreZero() {
  const Penalty& penalty = evaluator_.penalty();
  best_ = {.point = Vector(penalty.size())};
  if (!penalty.AllowsZero()) penalty.Prox(0, &best_.point);
  best_objective_ = objective_ =
      penalty.AllowsZero() ? evaluator_.ObjectiveAtZero() : evaluator_.Objective(best_.point);
  if (!std::isfinite(objective_)) Reject("the objective overflows at the bounds nearest to zero");
  best_gap_ = gap_ = objective_;
  best_is_proven_ = false;
  checks_ = last_improvement_ = 1;
}

bool Scoreboard::stalled() const {
  constexpr Index kLeastPatience = 20;
  // The rounding of the residuals, which grows with the targets, can exceed that of the objective.
  const double noise = 100 * kRounding * best_objective_ +
                       std::sqrt(best_objective_ * evaluator_.data().extras().negligible_objective);
  return checks_ - last_improvement_ >= std::max(kLeastPatience, checks_ / 4) &&
         objective_ <= best_objective_ + noise + evaluator_.ValueRounding(best_);
}

void Scoreboard::Finish(double passes) {
  if (best_is_proven_ && Certifies(best_gap_, best_objective_)) return;
  // Without a penalty, that proof may have been from a sample.
  if (evaluator_.penalty().none()) best_is_proven_ = false;
  if (best_.gradient.empty()) evaluator_.Evaluate(Vector(best_.point), true, &best_);
  if (!best_is_proven_) best_gap_ = WithRounding(DualityGap(evaluator_, best_), best_);
  best_is_proven_ = true;
  uncertifiable_ = !Certifiable(evaluator_, best_);
  if (!Certifies(best_gap_, best_objective_) && passes > 0 &&
      SharpGapCost(evaluator_, best_) < kLeastSharpPasses + passes)
    best_gap_ = std::fmin(best_gap_, WithRounding(SharpGap(evaluator_, best_), best_));
}

}  // namespace finsum
