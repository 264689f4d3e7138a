#include "analysis/results.h"

#include "analysis/results_json.h"

namespace finsum {
namespace {

constexpr const char* kFormat = "finsum-results";
constexpr int kVersion = 1;

void RequireConsistent(const Results& results, const std::string& source) {
  for (const Panel& panel : results.panels) {
    for (const Curve& curve : panel.curves) {
      for (const auto* column :
           {&curve.samples, &curve.seconds, &curve.suboptimality, &curve.hessian_passes}) {
        if (column->empty() || column->size() != curve.passes.size()) {
          Reject("{}: the curve of {} on {} has columns of unequal length", source, curve.method,
                 panel.id);
        }
      }
    }
  }
  for (const FigureLayout& figure : results.figures) {
    if (figure.columns < 1) Reject("{}: figure {} has no columns", source, figure.id);
    for (const std::string& id : figure.panels) {
      if (results.FindPanel(id) == nullptr)
        Reject("{}: figure {} needs the panel {}", source, figure.id, id);
    }
  }
}

}  // namespace

std::vector<const Curve*> Panel::CurvesOf(const std::string& method) const {
  std::vector<const Curve*> found;
  for (const Curve& curve : curves) {
    if (curve.method == method) found.push_back(&curve);
  }
  return found;
}

const Panel* Results::FindPanel(const std::string& id) const {
  const auto found = std::find_if(panels.begin(), panels.end(),
                                  [&](const Panel& panel) { return panel.id == id; });
  return found == panels.end() ? nullptr : &*found;
}

std::string Results::LabelOf(const std::string& method) const {
  return methods.contains(method) ? methods.at(method).label : method;
}

std::string SerializeResults(Results results) {
  for (Panel& panel : results.panels) {
    for (Curve& curve : panel.curves) {
      for (auto* column : {&curve.passes, &curve.samples, &curve.seconds, &curve.suboptimality,
                           &curve.hessian_passes}) {
        for (double& value : *column) value = ParseNumber(fmt::format("{:.6g}", value)).value_or(0);
      }
    }
  }
  Json document = NewDocument(kFormat, kVersion);
  document.update(Json(results));
  return Print(document, 4);
}

Results ParseResults(const std::string& text, const std::string& source) {
  Results results = ReadDocument(text, source, kFormat, kVersion,
                                 [](const Json& json) { return json.get<Results>(); });
  RequireConsistent(results, source);
  return results;
}

Results LoadResults(const Path& path) { return ParseResults(ReadFile(path), path); }

}  // namespace finsum
