#include "fitting/penalty_shape.h"

#include "core/base/error.h"
#include "core/base/strings.h"
#include "datasets/text.h"

namespace finsum {
namespace {

void ApplyNamed(const std::string& assignment, const Layout& layout, std::vector<double>* factors) {
  const std::size_t equals = assignment.rfind('=');
  const std::optional<double> factor =
      equals == std::string::npos ? std::nullopt : ParseNumber(assignment.substr(equals + 1));
  if (!factor) Reject("the penalty factor {} is not NAME=NUMBER", Quoted(assignment));
  const std::string name = Normalized(assignment.substr(0, equals));
  bool found = false;
  Index feature = 0;
  for (const Field& field : layout.AllFields()) {
    for (Index level = 0; level < field.features(); ++level, ++feature) {
      const bool numbered =
          layout.column_names.empty() && name == std::to_string(feature + layout.index_base);
      if (!numbered && name != Normalized(field.name) &&
          name != Normalized(layout.FeatureName(feature)))
        continue;
      (*factors)[feature] = *factor;
      found = true;
    }
  }
  if (!found) Reject("the penalty factor {} names no feature", Quoted(assignment));
}

}  // namespace

std::shared_ptr<const PenaltyShape> ShapeOf(const PrepareOptions& options, const Layout& layout) {
  PenaltyShape shape = {options.penalty_factors, options.nonnegative};
  std::vector<double>& factors = shape.factors;
  if (!factors.empty() && std::ssize(factors) != layout.columns)
    Reject("there are {} features but {} penalty factors", layout.columns, factors.size());
  if (!options.named_factors.empty()) factors.resize(layout.columns, 1);
  for (const std::string& assignment : options.named_factors)
    ApplyNamed(assignment, layout, &factors);
  for (Index j = 0; j < std::ssize(factors); ++j) {
    if (!(factors[j] == 0 || (factors[j] >= 1e-30 && factors[j] <= 1e30)))
      Reject("the penalty factor of {} is {}; it must be 0, or between 1e-30 and 1e30",
             layout.FeatureName(j), factors[j]);
  }
  if (std::all_of(factors.begin(), factors.end(), [](double factor) { return factor == 1; }))
    factors.clear();
  return shape.uniform() ? nullptr : std::make_shared<const PenaltyShape>(std::move(shape));
}

std::vector<Index> FreeFeaturesOf(const PenaltyShape* shape) {
  std::vector<Index> features;
  for (Index j = 0; shape != nullptr && j < std::ssize(shape->factors); ++j) {
    if (shape->factors[j] == 0) features.push_back(j);
  }
  return features;
}

}  // namespace finsum
