#pragma once

#include "core/objective/problem.h"

namespace finsum::testing {

// A small random problem. Rows have norm at most 1.
struct Recipe {
  Index rows = 200;
  Index columns = 11;
  Loss loss = Loss::kLogistic;
  double l2 = 1e-3;
  double l1 = 0;
  double density = 0.6;
  bool sparse = false;
  bool intercept = false;
  bool weighted = false;
  std::uint64_t seed = 1;
  // Penalty factors of 0, 1/2, 1 and 3 in turn.
  bool factors = false;
  bool nonnegative = false;
  bool offsets = false;
  // In turn none, an upper one, two around zero, a lower one that excludes zero, and a fixed
  // weight.
  bool bounds = false;
  // A feature's outputs together, and every third feature of the first nine. Not with the above.
  bool groups = false;
  // For the squared loss.
  Index targets = 1;
  // For the multinomial loss.
  Index classes = 3;
};

Problem MakeProblem(const Recipe& recipe);

// F, the gradient of its smooth part, and its minimiser, by plain loops in long double that
// share no code with the library.
double NaiveObjective(const Problem& problem, const Vector& w);
Vector NaiveGradient(const Problem& problem, const Vector& w);
Vector NaiveMinimizer(const Problem& problem);

Vector RandomVector(Index size, std::uint64_t seed, double scale = 1);
// The largest difference, relative to the largest entry of `expected`.
double Distance(const Vector& actual, const Vector& expected);

}  // namespace finsum::testing
