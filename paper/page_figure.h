#pragma once

#include <span>

#include "render/plot.h"

namespace finsum {

// The HTML of one figure, with a switch between its `views` if there are several, and then also a
// box for each series, which hides it. `svgs` are the rendered views.
std::string FigureHtml(std::span<const Plot> views, std::span<const std::string> svgs);

// Makes those controls work. Without it they stay hidden, and the first view shows.
std::string_view FigureScript();

}  // namespace finsum
