#include "core/oracle/step_kernels.h"

#include "core/base/arithmetic.h"

// clang-format off
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/oracle/step_kernels.cc"
#include <hwy/foreach_target.h>
#include "core/linalg/simd-inl.h"
// clang-format on

HWY_BEFORE_NAMESPACE();
namespace finsum::HWY_NAMESPACE {

// Far enough ahead to hide a trip to memory, near enough to stay in the cache.
HWY_INLINE Index Lookahead(const Matrix& x) { return std::clamp<Index>(1024 / x.stride(), 2, 12); }

// Each update is fused with the next step's dot product, so w is read once a step.
template <bool kThreshold, bool kRefresh>
HWY_INLINE void DenseSteps(const RowSteps& steps, double* w) {
  const Matrix& x = *steps.x;
  const StepRule rule = steps.rule;
  const Index last_line = x.stride() - kLine;
  const Index last = std::ssize(steps.rows) - 1;
  const Index lookahead = Lookahead(x);
  const double per_row = 1 / static_cast<double>(steps.data->total_rows());
  double* drift = steps.drift;

  // The intercept lies in the last line, which therefore has its constants lane by lane.
  alignas(64) double decays[2][kLine];
  alignas(64) double thresholds[2][kLine];
  for (Index j = 0; j < kLine; ++j) {
    const bool free = last_line + j >= steps.data->penalized();
    decays[0][j] = rule.decay;
    decays[1][j] = free ? rule.intercept_decay : rule.decay;
    thresholds[0][j] = rule.size * rule.l1;
    thresholds[1][j] = free ? 0 : rule.size * rule.l1;
  }

  double margin = DenseDot(x.row(steps.places[0]), w, x.stride());
  for (Index k = 0; k <= last; ++k) {
    const double* row = x.row(steps.places[k]);
    const double* next = x.row(steps.places[std::min(k + 1, last)]);
    const Index upcoming = std::min(k + lookahead, last);
    const double* ahead = x.row(steps.places[upcoming]);
    steps.PrefetchScalars(steps.rows[upcoming]);

    const double delta = steps.Delta(k, margin);
    const Lanes size = Splat(rule.size), move = Splat(rule.size * delta);
    const Lanes refresh = Splat(delta * per_row);
    Lanes sum = Splat(0), other_sum = sum;
    for (Index line = 0; line <= last_line; line += kLine) {
      Fetch(ahead + line);
      const int part = line == last_line ? 1 : 0;
      for (Index lane = 0; lane < kLine; lane += Width()) {
        const Index j = line + lane;
        const Lanes old = Get(w + j), pull = Get(drift + j), entry = Get(row + j);
        Lanes value = hn::NegMulAdd(size, hn::MulAdd(Get(decays[part] + lane), old, pull), old);
        value = hn::NegMulAdd(move, entry, value);
        if constexpr (kThreshold) value = Shrink(Get(thresholds[part] + lane), value);
        if constexpr (kRefresh) Put(hn::MulAdd(refresh, entry, pull), drift + j);
        Put(value, w + j);
        const Lanes advanced = hn::MulAdd(value, Get(next + j), other_sum);
        other_sum = sum;
        sum = advanced;
      }
    }
    margin = Total(hn::Add(sum, other_sum));
  }
}

// Short rows are bound by the latency from one margin to the next. Without a threshold the next
// margin is linear in δ, so its two dot products need not wait for δ.
template <bool kRefresh>
HWY_INLINE void ShortSteps(const RowSteps& steps, double* w) {
  const Matrix& x = *steps.x;
  const Index stride = x.stride();
  const Index last = std::ssize(steps.rows) - 1;
  const double step = steps.rule.size;
  const Lanes size = Splat(step), decay = Splat(steps.rule.decay);
  const double per_row = 1 / static_cast<double>(steps.data->total_rows());
  double* drift = steps.drift;
  double margin = DenseDot(x.row(steps.places[0]), w, stride);
  for (Index k = 0; k <= last; ++k) {
    const double* row = x.row(steps.places[k]);
    const double* next = x.row(steps.places[std::min(k + 1, last)]);
    const Index upcoming = std::min(k + 16, last);
    steps.PrefetchScalars(steps.rows[upcoming]);
    const double delta = steps.Delta(k, margin);
    Lanes idle_margin = Splat(0), overlap = idle_margin;
    for (Index j = 0; j < stride; j += Width()) {
      __builtin_prefetch(x.row(steps.places[upcoming]) + j);
      const Lanes old = Get(w + j), pull = Get(drift + j), entry = Get(row + j);
      const Lanes idle = hn::NegMulAdd(size, hn::MulAdd(decay, old, pull), old);
      idle_margin = hn::MulAdd(idle, Get(next + j), idle_margin);
      overlap = hn::MulAdd(entry, Get(next + j), overlap);
      Put(hn::NegMulAdd(Splat(delta), hn::Mul(size, entry), idle), w + j);
      if constexpr (kRefresh)
        Put(hn::MulAdd(Splat(delta), hn::Mul(Splat(per_row), entry), pull), drift + j);
    }
    margin = Total(idle_margin) - delta * (step * Total(overlap));
  }
}

void DenseRowStepsKernel(const RowSteps& steps, double* w) {
  const bool refresh = steps.correction == Correction::kRefreshed;
  if (steps.rule.l1 == 0 && !steps.data->intercept() && steps.data->columns() <= 2 * kLine) {
    refresh ? ShortSteps<true>(steps, w) : ShortSteps<false>(steps, w);
  } else if (steps.rule.l1 > 0) {
    refresh ? DenseSteps<true, true>(steps, w) : DenseSteps<true, false>(steps, w);
  } else {
    refresh ? DenseSteps<false, true>(steps, w) : DenseSteps<false, false>(steps, w);
  }
}

}  // namespace finsum::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace finsum {

HWY_EXPORT(DenseRowStepsKernel);

void DenseRowSteps(const RowSteps& steps, Vector* w) {
  CountOperations(std::ssize(steps.rows) * w->size() * steps.WeightOperations());
  if (!steps.rows.empty()) HWY_DYNAMIC_DISPATCH(DenseRowStepsKernel)(steps, w->data());
}

void RowSteps::Deltas(Index k, const double* margins, double* deltas) const {
  const Index outputs = data->outputs(), row = rows[k];
  if (outputs == 1) {
    *deltas = Delta(k, *margins);
    return;
  }
  const double weight = data->weight(row);
  loss->Evaluate({margins, data->targets_of(row), &weight, 1}, false, deltas, nullptr);
  double* anchor = anchors + outputs * (correction == Correction::kPerStep ? first + k : row);
  for (Index c = 0; c < outputs; ++c) {
    const double derivative = std::exchange(deltas[c], deltas[c] - anchor[c]);
    if (correction == Correction::kRefreshed) anchor[c] = derivative;
  }
}

void GeneralRowSteps(const RowSteps& steps, Vector* weights) {
  const StepRule rule = steps.rule;
  const Penalty corners = steps.penalty->With(0, rule.l1);
  const Index outputs = steps.data->outputs();
  const double refresh = steps.correction == Correction::kRefreshed
                             ? 1 / static_cast<double>(steps.data->total_rows())
                             : 0;
  Vector keep(weights->size()), margins(outputs), deltas(outputs);
  for (Index j = 0; j < keep.size(); ++j)
    keep[j] = 1 - rule.size * (rule.intercept_decay +
                               corners.factor(j) * (rule.decay - rule.intercept_decay));
  double* w = weights->data();
  double* drift = steps.drift;
  for (Index k = 0; k < std::ssize(steps.rows); ++k) {
    margins.Fill(0);
    steps.x->ForEachInRow(steps.places[k], [&](Index j, double value) {
      for (Index c = 0; c < outputs; ++c) margins[c] += value * w[j * outputs + c];
    });
    steps.Deltas(k, margins.data(), deltas.data());
    for (Index j = 0; j < keep.size(); ++j) w[j] = keep[j] * w[j] - rule.size * drift[j];
    steps.x->ForEachInRow(steps.places[k], [&](Index j, double value) {
      for (Index c = 0; c < outputs; ++c) {
        w[j * outputs + c] -= rule.size * deltas[c] * value;
        if (refresh > 0) drift[j * outputs + c] += refresh * deltas[c] * value;
      }
    });
    CountOperations(2 * keep.size() +
                    (refresh > 0 ? 6 : 4) * outputs * steps.x->length(steps.places[k]));
    if (!corners.smooth()) corners.Prox(rule.size, weights);
  }
}

}  // namespace finsum
#endif
