#include "analysis/results.h"

#include <cmath>

#include "analysis/results_json.h"

namespace finsum {
namespace {

constexpr const char* kFormat = "finsum-results";
constexpr int kVersion = 1;

void RequireConsistent(const Panel& panel, const std::string& source) {
  for (const Curve& curve : panel.curves) {
    for (const auto* column :
         {&curve.samples, &curve.seconds, &curve.suboptimality, &curve.hessian_passes,
          curve.arithmetic.empty() ? &curve.passes : &curve.arithmetic}) {
      if (column->empty() || column->size() != curve.passes.size()) {
        Reject("{}: the curve of {} on {} has columns of unequal length", source, curve.method,
               panel.id);
      }
    }
  }
}

void RequireConsistent(const ProtocolStudy& study, const std::string& source) {
  for (const Panel& panel : study.panels) RequireConsistent(panel, source);
  for (const Crossing& crossing : study.crossings) {
    for (const ProtocolRuns& runs : crossing.runs) {
      for (const Protocol& protocol : runs.protocols) {
        bool known = protocol.size() == study.factors.size() && !crossing.methods.empty();
        for (std::size_t f = 0; known && f < protocol.size(); ++f)
          known = protocol[f] >= kAnyLevel && protocol[f] < std::ssize(study.factors[f].levels);
        if (!known) Reject("{}: a protocol of {} does not fit the factors", source, runs.data);
      }
    }
  }
}

void RequireConsistent(const Results& results, const std::string& source) {
  for (const Panel& panel : results.panels) RequireConsistent(panel, source);
  RequireConsistent(results.protocols, source);
  for (const RoundingRange& range : results.rounding) {
    if (range.fewest.size() != std::size(kComparedAccuracies) ||
        range.most.size() != range.fewest.size())
      Reject("{}: the rounding range of {} on {} does not have a value for each accuracy", source,
             range.method, range.panel);
  }
  for (const FigureLayout& figure : results.figures) {
    if (figure.columns < 1) Reject("{}: figure {} has no columns", source, figure.id);
    for (const std::string& id : figure.panels) {
      if (results.FindPanel(id) == nullptr)
        Reject("{}: figure {} needs the panel {}", source, figure.id, id);
    }
  }
}

void RoundCurves(int digits, std::vector<Panel>* panels) {
  for (Panel& panel : *panels) {
    for (Curve& curve : panel.curves) {
      for (auto* column : {&curve.passes, &curve.samples, &curve.seconds, &curve.suboptimality,
                           &curve.hessian_passes, &curve.arithmetic}) {
        for (double& value : *column) value = Rounded(value, digits);
      }
    }
  }
}

// Calls visit(name, member) for each field that every file has.
template <typename AnyResults, typename Visit>
void ForEachField(AnyResults& results, Visit&& visit) {
  visit("study", results.study);
  visit("title", results.title);
  visit("claims", results.claims);
  visit("provenance", results.provenance);
  visit("methods", results.methods);
  visit("data", results.data);
  visit("figures", results.figures);
  visit("panels", results.panels);
  visit("spectra", results.spectra);
  visit("theory", results.theory);
  visit("scaling", results.scaling);
}

template <typename AnyCurve, typename Visit>
void ForEachCurveField(AnyCurve& curve, Visit&& visit) {
  visit("method", curve.method);
  visit("seed", curve.seed);
  visit("status", curve.status);
  visit("options", curve.options);
  visit("passes", curve.passes);
  visit("samples", curve.samples);
  visit("seconds", curve.seconds);
  visit("suboptimality", curve.suboptimality);
  visit("hessian_passes", curve.hessian_passes);
}

// JSON has no infinity.
Json WithNulls(const std::vector<double>& values) {
  Json list = Json::array();
  for (const double value : values)
    list.push_back(std::isfinite(value) ? Json(std::round(100 * value) / 100) : Json());
  return list;
}

std::vector<double> FromNulls(const Json& list) {
  std::vector<double> values;
  for (const Json& value : list) values.push_back(value.is_null() ? HUGE_VAL : value.get<double>());
  return values;
}

}  // namespace

double Rounded(double value, int digits) {
  return ParseNumber(fmt::format("{:.{}g}", value, digits)).value_or(0);
}

void to_json(Json& json, const Curve& curve) {
  ForEachCurveField(curve, [&](const char* name, const auto& member) { json[name] = member; });
  if (!curve.arithmetic.empty()) json["arithmetic"] = curve.arithmetic;
}

void from_json(const Json& json, Curve& curve) {
  ForEachCurveField(curve, [&](const char* name, auto& member) { json.at(name).get_to(member); });
  if (json.contains("arithmetic")) json.at("arithmetic").get_to(curve.arithmetic);
}

void to_json(Json& json, const LevelInfo& level) {
  json = {{"name", level.name}, {"counting", level.counting}, {"accuracy", level.accuracy}};
  if (level.departs) json["departs"] = true;
}

void from_json(const Json& json, LevelInfo& level) {
  level = {json.at("name"), json.at("counting"), json.at("accuracy"), json.value("departs", false)};
}

void to_json(Json& json, const RoundingRange& range) {
  json = {{"panel", range.panel},
          {"method", range.method},
          {"seeds", range.seeds},
          {"runs", range.runs},
          {"fewest", WithNulls(range.fewest)},
          {"most", WithNulls(range.most)},
          {"may_fail", range.may_fail}};
}

void from_json(const Json& json, RoundingRange& range) {
  range = {json.at("panel"),
           json.at("method"),
           json.at("seeds"),
           json.at("runs"),
           FromNulls(json.at("fewest")),
           FromNulls(json.at("most")),
           json.at("may_fail")};
}

void to_json(Json& json, const Results& results) {
  ForEachField(results, [&](const char* name, const auto& member) { json[name] = member; });
  if (!results.instances.empty()) json["instances"] = results.instances;
  if (!results.protocols.crossings.empty()) json["protocols"] = results.protocols;
  if (!results.rounding.empty()) json["rounding"] = results.rounding;
}

void from_json(const Json& json, Results& results) {
  ForEachField(results, [&](const char* name, auto& member) { json.at(name).get_to(member); });
  if (json.contains("instances")) json.at("instances").get_to(results.instances);
  if (json.contains("protocols")) json.at("protocols").get_to(results.protocols);
  if (json.contains("rounding")) json.at("rounding").get_to(results.rounding);
}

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
  RoundCurves(6, &results.panels);
  RoundCurves(4, &results.protocols.panels);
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
