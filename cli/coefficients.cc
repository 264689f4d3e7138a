#include "cli/coefficients.h"

#include <fmt/core.h>

namespace finsum {

std::vector<Index> LargestPlaces(std::span<const double> weights, Index count) {
  std::vector<Index> places = Sequence(std::ssize(weights));
  std::erase_if(places, [&](Index k) { return weights[k] == 0; });
  count = std::min(count, std::ssize(places));
  std::partial_sort(places.begin(), places.begin() + count, places.end(), [&](Index a, Index b) {
    return std::pair(-std::abs(weights[a]), a) < std::pair(-std::abs(weights[b]), b);
  });
  places.resize(count);
  return places;
}

std::string WeightName(const Model& model, Index place) {
  const std::string feature = model.layout.FeatureName(place / model.outputs());
  return model.outputs() == 1
             ? feature
             : fmt::format("{}, for {}", feature, model.OutputName(place % model.outputs()));
}

TextTable LargestCoefficients(const Model& model, bool intercept) {
  constexpr Index kShown = 10;
  const std::vector<double> raw = model.RawWeights();
  const bool scaled = !model.scaling.scale.empty();
  TextTable table = {.header = {"largest coefficients", model.scaling.unit_rows
                                                            ? "on rows of unit norm"
                                                            : "in the file's units"}};
  if (scaled) table.header.emplace_back("after scaling");
  const auto add = [&](const std::string& name, double given, double stated) {
    table.rows.push_back({name, fmt::format("{:.6g}", given)});
    if (scaled) table.rows.back().push_back(fmt::format("{:.6g}", stated));
  };
  for (const Index k : LargestPlaces(model.weights, kShown))
    add(WeightName(model, k), raw[k], model.weights[k]);
  if (model.outputs() == 1 && (intercept || model.RawIntercepts()[0] != 0))
    add("(intercept)", model.RawIntercepts()[0], model.intercepts[0]);
  return table;
}

std::string CoefficientsCsv(const Model& model, bool intercept) {
  const Index outputs = model.outputs();
  const std::vector<double> weights = model.RawWeights(), intercepts = model.RawIntercepts();
  std::string text = "feature";
  for (Index c = 0; c < outputs; ++c)
    text += "," + (outputs == 1 ? "coefficient" : EscapeCsv(model.OutputName(c)));
  const auto add = [&](const std::string& name, const double* values) {
    text += "\n" + EscapeCsv(name);
    for (Index c = 0; c < outputs; ++c) text += fmt::format(",{}", values[c]);
  };
  // Centring alone also leaves a constant.
  if (intercept || !model.scaling.shift.empty()) add("(intercept)", intercepts.data());
  for (Index j = 0; j < model.layout.columns; ++j)
    add(model.layout.FeatureName(j), &weights[j * outputs]);
  return text + "\n";
}

}  // namespace finsum
