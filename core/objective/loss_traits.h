#pragma once

#include <limits>
#include <map>
#include <string>
#include <string_view>
#include <vector>

#include "core/base/memory.h"

namespace finsum {

inline constexpr double kUnbounded = std::numeric_limits<double>::infinity();

// What the targets may be. It decides how they are coded and checked.
enum class Domain {
  kUndeclared,
  kTwoClasses,  // ±1
  kClasses,     // 0 … K − 1, with an output for each class
  kReal,
  kNonNegative,
  kPositive,
};

// How the margins give the expected target. It decides what is predicted, and how the best constant
// model is found.
enum class Link {
  kUndeclared,
  kNone,      // Only the margin's sign has a meaning.
  kIdentity,  // The loss depends on the margin minus the target alone.
  kLog,
  kLogit,
  kSoftmax,
};

// Whether the loss is a negative log-likelihood, and if so whether the family has a dispersion to
// estimate. It decides which standard errors there are.
enum class Likelihood { kNone, kFixedDispersion, kFreeDispersion };

// A number that belongs to a loss. The command line, Python, study files, the model file and the
// docs all read this declaration.
struct LossParameter {
  // As a keyword. The flag has dashes for its underscores.
  std::string_view name;
  std::string_view help;
  double usual = 0;
  double least = 0;
  double most = 0;
  // Why other values are refused, if that is not plain.
  std::string_view reason = {};
  // Whether other losses ignore it, where they would otherwise refuse it.
  bool ignored_elsewhere = false;
  // Whether "auto" asks for it to follow a scale that is fitted with the weights.
  bool may_be_auto = false;
};

// The values that were given, by name.
using LossParameters = std::map<std::string, double, std::less<>>;

struct LossTraits {
  std::string_view name;
  // For the docs, in the margin z and the target y.
  std::string_view formula;
  Domain domain = Domain::kUndeclared;
  Link link = Link::kUndeclared;
  std::vector<LossParameter> parameters = {};
  // The largest second derivative, and the largest third one.
  double curvature_bound = kUnbounded;
  double third_derivative_bound = kUnbounded;
  // The largest second derivative near an optimum. A loss without a bound must give it.
  double stiffness = curvature_bound;
  // Whether it is (margin − target)²/2, which has one Hessian everywhere.
  bool quadratic = false;
  Likelihood likelihood = Likelihood::kNone;

  bool classifies() const { return domain == Domain::kTwoClasses || domain == Domain::kClasses; }
  bool probabilities() const { return link == Link::kLogit || link == Link::kSoftmax; }
};

// What a loss is made for.
struct LossSetup {
  LossParameters parameters;
  // Margins a row.
  Index outputs = 1;
  // A bound on the curvature may depend on it.
  double largest_target = kUnbounded;

  double operator[](const LossParameter& parameter) const {
    const auto given = parameters.find(parameter.name);
    return given == parameters.end() ? parameter.usual : given->second;
  }
};

}  // namespace finsum
