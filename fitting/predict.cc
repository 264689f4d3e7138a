#include "fitting/predict.h"

#include <array>
#include <cstring>

#include "core/base/error.h"
#include "datasets/row_store.h"
#include "datasets/text.h"

namespace finsum {
namespace {

Vector Multiply(const MatrixView& x, const std::vector<double>& weights,
                const std::vector<double>& constants) {
  const Index outputs = std::ssize(constants);
  Vector margins(x.rows() * outputs);
  ViewSweep sweep(x, 1, outputs);
  sweep.Multiply(sweep.all(), Vector(weights), margins.data());
  for (Index k = 0; k < margins.size(); ++k)
    margins[k] += constants[outputs == 1 ? 0 : k % outputs];
  return margins;
}

// The view as stated, with each absent column at its mean.
MatrixView Stated(const Model& model, const MatrixView& raw, std::span<const Index> absent) {
  Vector factors(raw.features()), shifts(raw.features());
  for (Index j = 0; j < raw.features(); ++j) {
    factors[j] = 1 / model.scaling.Divisor(j);
    shifts[j] = model.scaling.Shift(j) * factors[j];
  }
  for (const Index j : absent) shifts[j] -= model.means[j] * factors[j];
  return raw.Transformed(std::move(factors), std::move(shifts));
}

// The rows of `x` with their features in these places, among so many.
Matrix Rearranged(const Matrix& x, const std::vector<Column>& places, Index columns) {
  Matrix moved = Matrix::Sparse(x.rows(), columns, x.stored());
  PlacedRow row(places);
  for (Index i = 0; i < x.rows(); ++i) {
    x.ForEachInRow(i, [&](Index j, double value) { row.Add(j, value); });
    row.GiveTo([&](std::span<const Column> indices, std::span<const double> values) {
      moved.FillRow(i, indices, values);
    });
  }
  return moved;
}

// For rows that must be changed before they are multiplied, and that may not fit in memory.
Vector MarginsInPieces(const Model& model, const std::shared_ptr<const Table>& table) {
  const MatrixView x = ViewOf(table);
  // Each piece also pays for a few sweeps over the weights.
  const double piece_values = std::max(1e6, 4 * static_cast<double>(model.weights.size()));
  const auto step = static_cast<Index>(
      1 + piece_values / (1 + x.values() / static_cast<double>(std::max<Index>(1, x.rows()))));
  Vector margins(x.rows() * model.outputs());
  std::vector<Index> rows;
  for (Index first = 0; first < x.rows(); first += step) {
    Matrix piece =
        x.Gather(Part({.size = x.rows()}, first, std::min(step, x.rows() - first), &rows));
    if (table->feature_places)
      piece = Rearranged(piece, *table->feature_places, model.layout.columns);
    const Vector some =
        Margins(model, MatrixView(std::move(piece)), table->has_gaps, table->absent_features);
    std::copy(some.begin(), some.end(), margins.data() + first * model.outputs());
  }
  return margins;
}

}  // namespace

Vector Margins(const Model& model, const MatrixView& raw, bool has_gaps,
               std::span<const Index> absent) {
  if (raw.features() != model.layout.columns)
    Reject("the data has {} features, and the model {}", raw.features(), model.layout.columns);
  if (model.means.empty() && !absent.empty())
    Reject(
        "the column {} is not in the file, and the model has no training mean to stand in for it",
        Quoted(model.layout.FeatureName(absent[0])));
  if (has_gaps) {
    Matrix filled = raw.Explicit();
    filled.Transform([&](Index j, double value) {
      if (!std::isnan(value)) return value;
      if (model.means.empty())
        Reject("the column {} has a gap, and the model has no training mean to fill it",
               Quoted(model.layout.FeatureName(j)));
      return model.means[j];
    });
    return Margins(model, MatrixView(std::move(filled)), false, absent);
  }
  const MatrixView stated = Stated(model, raw, absent);
  if (!model.scaling.unit_rows) return Multiply(stated, model.weights, model.intercepts);
  Matrix rows = stated.Explicit();
  BringRowsToUnitNorm(&rows);
  return Multiply(MatrixView(std::move(rows)), model.weights, model.intercepts);
}

Vector Margins(const Model& model, const std::shared_ptr<const Table>& table) {
  if (model.layout.roles.find('o') != std::string::npos && table->offsets.empty())
    Reject("{}: the model was fitted with offsets, and the data has none; give --offset-column",
           table->source);
  if (!model.classes.each.empty() && !table->offsets.empty())
    Reject("a model with an output for each class takes no offsets");
  const bool changed = table->feature_places || table->has_gaps || model.scaling.unit_rows;
  Vector margins = changed && table->x.mapping() != nullptr
                       ? MarginsInPieces(model, table)
                       : Margins(model, ViewOf(table), table->has_gaps, table->absent_features);
  table->x.RequireIntact();
  AddOffsets(table->offsets, &margins);
  const auto bad = std::find_if_not(margins.begin(), margins.end(),
                                    [](double margin) { return std::isfinite(margin); });
  if (bad != margins.end())
    Reject("{}: the prediction for row {} overflows, or a value in it is not finite", table->source,
           (bad - margins.begin()) / model.outputs() + 1);
  return margins;
}

void AddOffsets(const Vector& offsets, Vector* margins) {
  const Index outputs = offsets.empty() ? 0 : margins->size() / offsets.size();
  for (Index i = 0; i < offsets.size(); ++i) {
    for (Index c = 0; c < outputs; ++c) (*margins)[i * outputs + c] += offsets[i];
  }
}

Vector Expectations(const LossFunction& loss, Index outputs, Vector margins) {
  for (Index k = 0; k < margins.size(); k += outputs)
    ApplyLink(loss.traits().link, {margins.data() + k, margins.data() + k + outputs});
  return margins;
}

Index PredictedClass(const Vector& margins, Index outputs, Index row) {
  const double* own = margins.data() + row * outputs;
  return outputs == 1 ? Index{*own > 0} : std::max_element(own, own + outputs) - own;
}

Score ScoreMargins(const LossFunction& loss, const Vector& margins, const Vector& given,
                   const Vector& given_weights, const Communicator& processes) {
  const Index rows = given.size(), outputs = rows == 0 ? 1 : margins.size() / rows;
  Vector targets = given, weights(rows), unused(margins.size());
  double sums[6] = {};
  auto& [count, total, loss_sum, correct, target_sum, squares] = sums;
  for (Index i = 0; i < rows; ++i) {
    const bool known = !std::isnan(given[i]);
    weights[i] = !known ? 0 : given_weights.empty() ? 1 : given_weights[i];
    if (!known) targets[i] = 1;
    count += known ? 1 : 0;
  }
  total = Sum(weights.data(), rows);
  target_sum = Dot(weights, targets);
  loss_sum = loss.Evaluate({margins.data(), targets.data(), weights.data(), rows}, true,
                           unused.data(), nullptr);
  if (loss.traits().classifies()) {
    for (Index i = 0; i < rows; ++i)
      correct +=
          static_cast<double>(PredictedClass(margins, outputs, i)) == std::max(targets[i], 0.0)
              ? weights[i]
              : 0;
  } else {
    const Vector expected =
        loss.traits().link == Link::kIdentity ? margins : Expectations(loss, 1, margins);
    for (Index i = 0; i < rows; ++i)
      squares += weights[i] * (expected[i] - targets[i]) * (expected[i] - targets[i]);
  }
  processes.Sum(sums);
  double spread = 0;
  const double mean = target_sum / total;
  for (Index i = 0; i < rows; ++i) spread += weights[i] * (targets[i] - mean) * (targets[i] - mean);
  spread = processes.SumOf(spread);
  return {static_cast<Index>(count),
          loss_sum / total,
          correct / total,
          std::sqrt(squares / total),
          spread > 0 ? 1 - squares / spread : std::nan(""),
          spread / total};
}

Score ScoreSeveralTargets(Index width, const Vector& margins, const Vector& targets,
                          const Vector& weights) {
  const Index rows = targets.size() / width;
  Score all;
  double spread = 0;
  Vector own_margins(rows), own_targets(rows);
  for (Index c = 0; c < width; ++c) {
    for (Index i = 0; i < rows; ++i) {
      own_margins[i] = margins[i * width + c];
      const bool known = !std::isnan(Sum(targets.data() + i * width, width));
      own_targets[i] = known ? targets[i * width + c] : std::nan("");
    }
    const Score one = ScoreMargins(DefaultLoss(Loss::kSquared), own_margins, own_targets, weights);
    all.rows = one.rows;
    all.mean_loss += one.mean_loss;
    spread += one.variance;
  }
  all.rmse = std::sqrt(2 * all.mean_loss / static_cast<double>(width));
  all.r_squared = spread > 0 ? 1 - 2 * all.mean_loss / spread : std::nan("");
  return all;
}

double MeanLoss(const LossFunction& loss, Index rows, const Vector& margins, const Vector& targets,
                const Vector& weights, const Communicator& processes) {
  Vector unused(margins.size());
  const LossBlock block = {margins.data(), targets.data(),
                           weights.empty() ? nullptr : weights.data(), rows};
  double sums[] = {
      loss.Evaluate(block, true, unused.data(), nullptr),
      weights.empty() ? static_cast<double>(rows) : Sum(weights.data(), weights.size())};
  processes.Sum(sums);
  return sums[0] / sums[1];
}

double AreaUnderCurve(const Vector& margins, const Vector& targets, const Vector& weights,
                      const Communicator& processes) {
  // A margin, and a weight with the sign of its class.
  using Row = std::array<double, 2>;
  std::vector<Row> rows;
  for (Index i = 0; i < targets.size(); ++i) {
    if (!std::isnan(targets[i]))
      rows.push_back({margins[i], targets[i] * (weights.empty() ? 1 : weights[i])});
  }
  const std::string own(reinterpret_cast<const char*>(rows.data()), rows.size() * sizeof(Row));
  rows.clear();
  for (const std::string& part : processes.Gather(own)) {
    rows.resize(rows.size() + part.size() / sizeof(Row));
    if (!part.empty())
      std::memcpy(rows.data() + rows.size() - part.size() / sizeof(Row), part.data(), part.size());
  }
  std::sort(rows.begin(), rows.end());
  double positives = 0, negatives = 0, area = 0;
  for (auto row = rows.begin(); row != rows.end();) {
    double tied_positives = 0, tied_negatives = 0;
    for (const auto first = row; row != rows.end() && (row == first || (*row)[0] == (*first)[0]);
         ++row)
      ((*row)[1] > 0 ? tied_positives : tied_negatives) += std::abs((*row)[1]);
    area += tied_positives * (negatives + 0.5 * tied_negatives);
    positives += tied_positives;
    negatives += tied_negatives;
  }
  return area / (positives * negatives);
}

}  // namespace finsum
