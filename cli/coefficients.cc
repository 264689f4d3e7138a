#include "cli/coefficients.h"

#include <fmt/core.h>

#include "core/base/strings.h"

namespace finsum {
namespace {

// The error, the p-value and the ends of the 95% interval. A weight that is held at zero has none.
std::vector<std::string> Inference(double coefficient, double error, bool exact) {
  const auto text = [&](double value, int digits) {
    return std::isnan(value) ? ""
           : exact           ? fmt::format("{}", value)
                             : fmt::format("{:.{}g}", value, digits);
  };
  return {text(error, 6), text(PValue(coefficient, error), 3),
          text(coefficient - HalfInterval(error), 6), text(coefficient + HalfInterval(error), 6)};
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
    std::vector<std::string>& row = table.rows.emplace_back(Inference(coefficient, error, false));
    row.insert(row.begin(), {name, fmt::format("{:.6g}", coefficient)});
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

std::string CoefficientsCsv(const Model& model, bool intercept) {
  const Index outputs = model.outputs();
  const std::vector<double> weights = model.RawWeights(), intercepts = model.RawIntercepts();
  std::string text = "feature";
  for (Index c = 0; c < outputs; ++c)
    text += "," + (outputs == 1 ? "coefficient" : EscapeCsv(model.OutputName(c)));
  const StandardErrors& errors = model.errors;
  for (Index c = 0; !errors.empty() && c < outputs; ++c) {
    for (const char* name : {"standard_error", "p_value", "lower_95", "upper_95"})
      text += "," + (outputs == 1 ? name : EscapeCsv(model.OutputName(c) + " " + name));
  }
  const auto add = [&](const std::string& name, const std::vector<double>& values,
                       const std::vector<double>& their_errors, Index first) {
    text += "\n" + EscapeCsv(name);
    for (Index k = first; k < first + outputs; ++k) text += fmt::format(",{}", values[k]);
    for (Index k = first; !errors.empty() && k < first + outputs; ++k)
      text += "," + Join(Inference(values[k], their_errors[k], true), ",");
  };
  // Centring alone also leaves a constant.
  if (intercept || !model.scaling.shift.empty())
    add("(intercept)", intercepts, errors.intercepts, 0);
  for (Index j = 0; j < model.layout.columns; ++j)
    add(model.layout.FeatureName(j), weights, errors.weights, j * outputs);
  return text + "\n";
}

}  // namespace finsum
