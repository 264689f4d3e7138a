#include "fitting/model.h"

#include "core/json_format.h"

namespace finsum {

FINSUM_JSON_FIELDS(Classes, negative, positive)
FINSUM_JSON_FIELDS(Scaling, shift, scale, row_divisor)
FINSUM_JSON_FIELDS(Layout, columns, index_base, column_names, target_name, roles)

namespace {

constexpr const char* kFormat = "finsum-model";
constexpr int kVersion = 1;

double Divisor(const Scaling& scaling, std::size_t j) {
  return scaling.row_divisor * (scaling.scale.empty() ? 1 : scaling.scale[j]);
}

// raw_weights·shift
double Offset(const std::vector<double>& raw_weights, const Scaling& scaling) {
  return std::inner_product(scaling.shift.begin(), scaling.shift.end(), raw_weights.begin(), 0.0);
}

void RequireConsistent(const Model& model, const std::string& source) {
  const auto require = [&](bool met, const char* what) {
    if (!met) Reject("{}: is not a valid {} file: {}", source, kFormat, what);
  };
  const Index d = std::ssize(model.weights);
  const Layout& layout = model.layout;
  const Scaling& scaling = model.scaling;
  require(layout.columns == d, "the number of weights is not the number of columns");
  require(layout.column_names.empty() || std::ssize(layout.column_names) == d,
          "the number of column names is not the number of weights");
  require(layout.index_base == 0 || layout.index_base == 1, "the index base is neither 0 nor 1");
  require(layout.roles.empty() || (std::count(layout.roles.begin(), layout.roles.end(), 'f') == d &&
                                   layout.roles.find_first_not_of("ftw-") == std::string::npos),
          "the roles do not match the weights");
  require(scaling.shift.size() == scaling.scale.size() &&
              (scaling.scale.empty() || std::ssize(scaling.scale) == d),
          "the scaling does not match the weights");
  require(scaling.row_divisor > 0 && std::all_of(scaling.scale.begin(), scaling.scale.end(),
                                                 [](double scale) { return scale > 0; }),
          "a scale is not positive");
  require(model.loss == Loss::kSquared ||
              (!model.classes.positive.empty() && !model.classes.negative.empty()),
          "a class has no label");
}

}  // namespace

std::vector<double> Model::RawWeights() const {
  std::vector<double> raw = weights;
  for (std::size_t j = 0; j < raw.size(); ++j) raw[j] /= Divisor(scaling, j);
  return raw;
}

double Model::RawIntercept() const { return intercept - Offset(RawWeights(), scaling); }

Vector Model::Margins(const Matrix& x) const {
  Vector margins(x.rows());
  Sweep(1).Multiply(x, AllRows(x), Vector(RawWeights()), margins.data());
  const double constant = RawIntercept();
  for (double& margin : margins) margin += constant;
  return margins;
}

Model MakeModel(const Prepared& prepared, const Problem& problem, const std::string& solver,
                const Solution& solution) {
  const Index features = problem.data->penalized();
  return {.loss = problem.loss,
          .l2 = problem.l2,
          .l1 = problem.l1,
          .weights = {solution.w.begin(), solution.w.begin() + features},
          .intercept = problem.data->intercept() ? solution.w[features] : 0,
          .classes = prepared.classes,
          .scaling = prepared.scaling,
          .layout = prepared.layout,
          .solver = solver,
          .status = std::string(StatusName(solution.status)),
          .objective = solution.objective,
          .gap = solution.gap};
}

Vector StartFrom(const Model& model, const Prepared& prepared) {
  const Dataset& data = *prepared.data;
  if (std::ssize(model.weights) != data.penalized()) {
    Reject("the starting model has {} features, and the data {}", model.weights.size(),
           data.penalized());
  }
  Vector start(data.columns());
  // As a ratio, so that an unchanged scaling gives back the very same weights.
  for (Index j = 0; j < data.penalized(); ++j)
    start[j] = model.weights[j] * (Divisor(prepared.scaling, j) / Divisor(model.scaling, j));
  const std::vector<double> raw = model.RawWeights();
  if (data.intercept())
    start[data.penalized()] =
        model.intercept + (Offset(raw, prepared.scaling) - Offset(raw, model.scaling));
  return start;
}

std::string SerializeModel(const Model& model) {
  Json document = NewDocument(kFormat, kVersion);
  document.update({{"loss", LossName(model.loss)},
                   {"l2", model.l2},
                   {"l1", model.l1},
                   {"solver", model.solver},
                   {"status", model.status},
                   {"objective", model.objective},
                   {"gap", model.gap},
                   {"labels", model.classes},
                   {"layout", model.layout},
                   {"scaling", model.scaling},
                   {"intercept", model.intercept},
                   {"weights", model.weights}});
  return Print(document);
}

Model ParseModel(const std::string& text, const std::string& source) {
  Model model = ReadDocument(text, source, kFormat, kVersion, [&](const Json& json) {
    const std::string loss = json.at("loss");
    if (loss != "logistic" && loss != "squared")
      Reject("{}: has the unknown loss '{}'", source, loss);
    for (const char* count : {"columns", "index_base"}) {
      if (!json.at("layout").at(count).is_number_unsigned())
        Reject("{}: {} is not a whole number", source, count);
    }
    return Model{ParseLoss(loss),      json.at("l2"),     json.at("l1"),        json.at("weights"),
                 json.at("intercept"), json.at("labels"), json.at("scaling"),   json.at("layout"),
                 json.at("solver"),    json.at("status"), json.at("objective"), json.at("gap")};
  });
  RequireConsistent(model, source);
  return model;
}

Model LoadModel(const Path& path) { return ParseModel(ReadFile(path), path); }

Score ScoreModel(const Model& model, const Table& table, const Communicator& processes) {
  if (model.loss == Loss::kSquared) RequireNumericTargets(table);
  const Vector targets =
      model.loss == Loss::kLogistic ? EncodeTargets(table, model.classes) : table.targets;
  const Vector margins = model.Margins(table.x);
  double sums[4] = {};
  auto& [total, loss, correct, target_sum] = sums;
  for (Index i = 0; i < margins.size(); ++i) {
    total += table.weight(i);
    loss += table.weight(i) * LossValue(model.loss, margins[i], targets[i]);
    correct += (margins[i] > 0) == (targets[i] > 0) ? table.weight(i) : 0;
    target_sum += table.weight(i) * targets[i];
  }
  processes.Sum(sums);
  double spread = 0;
  for (Index i = 0; i < margins.size(); ++i)
    spread += table.weight(i) * std::pow(targets[i] - target_sum / total, 2);
  spread = processes.SumOf(spread);
  return {loss / total, correct / total, std::sqrt(2 * loss / total),
          spread > 0 ? 1 - 2 * loss / spread : std::nan("")};
}

}  // namespace finsum
