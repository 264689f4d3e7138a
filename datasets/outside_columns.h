#pragma once

#include "datasets/table_builder.h"

namespace finsum {

// Targets, weights and folds from files of their own.
struct OutsideColumns {
  std::vector<std::string> targets;
  std::vector<double> weights;
  std::vector<std::string> folds;

  bool empty() const { return targets.empty() && weights.empty() && folds.empty(); }
  void GiveTo(TableBuilder& builder) const {
    builder.UseTargets(targets);
    builder.UseWeights(weights);
    builder.UseFolds(folds);
  }
};

OutsideColumns ReadOutside(const ReadOptions& options);

}  // namespace finsum
