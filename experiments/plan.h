#pragma once

#include <set>

#include "experiments/study.h"

namespace finsum {

// Which part of a study to run. An empty filter takes everything.
struct Selection {
  std::vector<std::string> figures;
  std::vector<std::string> data;
  // Method ids or solver names.
  std::vector<std::string> solvers;
  bool extended = false;
  // Only each figure's last l2.
  bool quick = false;
  // Without the figures that are not published.
  bool publish = false;

  bool filtered() const { return !figures.empty() || !data.empty() || !solvers.empty(); }
};

struct PlannedPanel {
  Panel panel;
  std::vector<std::string> methods;
  // Those of them that a figure shows, and those that a protocol needs.
  std::set<std::string> shown;
  std::set<std::string> crossed;
};

// The work on one prepared matrix.
struct PlannedData {
  std::string name;
  PrepareOptions prepare;
  std::vector<PlannedPanel> panels;
  bool spectrum = false;
  bool theory = false;
};

struct Plan {
  std::vector<FigureLayout> figures;
  std::vector<PlannedData> data;
  bool scaling = false;
  bool instances = false;
  bool map = false;
  // The study's, and what its protocols make of them.
  std::map<std::string, Method> methods;
  // Without its panels.
  ProtocolStudy protocols;
};

// A run that several figures or protocols need is made once. A filter that matches nothing is an
// InputError.
Plan MakePlan(const Study& study, const Selection& selection);

}  // namespace finsum
