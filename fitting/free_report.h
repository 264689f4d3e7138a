#pragma once

#include "fitting/prepare.h"

namespace finsum {

// What a user must be told about the unpenalised features.

// Quoted names, and of many only the first.
std::string NameFeatures(const Layout& layout, const std::vector<Index>& features);
// Those that are combinations of others; empty if none is.
std::string DependenceNote(const Prepared& prepared);
// For more of them than rows. `least_norm` is whether those weights were found.
std::string UnderdeterminedNote(const Prepared& prepared, bool least_norm);
// Why a fit ended with either status.
std::string ExplainUncertified(const Prepared& prepared);
std::string ExplainUnproven(const Prepared& prepared);

}  // namespace finsum
