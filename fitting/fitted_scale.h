#pragma once

#include "core/run/minimize.h"

namespace finsum {

// Huber's loss with a concomitant scale σ. With h_δ the loss at a threshold δ, it minimises
//   G(w, σ) = σ/2 + (mean of h_εσ)/σ + penalty(w),
// which is jointly convex (Owen 2007). At a fixed σ that is an ordinary Huber problem.

// The problem's parameters, with the threshold for this scale.
LossParameters AtScale(const LossParameters& parameters, double scale);
// The problem whose objective is σ·(G − σ/2).
Problem AtScale(Problem problem, double scale);

struct ScaledSolution {
  // Its objective and gap are of G, over both the weights and the scale.
  Solution solution;
  double scale = 0;
};

// Solves one of those problems from a start, which may be empty.
using ScaleTrial = FunctionRef<Solution(const Problem&, const Vector& start, const StopRule&)>;

// A search on σ, whose certificate follows from convexity and the gaps of the trials. All of them
// share the rule's budget. A `guess` of 0 is none.
ScaledSolution FitScale(const Problem& problem, Vector start, double guess, const StopRule& rule,
                        ScaleTrial solve);
// The same with `auto` for the trials.
ScaledSolution FitScale(const Problem& problem, const StopRule& rule, int threads);

}  // namespace finsum
