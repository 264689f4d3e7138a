#include "core/objective/loss.h"

#include "core/base/arithmetic.h"
#include "core/base/error.h"
#include "core/base/strings.h"
#include "core/objective/loss_function.h"

namespace finsum {
namespace {

constexpr std::unique_ptr<LossFunction> (*kMakers[])(const LossSetup&) = {
#define FINSUM_LOSS(Name) Make##Name##Loss,
#include "core/objective/loss_list.inc"
#undef FINSUM_LOSS
};

}  // namespace

LossFunction::LossFunction(LossTraits traits) : traits_(std::move(traits)) {
  if (traits_.domain == Domain::kUndeclared || traits_.link == Link::kUndeclared)
    Fail("the {} loss must declare its targets' domain and its link", traits_.name);
}

void ApplyLink(Link link, std::span<double> margins) {
  const double top = link == Link::kSoftmax ? *std::max_element(margins.begin(), margins.end()) : 0;
  double total = 0;
  for (double& z : margins) {
    if (link == Link::kLogit) z = Sigmoid(z);
    if (link == Link::kLog || link == Link::kSoftmax) total += z = std::exp(z - top);
  }
  for (double& share : margins) share /= link == Link::kSoftmax ? total : 1;
}

std::vector<Loss> AllLosses() {
  std::vector<Loss> losses(std::size(kMakers));
  for (std::size_t k = 0; k < losses.size(); ++k) losses[k] = static_cast<Loss>(k);
  return losses;
}

std::unique_ptr<LossFunction> MakeLoss(Loss loss, const LossSetup& setup) {
  const auto place = static_cast<std::size_t>(loss);
  if (place >= std::size(kMakers)) Reject("there is no loss number {}", static_cast<int>(loss));
  return kMakers[place](setup);
}

const LossFunction& DefaultLoss(Loss loss) {
  static const auto defaults = [] {
    std::vector<std::unique_ptr<LossFunction>> all;
    for (const Loss each : AllLosses()) all.push_back(MakeLoss(each, {}));
    return all;
  }();
  const auto place = static_cast<std::size_t>(loss);
  if (place >= defaults.size()) Reject("there is no loss number {}", static_cast<int>(loss));
  return *defaults[place];
}

std::vector<std::string> LossNames() {
  std::vector<std::string> names;
  for (const Loss loss : AllLosses()) names.emplace_back(LossName(loss));
  return names;
}

std::string_view LossName(Loss loss) { return TraitsOf(loss).name; }

Loss ParseLoss(std::string_view name) {
  for (const Loss loss : AllLosses()) {
    if (LossName(loss) == name) return loss;
  }
  Reject("unknown loss '{}'; the losses are {}", name, Join(LossNames()));
}

double LossValue(Loss loss, double margin, double target) {
  return DefaultLoss(loss).Value(margin, target) + DefaultLoss(loss).Least(target);
}

double LossDerivative(Loss loss, double margin, double target) {
  return DefaultLoss(loss).Derivative(margin, target);
}

double LossCurvature(Loss loss, double margin, double target) {
  return DefaultLoss(loss).Curvature(margin, target);
}

double CurvatureBound(Loss loss) { return TraitsOf(loss).curvature_bound; }

double MaximizeDualCoordinate(Loss loss, double margin, double target, double dual,
                              double coupling) {
  return DefaultLoss(loss).DualStep(margin, target, dual, coupling);
}

double LossFunction::DualStep(double margin, double target, double dual, double coupling) const {
  // The new margin t is the root of a rising function, and lies between these two.
  const auto residual = [&](double t) {
    return t - margin + coupling * (Derivative(t, target) + dual);
  };
  double low = std::min(margin, margin - residual(margin));
  double high = std::max(margin, margin - residual(margin));
  double t = margin, last_move = kUnbounded;
  for (int iteration = 0; iteration < 200; ++iteration) {
    CountOperations(LossOperations(*this));
    const double value = residual(t);
    const double newton = t - value / (1 + coupling * Curvature(t, target));
    if (std::abs(newton - t) <= 1e-15 * std::abs(t)) break;
    (value > 0 ? high : low) = t;
    // Down an exponential, Newton's steps are all about 1 long.
    const bool trusted = newton > low && newton < high && std::abs(newton - t) <= 0.5 * last_move;
    const double next = trusted ? newton : 0.5 * (low + high);
    last_move = std::abs(next - t);
    if (std::exchange(t, next) == next) break;
  }
  return -Derivative(t, target);
}

}  // namespace finsum
