#pragma once

#include "core/files.h"
#include "core/minimize.h"
#include "datasets/prepare.h"

namespace finsum {

// A fitted model, with all that is needed to read and score new data.
struct Model {
  Loss loss = Loss::kLogistic;
  double l2 = 0;
  double l1 = 0;
  // For the features as solved, after `scaling`.
  std::vector<double> weights;
  double intercept = 0;
  Classes classes;
  Scaling scaling;
  Layout layout;
  // How the fit ended.
  std::string solver;
  std::string status;
  double objective = 0;
  double gap = 0;

  // The same model for the features as given.
  std::vector<double> RawWeights() const;
  double RawIntercept() const;
  // x·w + intercept, for each row of unscaled features.
  Vector Margins(const Matrix& x) const;
};

Model MakeModel(const Prepared& prepared, const Problem& problem, const std::string& solver,
                const Solution& solution);

// The point of a newly prepared problem that predicts what `model` does.
Vector StartFrom(const Model& model, const Prepared& prepared);

// Format "finsum-model", version 1.
std::string SerializeModel(const Model& model);
Model ParseModel(const std::string& text, const std::string& source);
Model LoadModel(const Path& path);

// Weighted means over the rows of all processes.
struct Score {
  double mean_loss = 0;
  // Logistic loss only.
  double accuracy = 0;
  // Squared loss only. R² is NaN for constant targets.
  double rmse = 0;
  double r_squared = 0;
};

// Throws InputError if the table's targets are not of the model's kind.
Score ScoreModel(const Model& model, const Table& table,
                 const Communicator& processes = SingleProcess());

}  // namespace finsum
