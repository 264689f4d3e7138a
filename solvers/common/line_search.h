#pragma once

#include "core/oracle/oracle.h"

namespace finsum {

// Every trial point costs a full pass. On success `current` becomes the accepted point and
// `trial` the previous one. Both return the accepted step, or 0 if they find none.

// Whether `next` is no worse than `objective`, up to the rounding error of the two.
inline bool NoWorse(double next, double objective) { return next <= objective * (1 + 2e-15); }

// Brings an evaluated point up to date after the penalty has changed, with no pass.
void ApplyNewPenalty(const Oracle& oracle, Snapshot* at);

// The change in F that its linear model predicts for a move from `at` to `target`.
double PredictedChange(const Oracle& oracle, const Snapshot& at, const Vector& target);

// Armijo backtracking from `target` towards the current point. It handles corners.
double Backtrack(Oracle& oracle, const Vector& target, Snapshot* current, Snapshot* trial,
                 int max_trials = 40);
// The same on any function that evaluate(point, snapshot) gives, and that has the oracle's penalty.
double Backtrack(const Oracle& oracle, FunctionRef<void(const Vector&, Snapshot*)> evaluate,
                 const Vector& target, Snapshot* current, Snapshot* trial, int max_trials = 40);

// Moving the weights of all a free feature's classes together changes nothing, so that part of a
// Newton step is rounding. This takes it out of `target`.
void DropCommonMoves(const Oracle& oracle, const Vector& from, Vector* target);

// A step along `direction` that meets the strong Wolfe conditions (Nocedal and Wright,
// Algorithms 3.5 and 3.6, with c₁ = 1e-4 and c₂ = 0.9).
double StrongWolfe(Oracle& oracle, const Vector& direction, double step, Snapshot* current,
                   Snapshot* trial);

// The same on any function that evaluate(point, snapshot) gives.
double StrongWolfe(FunctionRef<void(const Vector&, Snapshot*)> evaluate, const Vector& direction,
                   double step, Snapshot* current, Snapshot* trial);

}  // namespace finsum
