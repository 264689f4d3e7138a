#pragma once

#include "fitting/model.h"

namespace finsum {

// Each row's outputs side by side, with its offset. Missing values and absent columns count as
// their training means; it is an InputError if the model lacks those.
Vector Margins(const Model& model, const std::shared_ptr<const Table>& table);
// The same for some rows of a matrix as given, without offsets.
Vector Margins(const Model& model, const MatrixView& raw, bool has_gaps,
               std::span<const Index> absent = {});

// To each of a row's outputs. They may be empty.
void AddOffsets(const Vector& offsets, Vector* margins);

// Margins through the loss's link: expected targets, or probabilities.
Vector Expectations(const LossFunction& loss, Index outputs, Vector margins);
// A place for Classes::Name.
Index PredictedClass(const Vector& margins, Index outputs, Index row);

// Weighted means over the rows of all processes that have a target.
struct Score {
  Index rows = 0;
  // Measured from the least that the loss can be, which for counts is half the deviance.
  double mean_loss = 0;
  // For classes.
  double accuracy = 0;
  // For numbers and counts. R² is NaN for constant targets.
  double rmse = 0;
  double r_squared = 0;
  double variance = 0;
};

// `targets` are coded for the loss, and NaN where there is none. Empty weights are ones.
Score ScoreMargins(const LossFunction& loss, const Vector& margins, const Vector& targets,
                   const Vector& weights, const Communicator& processes = SingleProcess());
// The same for several targets, over the rows that have them all. The mean loss is their sum, and
// the other two pool their squares.
Score ScoreSeveralTargets(Index width, const Vector& margins, const Vector& targets,
                          const Vector& weights);
// The mean loss alone, for targets that are all there.
double MeanLoss(const LossFunction& loss, Index rows, const Vector& margins, const Vector& targets,
                const Vector& weights, const Communicator& processes);
// The weighted chance that a positive row has the larger margin, with ties counted half.
double AreaUnderCurve(const Vector& margins, const Vector& targets, const Vector& weights,
                      const Communicator& processes = SingleProcess());

}  // namespace finsum
