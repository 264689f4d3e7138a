#pragma once

#include "fitting/model.h"
#include "render/text_table.h"

namespace finsum {

// The places of the `count` largest of the weights that are not zero, largest first.
std::vector<Index> LargestPlaces(std::span<const double> weights, Index count);
// A weight's feature and, with several outputs, its class.
std::string WeightName(const Model& model, Index place);

// In the units of the file, ranked by their size after any scaling.
TextTable LargestCoefficients(const Model& model, bool intercept);
// Whether a model has one, as far as it can tell without its fit.
bool ShowsIntercept(const Model& model);

// All of them, with a column for each output, and then any errors, p-values and intervals.
struct CoefficientTable {
  std::vector<std::string> features, columns;
  // Row after row.
  std::vector<double> values;
};
CoefficientTable AllCoefficients(const Model& model, bool intercept);
std::string CoefficientsCsv(const Model& model, bool intercept);

}  // namespace finsum
