#include "fitting/penalty_shape.h"

#include "core/base/error.h"
#include "core/base/random.h"
#include "core/base/strings.h"
#include "datasets/text.h"
#include "fitting/feature_names.h"
#include "fitting/groups.h"

namespace finsum {
namespace {

std::optional<double> ParseUnbounded(const std::string& text) {
  if (text == "inf" || text == "+inf" || text == "-inf")
    return text[0] == '-' ? -HUGE_VAL : HUGE_VAL;
  return ParseNumber(text);
}

// `each` with the assignments made; empty if both are. A bare number is for all features, and
// yields to those by name.
std::vector<double> Assigned(std::vector<double> each, const std::vector<std::string>& assignments,
                             double usual, const char* what, const Layout& layout) {
  if (!each.empty() && std::ssize(each) != layout.columns)
    Reject("there are {} features but {} {}s", layout.columns, each.size(), what);
  if (assignments.empty()) return each;
  each.resize(layout.columns, usual);
  for (const std::string& assignment : assignments) {
    if (const std::optional<double> value = ParseUnbounded(assignment); value && std::isinf(usual))
      std::fill(each.begin(), each.end(), *value);
  }
  std::optional<FeatureNames> names;
  for (const std::string& assignment : assignments) {
    const std::size_t equals = assignment.rfind('=');
    const std::optional<double> value = ParseUnbounded(assignment.substr(equals + 1));
    if (!value || (equals == std::string::npos && !std::isinf(usual)))
      Reject("the {} {} is not {}NAME=NUMBER", what, Quoted(assignment),
             std::isinf(usual) ? "a number, or " : "");
    if (equals == std::string::npos) continue;
    const std::span<const Index> features =
        (names ? *names : names.emplace(layout))[assignment.substr(0, equals)];
    if (features.empty()) Reject("the {} {} names no feature", what, Quoted(assignment));
    for (const Index j : features) each[j] = *value;
  }
  return each;
}

bool AllAre(const std::vector<double>& values, double value) {
  return std::count(values.begin(), values.end(), value) == std::ssize(values);
}

std::vector<double> FactorsOf(const PrepareOptions& options, const Layout& layout) {
  std::vector<double> factors =
      Assigned(options.penalty_factors, options.named_factors, 1, "penalty factor", layout);
  for (Index j = 0; j < std::ssize(factors); ++j) {
    if (!(factors[j] == 0 || (factors[j] >= 1e-30 && factors[j] <= 1e30)))
      Reject("the penalty factor of {} is {}; it must be 0, or between 1e-30 and 1e30",
             layout.FeatureName(j), factors[j]);
  }
  if (AllAre(factors, 1)) factors.clear();
  return factors;
}

// The bound on a scaled weight, such that the weight as given is within its own when it is rounded.
double ScaledBound(double bound, double divisor, double inwards) {
  double scaled = bound * divisor;
  while (inwards > 0 ? scaled / divisor < bound : scaled / divisor > bound)
    scaled = std::nextafter(scaled, inwards);
  return scaled;
}

void SetBounds(const Prepared& prepared, PenaltyShape* shape) {
  const PrepareOptions& options = prepared.options;
  const Layout& layout = prepared.layout;
  shape->nonnegative = options.nonnegative;
  if (options.lower.empty() && options.upper.empty()) return;
  std::vector<double> lower =
      Assigned(options.lower.each, options.lower.assignments, -HUGE_VAL, "lower bound", layout);
  std::vector<double> upper =
      Assigned(options.upper.each, options.upper.assignments, HUGE_VAL, "upper bound", layout);
  lower.resize(layout.columns, -HUGE_VAL);
  upper.resize(layout.columns, HUGE_VAL);
  for (Index j = 0; j < layout.columns; ++j) {
    if (options.nonnegative) lower[j] = std::max(lower[j], 0.0);
    if (!(lower[j] <= upper[j] && lower[j] < HUGE_VAL && upper[j] > -HUGE_VAL))
      Reject("the weight of {} cannot be from {} to {}", Quoted(layout.FeatureName(j)), lower[j],
             upper[j]);
    const double divisor = prepared.scaling.Divisor(j);
    lower[j] = ScaledBound(lower[j], divisor, HUGE_VAL);
    upper[j] = std::max(lower[j], ScaledBound(upper[j], divisor, -HUGE_VAL));
  }
  // More solvers take the special case.
  shape->nonnegative = AllAre(lower, 0) && AllAre(upper, HUGE_VAL);
  if (shape->nonnegative || (AllAre(lower, -HUGE_VAL) && AllAre(upper, HUGE_VAL))) return;
  shape->lower = std::move(lower);
  shape->upper = std::move(upper);
}

std::shared_ptr<const Blocks> BlocksOf(const PenaltyShape& shape, Index outputs,
                                       Prepared* prepared) {
  const Layout& layout = prepared->layout;
  if (prepared->options.groups.kind == "none") return nullptr;
  const Penalty terms(1, 1, layout.columns, layout.columns, std::make_shared<PenaltyShape>(shape));
  auto blocks = std::make_shared<Blocks>(GroupNorm(), layout.columns * outputs);
  bool any = false;
  std::vector<Index> members;
  for (const std::vector<Index>& group :
       GroupsOf(prepared->options.groups, layout, &prepared->notes)) {
    if (std::ssize(group) * outputs == 1) continue;
    any = true;
    members.clear();
    for (const Index j : group) {
      if (terms.factor(j) != terms.factor(group[0]))
        Reject("{} and {} are in one group, so they need the same penalty factor",
               Quoted(layout.FeatureName(group[0])), Quoted(layout.FeatureName(j)));
      if (terms[j].bounded() && terms.factor(j) > 0)
        Reject("{} has a bound, and a group of several weights takes none",
               Quoted(layout.FeatureName(j)));
      for (Index c = 0; c < outputs; ++c) members.push_back(j * outputs + c);
    }
    if (terms.factor(group[0]) > 0) blocks->Add(members);
  }
  if (!any) prepared->notes.emplace_back("every group has one weight, so this is the plain lasso");
  return blocks->count() > 0 ? blocks : nullptr;
}

}  // namespace

std::shared_ptr<const PenaltyShape> ShapeOf(Index outputs, Prepared* prepared) {
  PenaltyShape shape = {FactorsOf(prepared->options, prepared->layout)};
  SetBounds(*prepared, &shape);
  shape.blocks = BlocksOf(shape, outputs, prepared);
  if (prepared->options.unpenalized) {
    shape.factors.clear();
    shape.blocks = nullptr;
  }
  return shape.uniform() ? nullptr : std::make_shared<const PenaltyShape>(std::move(shape));
}

std::vector<Index> FreeFeaturesOf(const Prepared& prepared) {
  if (prepared.options.unpenalized) return Sequence(prepared.layout.columns);
  std::vector<Index> features;
  for (Index j = 0; prepared.shape && j < std::ssize(prepared.shape->factors); ++j) {
    if (prepared.shape->factors[j] == 0) features.push_back(j);
  }
  return features;
}

}  // namespace finsum
