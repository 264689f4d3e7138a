#include "render/plot.h"

#include <cmath>
#include <map>

#include "core/base/error.h"
#include "core/base/process.h"
#include "core/base/strings.h"
#include "datasets/fingerprint.h"
#include "datasets/text.h"

namespace finsum {
namespace {

// In pixels.
constexpr double kCellWidth = 370;
constexpr double kCellHeight = 265;
constexpr double kLegendRow = 21;

// Whatever gnuplot could act on goes in as an octal escape, which it reads after it has looked
// for backticks and macros. Single quotes would not do: it misreads a text that starts with one.
std::string Quote(std::string_view text) {
  std::string quoted = "\"";
  for (const unsigned char c : ToUtf8(text)) {
    if (c < ' ') {
      quoted += ' ';
    } else if (std::string_view("\"'`@\\#;").find(static_cast<char>(c)) != std::string_view::npos) {
      // After a leading zero gnuplot reads four digits, and otherwise three.
      quoted += fmt::format("\\{:0{}o}", c, c < 0100 ? 4 : 3);
    } else {
      quoted += static_cast<char>(c);
    }
  }
  return quoted + "\"";
}

// gnuplot's SVG driver escapes every ampersand but that of "&#x", which it takes for a character
// reference. So that ampersand is itself written as one. The arguments are as Quote writes them.
std::string WithoutCharacterReferences(std::string commands) {
  constexpr std::string_view kReference = R"(&\0043x)", kAmpersand = R"(&\0043x26\0073)";
  for (std::size_t at = 0; (at = commands.find(kReference, at)) != std::string::npos;
       at += kAmpersand.size()) {
    commands.replace(at, 1, kAmpersand);
  }
  return commands;
}

std::string Pen(const Series& series) {
  const Style& style = series.style;
  const char* kind = !series.line ? "points" : style.marker == 0 ? "lines" : "linespoints";
  return fmt::format(
      "with {} lc rgb '{}' lw 1.7{}{}", kind, style.colour,
      style.dashed && series.line ? " dt (6,4)" : "",
      style.marker == 0
          ? ""
          : fmt::format(" pt {} ps marker_size{}", style.marker,
                        style.marker_scale == 1 ? "" : fmt::format("*{}", style.marker_scale)));
}

std::string AxisSettings(char name, bool logarithmic,
                         const std::optional<std::pair<double, double>>& range,
                         const std::string& label) {
  std::string text = fmt::format("set {}label {} noenhanced offset {}\n", name, Quote(label),
                                 name == 'x' ? "0,0.7" : "1,0");
  text += range ? fmt::format("set {}range [{}:{}]\n", name, range->first, range->second)
                : fmt::format("set {}range [*:*]\n", name);
  if (!logarithmic)
    return text +
           fmt::format("unset logscale {0}; set format {0} '%g'; set {0}tics autofreq\n", name);
  text += fmt::format("set logscale {0}; set format {0} '10^{{%L}}'; unset m{0}tics\n", name);
  const double decades = range ? std::log10(range->second / range->first) : 0;
  if (range && decades < 2.5 && range->first > 1e-3 && range->second < 1e4) {
    return text + fmt::format(
                      "set format {0} '%g'; set {0}tics "
                      "(0.001,0.003,0.01,0.03,0.1,0.3,1,3,10,30,100,300,1000,3000)\n",
                      name);
  }
  return text + fmt::format("set {}tics {}\n", name,
                            decades > 12  ? "1e-30,1000"
                            : decades > 6 ? "1e-30,100"
                                          : "1e-30,10");
}

// gnuplot takes a tic's text as a format, so a percent sign is doubled.
std::string NamedTics(const std::vector<std::string>& names) {
  std::vector<std::string> tics;
  for (const std::string& name : names) {
    std::string text;
    for (const char c : name) text.append(c == '%' ? 2 : 1, c);
    tics.push_back(fmt::format("{} {}", Quote(text), tics.size()));
  }
  return tics.empty() ? "" : fmt::format("set ytics noenhanced ({})\n", Join(tics));
}

std::string DrawTiles(const std::vector<Tile>& tiles) {
  constexpr double kLineHeight = 0.65;
  std::string text;
  for (const Tile& tile : tiles) {
    text += fmt::format(
        "set object rect from {},{} to {},{} behind fc rgb '{}' fs solid border lc rgb 'white'\n",
        tile.x.first, tile.y.first, tile.x.second, tile.y.second, tile.colour);
    double offset = kLineHeight * static_cast<double>(tile.lines.size() - 1) / 2;
    for (const std::string& line : tile.lines) {
      text += fmt::format("set label {} at {},{} center noenhanced front font ',{}' offset 0,{}\n",
                          Quote(line), std::sqrt(tile.x.first * tile.x.second),
                          std::sqrt(tile.y.first * tile.y.second),
                          &line == tile.lines.data() ? 11 : 8, offset);
      offset -= kLineHeight;
    }
  }
  return tiles.empty() ? "" : text + "unset grid\n";
}

// Data blocks go to `data`, commands to the result.
std::string DrawAxes(const Axes& axes, std::string* data, int* blocks) {
  std::vector<std::string> bands;
  std::vector<std::string> lines;
  for (const Series& series : axes.series) {
    if (series.x.empty()) continue;
    const std::string name = fmt::format("$series{}", ++*blocks);
    *data += name + " << END\n";
    for (std::size_t k = 0; k < series.x.size(); ++k) {
      *data += fmt::format("{:.6g} {:.6g}", series.x[k], series.y[k]);
      *data += series.low.empty() ? "\n"
                                  : fmt::format(" {:.6g} {:.6g}\n", series.low[k], series.high[k]);
    }
    *data += "END\n";
    const std::string mark = fmt::format(" title '{}'", SeriesMark(series.label));
    if (!series.low.empty()) {
      bands.push_back(fmt::format(
          "{} using 1:3:4 with filledcurves fc rgb '{}' fs transparent solid 0.16 noborder{}", name,
          series.style.colour, mark));
    }
    const bool thinned = series.line && series.style.marker != 0;
    lines.push_back(fmt::format("{} using 1:2{} {}{}", name, mark, Pen(series),
                                thinned ? fmt::format(" pi {}", series.x.size() / 9 + 1) : ""));
  }
  std::string text = fmt::format("set title {} noenhanced offset 0,-0.7\n", Quote(axes.title));
  if (lines.empty()) {
    return text + fmt::format(
                      "unset tics; unset xlabel; unset ylabel; unset logscale\nset label 2 {} at "
                      "graph 0.5,0.5 center noenhanced tc rgb '#666666'\n"
                      "plot [0:1][0:1] -1\nunset label 2\n",
                      Quote(axes.message));
  }
  // The first series is the subject, so it is drawn last, on top.
  bands.insert(bands.end(), lines.rbegin(), lines.rend());
  return text +
         "set xtics nomirror scale 0.6 offset 0,0.2; set ytics nomirror scale 0.6 offset 0.5,0\n" +
         AxisSettings('x', axes.log_x, axes.x_range, axes.x_label) +
         AxisSettings('y', axes.log_y, axes.y_range, axes.y_label) + NamedTics(axes.y_names) +
         DrawTiles(axes.tiles) + "plot " + Join(bands, ", \\\n  ") + "\n" +
         (axes.tiles.empty() ? "" : "unset object; unset label\n");
}

std::vector<const Series*> LegendEntries(const Plot& plot) {
  std::vector<const Series*> entries;
  for (const Axes& axes : plot.axes) {
    for (const Series& series : axes.series) {
      const auto same = [&](const Series* other) { return other->label == series.label; };
      if (!series.label.empty() && std::none_of(entries.begin(), entries.end(), same))
        entries.push_back(&series);
    }
  }
  return entries;
}

}  // namespace

std::vector<std::string> LegendLabels(const Plot& plot) {
  std::vector<std::string> labels;
  for (const Series* entry : LegendEntries(plot)) labels.push_back(entry->label);
  return labels;
}

std::string SeriesMark(const std::string& label) {
  return "series-" + TextFingerprint(label).substr(0, 8);
}

Style StyleOf(const std::string& method, Index place) {
  // Okabe and Ito's palette, extended by Tol's muted one.
  static const std::map<std::string, Style> styles = {{"mb-svrp", {"#D55E00", 7}},
                                                      {"svrg", {"#0072B2", 4}},
                                                      {"saga", {"#009E73", 8}},
                                                      {"sdca", {"#CC79A7", 12}},
                                                      {"lbfgs", {"#555555", 2}},
                                                      {"mb-svrg", {"#E69F00", 10}},
                                                      {"mb-svrg-own-b", {"#56B4E9", 11, true}},
                                                      {"mb-svrp-own-step", {"#882255", 6, true}},
                                                      {"mb-svrp-auto", {"#882255", 13}},
                                                      {"auto", {"#000000", 3}},
                                                      {"katyusha", {"#117733", 9}},
                                                      {"sketchy-svrg", {"#999933", 14}},
                                                      {"newton-cg", {"#44AA99", 1}},
                                                      {"newton", {"#332288", 5}},
                                                      {"newton-cd", {"#AA4499", 15}},
                                                      {"dane", {"#CC6677", 6}},
                                                      {"newton-sampled", {"#6699CC", 15}},
                                                      {"qning", {"#AA4499", 12}},
                                                      {"point-saga", {"#009E73", 10, true}},
                                                      {"nested-mb-svrp", {"#E69F00", 6, true}},
                                                      {"acc-svrg", {"#0072B2", 5, true}},
                                                      {"acc-mb-svrp", {"#D55E00", 6, true}}};
  const auto found = styles.find(method.starts_with("prox-") ? method.substr(5) : method);
  if (found != styles.end()) return found->second;
  constexpr const char* kSpare[] = {"#332288", "#44AA99", "#AA4499", "#999933",
                                    "#117733", "#882255", "#000000"};
  constexpr int kMarkers[] = {6, 14, 1, 3, 15};
  return {kSpare[place % std::ssize(kSpare)], kMarkers[place % std::ssize(kMarkers)], true};
}

std::string GnuplotScript(const Plot& plot, const std::string& format) {
  const Index rows = (std::ssize(plot.axes) + plot.columns - 1) / plot.columns;
  const double enlargement = plot.columns == 1 ? 1.7 : plot.columns == 2 ? 1.2 : 1;
  const double cell_width = kCellWidth * (plot.wide ? 3 : enlargement);
  const double cell_height = kCellHeight * (1 + 0.6 * (enlargement - 1));
  const double width = cell_width * static_cast<double>(plot.columns);
  const std::vector<const Series*> entries = LegendEntries(plot);
  std::size_t longest = 0;
  for (const Series* entry : entries) longest = std::max(longest, entry->label.size());
  const double entry_width = std::min(width - 40, 70 + 7.2 * static_cast<double>(longest));
  const Index per_row = std::max<Index>(1, static_cast<Index>((width - 40) / entry_width));
  const Index legend_rows = (std::ssize(entries) + per_row - 1) / per_row;
  const double header = 38 + kLegendRow * static_cast<double>(legend_rows);
  const double height = header + cell_height * static_cast<double>(rows);

  std::string text = "set encoding utf8\n";
  text += format == "svg" ? fmt::format(
                                "set terminal svg size {:.0f},{:.0f} dynamic font 'DejaVu Sans,12' "
                                "background 'white'\nmarker_size = 0.8\n",
                                width, height)
                          : fmt::format(
                                "set terminal pdfcairo size {:.3f}in,{:.3f}in font 'DejaVu "
                                "Sans,12' fontscale 0.42 linewidth 0.8\nmarker_size = 0.42\n",
                                width / 128, height / 128);
  std::string data;
  std::string commands = "set multiplot\nunset border; unset tics; set margins 0,0,0,0\n";
  commands += fmt::format(
      "set label 1 {} at screen 0.5,{} center noenhanced font ',15'\nunset key\nplot [0:1][0:1] "
      "-1\nunset label 1\n",
      Quote(plot.title), 1 - 18 / height);
  // One key for each entry, placed by hand: gnuplot's own layout depends on the terminal.
  const Index used_columns =
      legend_rows == 0 ? 0 : (std::ssize(entries) + legend_rows - 1) / legend_rows;
  for (Index k = 0; k < std::ssize(entries); ++k) {
    const Index row = k / used_columns;
    const double left = (width - entry_width * static_cast<double>(used_columns)) / 2 +
                        entry_width * static_cast<double>(k % used_columns);
    commands += fmt::format(
        "set key at screen {},{} left top Left reverse samplen 3 noenhanced\nplot [0:1][0:1] -1 "
        "notitle, keyentry {} title {}\n",
        left / width, 1 - (34 + kLegendRow * static_cast<double>(row)) / height, Pen(*entries[k]),
        Quote(entries[k]->label));
  }
  commands += "unset key; set border 3 lc rgb '#444444'; set grid lt 1 lc rgb '#e4e4e4' lw 0.6\n";
  int blocks = 0;
  for (Index k = 0; k < std::ssize(plot.axes); ++k) {
    const Index row = k / plot.columns;
    const double left = cell_width * static_cast<double>(k % plot.columns);
    const double top = header + cell_height * static_cast<double>(row);
    commands += fmt::format(
        "set lmargin at screen {}; set rmargin at screen {}; set tmargin at screen {}; set bmargin "
        "at screen {}\n",
        (left + (plot.wide ? 270 : 76)) / width, (left + cell_width - 18) / width,
        1 - (top + 28) / height, 1 - (top + cell_height - 48) / height);
    commands += DrawAxes(plot.axes[k], &data, &blocks);
  }
  if (format == "svg") commands = WithoutCharacterReferences(commands);
  return text + data + commands + "unset multiplot\n";
}

std::string Render(const Plot& plot, const std::string& format) {
  std::string folder = std::filesystem::temp_directory_path() / "finsum-plot-XXXXXX";
  if (mkdtemp(folder.data()) == nullptr) Fail("cannot make a temporary folder {}", folder);
  const auto remove = [](const std::string* path) {
    std::error_code ignored;
    std::filesystem::remove_all(*path, ignored);
  };
  const std::unique_ptr<const std::string, decltype(remove)> cleanup(&folder);
  WriteFile(Path(folder) / "plot.gp", "set output 'plot'\n" + GnuplotScript(plot, format));
  const ProcessResult result = RunProcess({"gnuplot", "--default-settings", "plot.gp"}, folder);
  if (!result.succeeded)
    Fail("the figure {} could not be drawn (it needs Debian's gnuplot-nox): {}", plot.id,
         result.output);
  return ReadFile(Path(folder) / "plot");
}

std::string PlotFormat(const Path& path) {
  const std::string extension = Lowercase(path.extension().string());
  if (extension != ".svg" && extension != ".pdf")
    Reject("{}: a plot's name must end in .svg or .pdf", path.string());
  return extension.substr(1);
}

}  // namespace finsum
