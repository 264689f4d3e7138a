#include "core/oracle/lazy_steps.h"

#include "core/base/arithmetic.h"

namespace finsum {

void LazySteps::Run(const RowSteps& steps, Vector* w) {
  // Settling all d coordinates after each chunk costs O(1) a step and keeps the table small.
  const Index total = std::ssize(steps.rows);
  const Index chunk = std::min(total, std::clamp<Index>(w->size(), 2048, 1 << 30));
  const double keep = 1 - steps.rule.size * steps.rule.decay;
  idle_.resize(chunk + 1);
  idle_[0] = {.power = 1, .sum = 0};
  for (Index k = 1; k <= chunk; ++k) {
    const double power = idle_[k - 1].power * keep;
    // Subnormal numbers are slow, and as good as zero here.
    idle_[k] = {.power = std::abs(power) < 1e-150 ? 0 : power, .sum = idle_[k - 1].sum * keep + 1};
  }
  updated_at_.resize(w->size());
  for (Index first = 0; first < total; first += chunk) {
    const auto run =
        steps.data->outputs() > 1 ? &LazySteps::RunChunk<true> : &LazySteps::RunChunk<false>;
    (this->*run)(steps, first, std::min(chunk, total - first), w->data());
  }
}

double LazySteps::CatchUp(double w, double pull, double threshold, Index idle_steps) const {
  const double keep = idle_[1].power;
  // While w keeps its sign the map is affine. With keep ≥ 0 it is also monotone, so w changes
  // sign at most once, and the first step that loses the sign is found by bisection.
  while (idle_steps > 0) {
    if (w == 0 && std::abs(pull) <= threshold) return 0;
    if (w != 0 && keep >= 0) {
      const double shifted = pull + std::copysign(threshold, w);
      const auto after = [&](Index k) { return idle_[k].power * w - idle_[k].sum * shifted; };
      const auto keeps_sign = [&](Index k) { return std::copysign(1.0, w) * after(k) > 0; };
      if (keeps_sign(idle_steps)) return after(idle_steps);
      if (std::abs(pull) <= threshold || std::isnan(w + pull)) return 0 * (w + pull);
      Index low = 0;
      for (Index high = idle_steps; high - low > 1;) {
        const Index middle = (low + high) / 2;
        (keeps_sign(middle) ? low : high) = middle;
      }
      w = after(low);
      idle_steps -= low;
    }
    w = SoftThreshold(threshold, keep * w - pull);
    --idle_steps;
  }
  return w;
}

template <bool kSeveral>
void LazySteps::RunChunk(const RowSteps& steps, Index first, Index count, double* w) {
  const Matrix& x = *steps.x;
  const Index outputs = kSeveral ? steps.data->outputs() : 1;
  std::vector<double> margins(kSeveral ? outputs : 0), deltas = margins;
  const Index* offsets = x.offsets();
  const Column* indices = x.indices();
  const double* values = x.values();
  const StepRule rule = steps.rule;
  const double threshold = rule.size * rule.l1;
  const double refresh = 1 / static_cast<double>(steps.data->total_rows());
  const bool refreshed = steps.correction == Correction::kRefreshed;
  const Index penalized = steps.data->penalized();
  const Index last = std::ssize(steps.rows) - 1;
  double* drift = steps.drift;

  const Index settling = 4 + (threshold > 0 ? kThresholdOperations : 0);
  Index entries = 0;
  const auto settle = [&](Index j, Index now) {
    const Index idle_steps = now - updated_at_[j];
    const double pull = rule.size * drift[j];
    w[j] = threshold == 0 ? idle_[idle_steps].power * w[j] - idle_[idle_steps].sum * pull
                          : CatchUp(w[j], pull, threshold, idle_steps);
    return w[j];
  };

  for (Index now = 0; now < count; ++now) {
    const Index k = first + now;
    const Index far = std::min(k + 12, last);
    __builtin_prefetch(offsets + steps.places[far]);
    steps.PrefetchScalars(steps.rows[far]);
    const Index upcoming = offsets[steps.places[std::min(k + 4, last)]];
    __builtin_prefetch(indices + upcoming);
    __builtin_prefetch(values + upcoming);
    __builtin_prefetch(values + std::min(upcoming + kLine, x.stored()));

    const Index begin = offsets[steps.places[k]];
    const Index end = offsets[steps.places[k] + 1];
    entries += end - begin;
    double margin = 0;
    for (Index c = 0; c < outputs; ++c) {
      margin = 0;
      for (Index p = begin; p < end; ++p)
        margin += values[p] * settle(indices[p] * outputs + c, now);
      if (kSeveral) margins[c] = margin;
    }
    if (kSeveral) steps.Deltas(k, margins.data(), deltas.data());
    for (Index c = 0; c < outputs; ++c) {
      const double delta = kSeveral ? deltas[c] : steps.Delta(k, margin);
      // The intercept is in every row, so it is never idle.
      for (Index p = begin; p < end; ++p) {
        const Index j = indices[p] * outputs + c;
        const bool free = j >= penalized;
        const double decay = free ? rule.intercept_decay : rule.decay;
        const double moved = w[j] - rule.size * (decay * w[j] + drift[j] + delta * values[p]);
        w[j] = free || threshold == 0 ? moved : SoftThreshold(threshold, moved);
        if (refreshed) drift[j] += refresh * delta * values[p];
        updated_at_[j] = static_cast<std::int32_t>(now + 1);
      }
    }
  }
  for (Index j = 0; j < x.columns() * outputs; ++j) settle(j, count);
  CountOperations(outputs *
                  (entries * steps.WeightOperations() + (entries + x.columns()) * settling));
  std::fill(updated_at_.begin(), updated_at_.end(), 0);
}

}  // namespace finsum
