#pragma once

#include "fitting/prepare.h"

namespace finsum {

// What a user must be told about the unpenalised features.

// Quoted names, and of many only the first.
std::string NameFeatures(const Layout& layout, const std::vector<Index>& features);
// Those that are combinations of others; empty if none is.
std::string DependenceNote(const Prepared& prepared);
// Why a fit ended as unproven.
std::string ExplainUnproven(const Prepared& prepared);

}  // namespace finsum
