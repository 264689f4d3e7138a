#pragma once

#include "analysis/regression.h"
#include "render/plot.h"

namespace finsum {

// Figure 1 and its like: d_λ̃ above, ρ_λ̃ below, one column for each data set.
Plot SpectrumPlot(const std::vector<Spectrum>& spectra, const std::string& title);

// Every figure of a study: each race in each of ShownCountings, the performance profile, and
// the spectra and scaling studies if it has any.
std::vector<Plot> MakePlots(const Results& results, const Overlay& overlay = {});

}  // namespace finsum
