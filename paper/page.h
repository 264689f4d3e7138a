#pragma once

#include "analysis/map.h"
#include "analysis/regression.h"
#include "render/plot.h"
#include "render/text_table.h"

namespace finsum {

// What a run adds to its results: notes, and how it compares with earlier curves.
struct RunRemarks {
  std::vector<std::string> notes;
  std::vector<std::string> drifts;
  Overlay overlay;
  std::optional<MethodMap> map;
};

// Every table of a study that has rows.
std::vector<TextTable> MakeTables(const Results& results, const std::optional<MethodMap>& map);

// A table's files by name: Markdown, CSV and LaTeX.
std::map<std::string, std::string> TableFiles(const TextTable& table);

// Writes tables/, figures/ (SVG, PDF and their gnuplot scripts) and a self-contained index.html.
void WriteOutputs(const Results& results, const RunRemarks& remarks, const Path& folder);

}  // namespace finsum
