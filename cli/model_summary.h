#pragma once

#include "fitting/model.h"

namespace finsum {

// What only the fit itself knows of a model.
struct FitContext {
  // What `auto` chose.
  std::string explanation;
  Index rows = 0;
  bool dense = false;
  bool intercept = false;
  std::string work;
};

// Without a context, it says what a model's file holds.
std::string ModelSummary(const Model& model, const std::optional<FitContext>& context = {});

}  // namespace finsum
