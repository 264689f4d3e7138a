#include "cli/model_summary.h"

#include <fmt/core.h>

#include "cli/coefficients.h"

namespace finsum {
namespace {

std::string DescribeClasses(const Model& model) {
  const Domain domain = TraitsOf(model.loss).domain;
  if (model.layout.target_width() > 1) return fmt::format("; {} targets", model.outputs());
  if (domain == Domain::kClasses) return fmt::format("; {} classes", model.classes.count());
  return domain == Domain::kTwoClasses
             ? fmt::format("; {} against {}", model.classes.Name(1), model.classes.Name(0))
             : "";
}

}  // namespace

std::string ModelSummary(const Model& model, const std::optional<FitContext>& context) {
  const bool intercept = context ? context->intercept : ShowsIntercept(model);
  const bool explained = context && !context->explanation.empty();
  const std::string data =
      context ? fmt::format("{} rows, {} features, {}", context->rows, model.layout.columns,
                            context->dense ? "dense" : "sparse")
              : fmt::format("{} features, the {} loss", model.layout.columns, LossName(model.loss));
  const Index nonzeros = std::ssize(model.weights) - std::ranges::count(model.weights, 0.0);
  TextTable summary = {
      .header = {"status", model.status},
      .rows = {{"solver", model.solver + (explained ? ": " + context->explanation : "")},
               {"data", data + DescribeClasses(model)},
               {"penalty", fmt::format("l2 = {:.6g}, l1 = {:.6g}", model.l2, model.l1)},
               {"objective", fmt::format("{:.15g}", model.objective)},
               {"gap", fmt::format("{:.3g} (at most this far above the optimum)", model.gap)},
               {"weights", fmt::format("{} non-zero{}", nonzeros,
                                       intercept && model.outputs() == 1
                                           ? fmt::format(", intercept {:.8g}", model.intercepts[0])
                                           : "")}}};
  if (context) summary.rows.push_back({"work", context->work});
  if (model.fitted_scale > 0)
    summary.rows.insert(
        summary.rows.begin() + 3,
        {"scale", fmt::format("{:.8g}, so the threshold is {:.8g}", model.fitted_scale,
                              model.loss_parameters.at("huber_threshold"))});
  const TextTable largest = LargestCoefficients(model, intercept);
  return ToPlainText(summary) + (largest.rows.empty() ? "" : "\n" + ToPlainText(largest));
}

}  // namespace finsum
