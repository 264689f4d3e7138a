#include "cli/coefficients.h"

#include <fmt/core.h>

#include <array>

#include "core/base/strings.h"

namespace finsum {
namespace {

// The error, the p-value and the ends of the 95% interval. A weight that is held at zero has none.
std::array<double, 4> Inference(double coefficient, double error) {
  return {error, PValue(coefficient, error), coefficient - HalfInterval(error),
          coefficient + HalfInterval(error)};
}

TextTable CoefficientsWithErrors(const Model& model, bool intercept) {
  // About a screenful.
  constexpr Index kShown = 40;
  const std::vector<double> weights = model.RawWeights(), intercepts = model.RawIntercepts();
  const StandardErrors& errors = model.errors;
  std::vector<Index> places = Sequence(std::ssize(weights));
  if (std::ssize(places) > kShown) {
    std::vector<double> ratios;
    for (const Index k : places)
      ratios.push_back(errors.weights[k] > 0 ? weights[k] / errors.weights[k] : 0);
    places = LargestPlaces(ratios, kShown);
  }
  TextTable table = {
      .header = {places.size() < weights.size() ? "most significant coefficients" : "coefficients",
                 "estimate", errors.kind + " standard error", "p-value", "95% from", "to"}};
  const auto add = [&](const std::string& name, double coefficient, double error) {
    const auto text = [](double value, int digits) {
      return std::isnan(value) ? "" : fmt::format("{:.{}g}", value, digits);
    };
    const auto [own, p_value, lower, upper] = Inference(coefficient, error);
    table.rows.push_back({name, text(coefficient, 6), text(own, 6), text(p_value, 3),
                          text(lower, 6), text(upper, 6)});
  };
  for (Index c = 0; (intercept || !model.scaling.shift.empty()) && c < model.outputs(); ++c)
    add(model.outputs() == 1 ? "(intercept)" : "(intercept), for " + model.OutputName(c),
        intercepts[c], errors.intercepts[c]);
  for (const Index k : places) add(WeightName(model, k), weights[k], errors.weights[k]);
  return table;
}

}  // namespace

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
  if (!model.errors.empty()) return CoefficientsWithErrors(model, intercept);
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

bool ShowsIntercept(const Model& model) {
  return std::ranges::count(model.intercepts, 0.0) < model.outputs();
}

CoefficientTable AllCoefficients(const Model& model, bool intercept) {
  const Index outputs = model.outputs();
  const std::vector<double> weights = model.RawWeights(), intercepts = model.RawIntercepts();
  CoefficientTable table;
  for (Index c = 0; c < outputs; ++c)
    table.columns.push_back(outputs == 1 ? "coefficient" : model.OutputName(c));
  const StandardErrors& errors = model.errors;
  for (Index c = 0; !errors.empty() && c < outputs; ++c) {
    for (const char* name : {"standard_error", "p_value", "lower_95", "upper_95"})
      table.columns.push_back(outputs == 1 ? name : model.OutputName(c) + " " + name);
  }
  const auto add = [&](const std::string& name, const std::vector<double>& values,
                       const std::vector<double>& their_errors, Index first) {
    table.features.push_back(name);
    for (Index k = first; k < first + outputs; ++k) table.values.push_back(values[k]);
    for (Index k = first; !errors.empty() && k < first + outputs; ++k)
      std::ranges::copy(Inference(values[k], their_errors[k]), std::back_inserter(table.values));
  };
  // Centring alone also leaves a constant.
  if (intercept || !model.scaling.shift.empty())
    add("(intercept)", intercepts, errors.intercepts, 0);
  for (Index j = 0; j < model.layout.columns; ++j)
    add(model.layout.FeatureName(j), weights, errors.weights, j * outputs);
  return table;
}

std::string CoefficientsCsv(const Model& model, bool intercept) {
  const CoefficientTable table = AllCoefficients(model, intercept);
  std::string text = "feature";
  for (const std::string& column : table.columns) text += "," + EscapeCsv(column);
  const std::size_t width = table.columns.size();
  for (std::size_t k = 0; k < table.values.size(); ++k) {
    if (k % width == 0) text += "\n" + EscapeCsv(table.features[k / width]);
    text += std::isnan(table.values[k]) ? "," : fmt::format(",{}", table.values[k]);
  }
  return text + "\n";
}

}  // namespace finsum
