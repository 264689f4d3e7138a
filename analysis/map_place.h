#pragma once

#include "analysis/map.h"
#include "core/objective/problem.h"

namespace finsum {

// λ̃/L in Theorem 10, which is 1/b for b = ρ²d·κ^(1/3), but at least 1/n and 1/κ.
double TheoremShift(const MapPlace& place);

// From a spectrum at the default λ̃. ρ²d is read at TheoremShift. κ is L over λ plus the Hessian's
// least eigenvalue, since well-conditioned data does not become hard when its penalty is weakened.
// Empty if the loss's curvature has no bound, or the data has no curvature.
std::optional<MapPlace> PlaceOnMap(const Problem& problem, const Spectrum& spectrum);

// A problem with rows of norm 1, whose size, κ, effective dimension and leverage are set apart from
// each other. The dimension is d_λ̃ at TheoremShift, and the rest of ρ²d comes from a few rows that
// lie along the flat directions. A row's leverage cannot exceed L/λ̃, so not every aim can be met.
Problem GenerateAt(const MapPlace& aim, double dimension, Index columns, std::uint64_t seed);

}  // namespace finsum
