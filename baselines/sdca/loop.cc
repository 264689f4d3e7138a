#include "baselines/sdca/loop.h"

#include "baselines/sdca/output_step.h"

namespace finsum {

SolverSpec SdcaLoop::Spec() {
  return {.name = "sdca",
          .summary = "Dual coordinate ascent with exact steps (Shalev-Shwartz and Zhang 2013)",
          .make = Make<SdcaLoop>,
          .options = {ChoiceOption("order", "draw rows with replacement, or permute them each pass",
                                   {"uniform", "permuted"})},
          .supports = {.intercept = true,
                       .losses = LossRange::kBoundedOnData,
                       .several_outputs = true,
                       .bounds = true,
                       .blocks = true},
          .dual = true};
}

SdcaLoop::SdcaLoop(const SolverContext& context)
    : Solver(context),
      permuted_(context.options.Choice("order") == "permuted"),
      watched_(context.tolerance > 0),
      l2_(oracle_.l2()),
      duals_(oracle_.rows() * oracle_.outputs()),
      row_weights_(oracle_.rows()),
      sum_(oracle_.columns()) {
  SetRule();
}

void SdcaLoop::SetRule() {
  rule_.threshold = oracle_.l1() / l2_;
  if (oracle_.penalized() == oracle_.columns()) return;
  // The intercept acts as a feature with a tenth of a row's squared norm, which barely slows the
  // steps. Its multiplier converges quickly once l2/gain is well below the loss's curvature.
  rule_.intercept_gain = std::max(0.1 * (SquaredNorm(oracle_.column_sizes()) - 1),
                                  10 * l2_ / CurvatureBound(oracle_.loss_function()));
}

// The loss derivatives at a start are better duals than zeros if their gap is below the objective.
void SdcaLoop::TakeDualsFromStart() {
  Snapshot at;
  oracle_.Evaluate(w_, &at);
  if (!(oracle_.penalty().Gap(w_, at.loss_gradient, {}, 1) < at.objective)) return;
  oracle_.DrawPermutation(random_, &batch_);
  const Index outputs = oracle_.outputs();
  const auto differentiate = [&](const RowVisit& row, double* margins) {
    oracle_.loss_function().Evaluate({margins, &row.target, nullptr, 1}, false,
                                     duals_.data() + row.row * outputs, nullptr);
    row_weights_[row.row] = row.weight;
    std::fill_n(margins, outputs, 0.0);
  };
  if (outputs > 1) {
    oracle_.OutputUpdates(batch_, 1, differentiate, &w_);
  } else {
    oracle_.RowUpdates(
        batch_, {},
        [&](RowVisit row) {
          differentiate(row, &row.margin);
          return 0.0;
        },
        &w_);
  }
  Scale(-1, &duals_);
  Combine(-1 / l2_, at.loss_gradient, 0, w_, &sum_);
  for (Index j = oracle_.penalized(); j < w_.size(); ++j) sum_[j] = w_[j];
}

void SdcaLoop::Watch(const RowVisit& row, const double* margins) {
  constexpr Index kWatchedRows = 500;
  if (watched_ || w_.size() > oracle_.penalized()) row_weights_[row.row] = row.weight;
  if (!watched_ || this_pass_.until_next-- > 0) return;
  this_pass_.until_next = oracle_.rows() / kWatchedRows;
  const Index outputs = oracle_.outputs();
  const LossFunction& loss = oracle_.loss_function();
  slopes_.EnsureSize(outputs);
  estimates_.EnsureSize(outputs);
  for (Index c = 0; c < outputs; ++c) estimates_[c] = -duals_[row.row * outputs + c];
  this_pass_.value +=
      row.weight * loss.Evaluate({margins, &row.target, nullptr, 1}, true, slopes_.data(), nullptr);
  this_pass_.gap +=
      loss.Gap({margins, &row.target, &row.weight, 1}, slopes_.data(), estimates_.data());
  ++this_pass_.rows;
}

void SdcaLoop::AscendOneOutput() {
  const LossFunction& loss = oracle_.loss_function();
  const double unit = per_dual();
  const auto ascend = [&](const RowVisit& row) {
    Watch(row, &row.margin);
    double& dual = duals_[row.row];
    const double scale = row.weight * unit;
    const double old =
        std::exchange(dual, loss.DualStep(row.margin, row.target, dual, scale * row.leverage));
    return scale * (dual - old);
  };
  if (oracle_.penalty().uniform()) return oracle_.RowUpdates(batch_, rule_, ascend, &sum_);
  // Only a uniform threshold can be applied as a row is read, so here a step takes O(weights).
  const Index intercept = oracle_.penalized();
  const double further_gain = intercept < w_.size() ? rule_.intercept_gain - 1 : 0;
  for (Index k = 0; k < batch_.size(); ++k) {
    w_ = sum_;
    oracle_.Prox(1 / l2_, &w_);
    const auto respond = [&](RowVisit row) {
      row.leverage += further_gain;
      const double amount = ascend(row);
      if (further_gain != 0) sum_[intercept] += further_gain * amount;
      return amount;
    };
    oracle_.Add(1, oracle_.Visit(batch_, k, w_, respond), &sum_);
  }
}

void SdcaLoop::AscendSeveralOutputs() {
  const Index outputs = oracle_.outputs();
  OutputStep step(oracle_.loss_function(), outputs);
  const auto ascend = [&](const RowVisit& row, double* values) {
    Watch(row, values);
    double* duals = duals_.data() + row.row * outputs;
    const double scale = row.weight * per_dual();
    const Vector& slopes = step.Solve(values, row.target, duals, scale * row.leverage);
    for (Index c = 0; c < outputs; ++c)
      values[c] = -scale * (slopes[c] + std::exchange(duals[c], -slopes[c]));
  };
  oracle_.OutputUpdates(batch_, rule_.intercept_gain, ascend, &sum_);
}

bool SdcaLoop::Step() {
  if (passes_ == 0 && SquaredNorm(w_) > 0) TakeDualsFromStart();
  if (permuted_) {
    oracle_.DrawPermutation(random_, &batch_);
  } else {
    oracle_.Draw(oracle_.rows(), random_, &batch_);
  }
  const Index outputs = oracle_.outputs();
  this_pass_ = {};
  outputs > 1 ? AscendSeveralOutputs() : AscendOneOutput();
  w_ = sum_;
  if (!oracle_.penalty().smooth()) oracle_.penalty().Prox(1 / l2_, &w_);
  for (Index c = 0; c < w_.size() - oracle_.penalized(); ++c) {
    double total = 0;
    for (Index i = 0; i < oracle_.rows(); ++i) total += row_weights_[i] * duals_[i * outputs + c];
    sum_[oracle_.penalized() + c] += rule_.intercept_gain * per_dual() * total;
  }
  ++passes_;
  if (watched_)
    seen_before_ = std::exchange(
        seen_, this_pass_.gap / (this_pass_.value + this_pass_.rows * oracle_.penalty().Value(w_)));
  return true;
}

bool SdcaLoop::Resume() {
  for (Index j = 0; j < oracle_.penalized(); ++j) sum_[j] *= l2_ / oracle_.l2();
  l2_ = oracle_.l2();
  SetRule();
  seen_ = seen_before_ = kUnbounded;
  return true;
}

std::optional<Outlook> SdcaLoop::outlook() const {
  if (!watched_) return {};
  // A row is seen just before it is mended, and on average halfway through the pass.
  const double trend = seen_ < seen_before_ && seen_before_ < kUnbounded ? seen_ / seen_before_ : 1;
  // Without a dual estimate, the runner's gap is about a pass behind.
  const double lag = oracle_.outputs() > 1 ? 4 : 0.5;
  // Rows in random order take about half as long again as a pass.
  return Outlook{.relative_gap = std::fmin(lag * seen_ * std::sqrt(trend), 1),
                 .work = 1.5 * passes_};
}

Vector SdcaLoop::DualEstimate() const {
  if (!watched_ || passes_ == 0 || oracle_.outputs() > 1) return {};
  Vector slopes = duals_;
  Scale(-1, &slopes);
  if (w_.size() == oracle_.penalized()) return slopes;
  // Shrinking the heavier sign keeps every value in the conjugate's domain.
  double masses[2] = {0, 0};
  for (Index i = 0; i < slopes.size(); ++i)
    masses[slopes[i] > 0 ? 1 : 0] += row_weights_[i] * std::abs(slopes[i]);
  const double least = std::min(masses[0], masses[1]);
  for (double& slope : slopes)
    slope = slope == 0 || least == 0 ? 0 : slope * (least / masses[slope > 0 ? 1 : 0]);
  return slopes;
}

}  // namespace finsum
