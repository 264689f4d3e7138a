#pragma once

#include <optional>
#include <string>
#include <vector>

#include "core/base/files.h"
#include "core/base/memory.h"

namespace finsum {

struct Style {
  std::string colour = "#000000";
  // gnuplot's point type; 0 for none.
  int marker = 0;
  bool dashed = false;
  double marker_scale = 1;
};

struct Series {
  std::string label;
  Style style;
  std::vector<double> x;
  std::vector<double> y;
  // A shaded band, if not empty.
  std::vector<double> low;
  std::vector<double> high;
  bool line = true;
};

// A coloured rectangle on logarithmic axes, with a few lines of small text.
struct Tile {
  std::pair<double, double> x, y;
  std::string colour;
  std::vector<std::string> lines;
};

struct Axes {
  std::string title;
  std::string x_label;
  std::string y_label;
  bool log_x = false;
  bool log_y = true;
  std::optional<std::pair<double, double>> x_range;
  std::optional<std::pair<double, double>> y_range;
  // Shown in place of an empty plot.
  std::string message = "no data";
  std::vector<Series> series;
  // If not empty, the y axis has these names at 0, 1, 2 and so on.
  std::vector<std::string> y_names;
  std::vector<Tile> tiles;
};

// A grid of axes under one legend, which holds each label once.
struct Plot {
  std::string id;
  std::string title;
  std::string caption;
  Index columns = 1;
  std::vector<Axes> axes;
  // For one column: as wide as three, with room for y_names.
  bool wide = false;
  // If not empty, its name among several views of one figure.
  std::string view;
};

std::vector<std::string> LegendLabels(const Plot& plot);
// In SVG, the title of each group that draws a series with this label. It is plain ASCII.
std::string SeriesMark(const std::string& label);

// A colour-blind-safe colour and a marker that stay with a method and its proximal form.
// `place` tells apart the methods that have no style of their own.
Style StyleOf(const std::string& method, Index place);

// A self-contained script that prints the plot. `format` is "svg" or "pdf".
std::string GnuplotScript(const Plot& plot, const std::string& format);
// The bytes of the finished file.
std::string Render(const Plot& plot, const std::string& format);
// The format follows the extension. Throws InputError for any but .svg and .pdf.
std::string PlotFormat(const Path& path);

}  // namespace finsum
