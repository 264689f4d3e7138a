#pragma once

#include "core/run/minimize.h"
#include "fitting/standard_errors.h"

namespace finsum {

// A fitted model, with all that is needed to read and score new data.
struct Model {
  Loss loss = Loss::kLogistic;
  double l2 = 0;
  double l1 = 0;
  // For the features as stated, after `scaling`. With K outputs, feature j has j·K … j·K + K − 1.
  std::vector<double> weights;
  // One for each output.
  std::vector<double> intercepts = {0};
  Classes classes;
  Scaling scaling;
  Layout layout;
  // How the fit ended. The two numbers are NaN for an iterate that was saved unscored.
  std::string solver;
  std::string status;
  double objective = 0;
  double gap = 0;
  // The training means of the features as given. Models of version 1 have none.
  std::vector<double> means;
  LossParameters loss_parameters;
  // Huber's, if it was fitted; else 0. The objective is then the joint one.
  double fitted_scale = 0;
  StandardErrors errors;

  Index outputs() const { return std::ssize(intercepts); }
  // Of a class, or of one of several targets.
  std::string OutputName(Index c) const {
    return layout.target_names.empty() ? classes.Name(c) : layout.target_names[c];
  }
  std::unique_ptr<LossFunction> MakeLossFunction() const {
    return MakeLoss(loss, {loss_parameters, outputs()});
  }
  // The same model for the features as given, unless it brings rows to unit norm.
  std::vector<double> RawWeights() const;
  std::vector<double> RawIntercepts() const;
};

// A constant added to every class changes nothing, so several are made to sum to zero.
void CentreIntercepts(std::span<double> intercepts);

// From weights of the problem as stated.
Model MakeModel(const Prepared& prepared, double l2, double l1, const std::string& solver,
                const Solution& solution);

// The stated weights of a newly prepared problem that predict what `model` does. Features match by
// name if both have names; those that only one has are taken at their means.
Vector StartFrom(const Model& model, const Prepared& prepared);

}  // namespace finsum
