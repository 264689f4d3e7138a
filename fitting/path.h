#pragma once

#include "fitting/model.h"

namespace finsum {

struct Penalties {
  double l2 = 0;
  double l1 = 0;
};

// Which penalties to solve for.
struct PathOptions {
  // By default one, or with folds DefaultPoints.
  std::optional<Index> points;
  // The first penalty over the last.
  std::optional<double> ratio;
  // If no penalty is given, the grid falls from the least that keeps every weight at zero, and
  // this is l1 over l1 + l2.
  std::optional<double> l1_ratio;
  // If not empty, these in this order.
  std::vector<Penalties> given;
  // Whether those are on the summed loss, so that each fold divides them by its own total weight.
  bool given_on_sum = false;

  std::vector<Penalties> GivenFor(const Dataset& data) const;
};

// How many points a path has unless it is told, on a grid of its own or down to a given penalty.
inline Index DefaultPoints(bool own_grid) { return own_grid ? 100 : 13; }

// Most points of a lasso path have few non-zero weights.
class SparseWeights {
 public:
  SparseWeights() = default;
  explicit SparseWeights(const Vector& w);
  Vector Dense() const;

  // Calls visit(place, value) for each non-zero weight, by rising place.
  template <typename Visit>
  void ForEach(Visit&& visit) const {
    for (std::size_t k = 0; k < values_.size(); ++k) {
      if (values_[k] != 0) visit(places_.empty() ? static_cast<Index>(k) : places_[k], values_[k]);
    }
  }

 private:
  Index size_ = 0;
  // Empty if all are kept.
  std::vector<Index> places_;
  std::vector<double> values_;
};

struct PathPoint {
  double l2 = 0;
  double l1 = 0;
  // Without its weights, which are beside it, for the problem as stated.
  Solution solution;
  SparseWeights w;
  // For more features than rows: whether they are the least in norm that give their margins.
  bool least_norm = false;
  // Huber's, if it is fitted; else 0.
  double fitted_scale = 0;
  // After cross-validation: each fold's held-out score, their mean, and its standard error.
  std::vector<double> fold_scores;
  std::optional<double> validation;
  double standard_error = 0;
};

// Falling penalties that end at `last`, or a grid of its own if that is zero. Then `start` may be
// given the stated weights that are best at the first point.
std::vector<Penalties> ChooseGrid(const Prepared& prepared, Penalties last,
                                  const PathOptions& options, bool validating, int threads,
                                  Vector* start);

// Each point starts from the one before, and `setup.start` is stated. It ends early if a run is
// interrupted or out of time. `starting` is told of each point before it is solved.
std::vector<PathPoint> SolvePath(const Prepared& prepared, const std::vector<Penalties>& grid,
                                 const SolverSpec& spec, RunSetup setup, const StopRule& rule,
                                 const std::function<void(const Penalties&)>& starting = {});

Model MakeModel(const Prepared& prepared, const PathPoint& point, const std::string& solver);

}  // namespace finsum
