#include "fitting/model.h"

#include <unordered_map>

#include "core/base/error.h"

namespace finsum {
namespace {

// For each of the data's features, the model's; −1 if it has none.
std::vector<Index> MatchFeatures(const Layout& model, const Layout& data) {
  if (model.column_names.empty() || data.column_names.empty()) {
    if (model.columns != data.columns)
      Reject("the starting model has {} features, and the data {}", model.columns, data.columns);
    return Sequence(data.columns);
  }
  std::unordered_map<std::string, Index> places;
  for (Index j = 0; j < model.columns; ++j) places[model.column_names[j]] = j;
  std::vector<Index> matches;
  for (const std::string& name : data.column_names)
    matches.push_back(places.contains(name) ? places[name] : -1);
  if (std::count(matches.begin(), matches.end(), -1) == data.columns)
    Reject("no column has the name of one of the starting model's");
  return matches;
}

}  // namespace

std::vector<double> Model::RawWeights() const {
  std::vector<double> raw = weights;
  for (Index j = 0; j < std::ssize(raw); ++j) {
    if (raw[j] != 0) raw[j] /= scaling.Divisor(j / outputs());
  }
  return raw;
}

std::vector<double> Model::RawIntercepts() const {
  // From the raw weights as they are rounded, since large terms may cancel.
  const std::vector<double> slopes = RawWeights();
  std::vector<double> raw;
  for (Index c = 0; c < outputs(); ++c) {
    Wide sum = intercepts[c];
    for (Index j = 0; j < std::ssize(scaling.shift); ++j) {
      if (slopes[j * outputs() + c] != 0) sum -= Wide(slopes[j * outputs() + c]) * scaling.shift[j];
    }
    raw.push_back(sum.value());
  }
  return raw;
}

void CentreIntercepts(std::span<double> intercepts) {
  // Beyond this, rounding them once more could move the objective past its gap.
  constexpr double kLargest = 1e6;
  const auto large = [](double intercept) { return std::abs(intercept) > kLargest; };
  if (intercepts.size() < 2 || std::any_of(intercepts.begin(), intercepts.end(), large)) return;
  const double mean =
      Sum(intercepts.data(), std::ssize(intercepts)) / static_cast<double>(intercepts.size());
  for (double& intercept : intercepts) intercept -= mean;
}

Model MakeModel(const Prepared& prepared, double l2, double l1, const std::string& solver,
                const Solution& solution) {
  const Dataset& data = *prepared.data;
  std::vector<double> intercepts(solution.w.begin() + data.penalized(), solution.w.end());
  intercepts.resize(data.outputs());
  if (data.coupled()) CentreIntercepts(intercepts);
  return {.loss = prepared.options.loss,
          .l2 = l2,
          .l1 = l1,
          .weights = {solution.w.begin(), solution.w.begin() + data.penalized()},
          .intercepts = std::move(intercepts),
          .classes = prepared.classes,
          .scaling = prepared.scaling,
          .layout = prepared.layout,
          .solver = solver,
          .status = std::string(StatusName(solution.status)),
          .objective = solution.objective,
          .gap = solution.gap,
          .means = prepared.means,
          .loss_parameters = prepared.options.loss_parameters};
}

Vector StartFrom(const Model& model, const Prepared& prepared) {
  const Dataset& data = *prepared.data;
  const Index outputs = data.outputs();
  if (model.outputs() != outputs)
    Reject("the starting model has {} outputs a row, and this problem {}", model.outputs(),
           outputs);
  const std::vector<Index> matches = MatchFeatures(model.layout, prepared.layout);
  // Where each of the model's features stands when the new one is zero.
  std::vector<double> origins = model.means.empty() ? model.scaling.shift : model.means;
  origins.resize(model.layout.columns);
  Vector start(data.columns());
  for (Index j = 0; j < data.features(); ++j) {
    if (matches[j] < 0) continue;
    origins[matches[j]] = prepared.scaling.Shift(j);
    // As a ratio, so that an unchanged scaling gives back the very same weights.
    const double ratio = prepared.scaling.Divisor(j) / model.scaling.Divisor(matches[j]);
    for (Index c = 0; c < outputs; ++c)
      start[j * outputs + c] = model.weights[matches[j] * outputs + c] * ratio;
  }
  for (Index c = 0; data.intercept() && c < outputs; ++c) {
    double& intercept = start[data.penalized() + c] = model.intercepts[c];
    for (Index j = 0; j < model.layout.columns; ++j)
      intercept += model.weights[j * outputs + c] *
                   ((origins[j] - model.scaling.Shift(j)) / model.scaling.Divisor(j));
  }
  return start;
}

}  // namespace finsum
