#include "fitting/model_file.h"

#include "core/objective/loss_parameters.h"
#include "datasets/layout_json.h"

namespace finsum {

FINSUM_JSON_FIELDS(Classes, negative, positive, each)
FINSUM_JSON_FIELDS(Scaling, shift, scale, row_divisor, unit_rows)

void to_json(Json& json, const StandardErrors& errors) {
  json = errors.empty() ? Json()
                        : Json{{"kind", errors.kind},
                               {"weights", errors.weights},
                               {"intercepts", errors.intercepts}};
}

void from_json(const Json& json, StandardErrors& errors) {
  if (json.is_null()) return;
  errors = {json.at("kind"), {}, json.at("intercepts")};
  for (const Json& error : json.at("weights"))
    errors.weights.push_back(error.is_null() ? std::nan("") : error.get<double>());
}

namespace {

constexpr const char* kFormat = "finsum-model";
constexpr int kVersion = 4;

void RequireConsistent(const Model& model, const std::string& source) {
  const auto require = [&](bool met, const char* what) {
    if (!met) Reject("{}: is not a valid {} file: {}", source, kFormat, what);
  };
  const Layout& layout = model.layout;
  const Scaling& scaling = model.scaling;
  const Domain domain = TraitsOf(model.loss).domain;
  require(domain == Domain::kClasses
              ? model.outputs() > 1 && model.outputs() == std::ssize(model.classes.each)
              : model.outputs() == layout.target_width() && model.classes.each.empty(),
          "the intercepts do not match the classes");
  require(layout.target_names.empty() || TraitsOf(model.loss).quadratic,
          "its loss takes one target");
  const Index d = std::ssize(model.weights) / model.outputs();
  require(layout.columns == d && d * model.outputs() == std::ssize(model.weights),
          "the number of weights is not the number of columns");
  const std::string fault = layout.Fault("weights");
  require(fault.empty(), fault.c_str());
  require(scaling.shift.size() == scaling.scale.size() &&
              (scaling.scale.empty() || std::ssize(scaling.scale) == d),
          "the scaling does not match the weights");
  require(scaling.row_divisor > 0 && std::all_of(scaling.scale.begin(), scaling.scale.end(),
                                                 [](double scale) { return scale > 0; }),
          "a scale is not positive");
  require(model.errors.empty() || (model.errors.weights.size() == model.weights.size() &&
                                   model.errors.intercepts.size() == model.intercepts.size()),
          "the standard errors do not match the weights");
  require(model.means.empty() || std::ssize(model.means) == d,
          "the means do not match the weights");
  require(domain != Domain::kTwoClasses ||
              (!model.classes.positive.empty() && !model.classes.negative.empty()),
          "a class has no label");
  try {
    RequireSuitable(model.loss, model.loss_parameters);
  } catch (const InputError& error) {
    require(false, error.what());
  }
}

// Version 2 added these, and an array of intercepts for a model with several outputs.
Json FromVersion1(Json document) {
  document.at("labels")["each"] = Json::array();
  document.at("scaling")["unit_rows"] = false;
  document.at("layout").update(
      {{"fields", Json::array()}, {"offset_name", ""}, {"fills_gaps", false}});
  document.update({{"means", Json::array()}, {"loss_threshold", 1}});
  return document;
}

// Version 3 changed how cells are read, and so records the rules.
Json FromVersion2(Json document) {
  document.at("layout")["rules"] = CellRules{.version = 1};
  return document;
}

// Version 4 names the loss's parameters, and added the rest of these.
Json FromVersion3(Json document) {
  document["loss_parameters"] = {{"huber_threshold", document.at("loss_threshold")}};
  document.at("layout")["target_names"] = Json::array();
  document.update({{"fitted_scale", 0}, {"standard_errors", nullptr}});
  return document;
}

Model FromJson(const Json& json, const std::string& source) {
  const std::vector<std::string> losses = LossNames();
  const std::string loss = json.at("loss");
  if (std::count(losses.begin(), losses.end(), loss) == 0)
    Reject("{}: has the unknown loss '{}'", source, loss);
  for (const char* count : {"columns", "index_base"}) {
    if (!json.at("layout").at(count).is_number_unsigned())
      Reject("{}: {} is not a whole number", source, count);
  }
  const auto number_or_null = [&](const char* key) {
    return json.at(key).is_null() ? std::nan("") : json.at(key).get<double>();
  };
  const Json& intercept = json.at("intercept");
  return {ParseLoss(loss),
          json.at("l2"),
          json.at("l1"),
          json.at("weights"),
          intercept.is_array() ? intercept : Json::array({intercept}),
          json.at("labels"),
          json.at("scaling"),
          json.at("layout"),
          json.at("solver"),
          json.at("status"),
          number_or_null("objective"),
          number_or_null("gap"),
          json.at("means"),
          json.at("loss_parameters"),
          json.at("fitted_scale"),
          json.at("standard_errors")};
}

}  // namespace

std::string SerializeModel(const Model& model) {
  Json document = NewDocument(kFormat, kVersion);
  document.update(
      {{"loss", LossName(model.loss)},
       {"loss_parameters", Completed(model.loss, model.loss_parameters)},
       {"fitted_scale", model.fitted_scale},
       {"l2", model.l2},
       {"l1", model.l1},
       {"solver", model.solver},
       {"status", model.status},
       {"objective", model.objective},
       {"gap", model.gap},
       {"labels", model.classes},
       {"layout", model.layout},
       {"scaling", model.scaling},
       {"means", model.means},
       {"intercept", model.outputs() == 1 ? Json(model.intercepts[0]) : Json(model.intercepts)},
       {"weights", model.weights},
       {"standard_errors", model.errors}});
  return Print(document);
}

Model ParseModel(const std::string& text, const std::string& source) {
  Model model = ReadDocument(text, source, kFormat, kVersion, [&](Json json) {
    constexpr Json (*kMigrations[kVersion - 1])(Json) = {FromVersion1, FromVersion2, FromVersion3};
    for (int version = json.at("version"); version < kVersion; ++version)
      json = kMigrations[std::max(version, 1) - 1](std::move(json));
    return FromJson(json, source);
  });
  RequireConsistent(model, source);
  return model;
}

Model LoadModel(const Path& path) { return ParseModel(ReadFile(path), path); }

}  // namespace finsum
