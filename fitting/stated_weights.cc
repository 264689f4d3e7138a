// Between the solver's weights and those of the problem as stated. Terms that cancel are added with
// 32 digits, and each rounding to a double is made up for by the weights that follow.

#include <map>

#include "core/linalg/row_kernels.h"
#include "fitting/prepare.h"

namespace finsum {
namespace {

// One output's weights, for the raw features.
class RawWeights {
 public:
  RawWeights(const Prepared& prepared, Index output, Vector* w)
      : prepared_(prepared),
        scaling_(prepared.scaling.unit_rows ? none_ : prepared.scaling),
        outputs_(prepared.data->outputs()),
        margin_shift_(prepared.margin_shifts[output]),
        w_(w->data() + output) {}

  void State() {
    for (const Combination* held : Held()) weight(held->feature) = 0;
    std::vector<double> solved;
    for (const Combination& part : replaced())
      solved.push_back(std::exchange(weight(part.feature), 0));
    Wide intercept = Wide(margin_shift_) - CentringOffset();
    for (Index k = std::ssize(solved) - 1; k >= 0; --k) {
      const Combination& part = replaced()[k];
      const Wide before = added_[part.feature];
      const Wide amount = (Store(part.feature, before + part.own * solved[k]) - before) / part.own;
      added_.erase(part.feature);
      Spread(amount, part, &intercept);
      intercept += Raw(part.feature) * scaling_.Shift(part.feature);
    }
    for (const auto& [j, amount] : added_) {
      const Wide before = Raw(j), wanted = before + amount, stored = Store(j, wanted);
      intercept += (stored - before) * scaling_.Shift(j) - (stored - wanted) * Centre(j);
    }
    MoveIntercept(intercept);
  }

  void Solve() {
    Wide intercept = -margin_shift_;
    const auto take_out = [&](const Combination& part) {
      const Wide amount = (Raw(part.feature) + added_[part.feature]) / part.own;
      intercept -= Raw(part.feature) * scaling_.Shift(part.feature);
      added_.erase(part.feature);
      weight(part.feature) = 0;
      Spread(Wide() - amount, part, &intercept);
      return amount.value();
    };
    for (const Combination* held : Held()) take_out(*held);
    std::vector<double> solved(replaced().size());
    for (Index k = std::ssize(solved) - 1; k >= 0; --k) solved[k] = take_out(replaced()[k]);
    intercept += CentringOffset();
    for (const auto& [j, amount] : added_) {
      Store(j, Raw(j) + amount);
      intercept += amount * Centre(j);
    }
    for (std::size_t k = 0; k < solved.size(); ++k) weight(replaced()[k].feature) = solved[k];
    MoveIntercept(intercept);
  }

 private:
  const std::vector<Combination>& replaced() const { return prepared_.basis.replaced; }
  std::vector<const Combination*> Held() const {
    std::vector<const Combination*> held;
    for (const Combination& part : prepared_.basis.dependent) held.push_back(&part);
    for (const Combination& part : prepared_.basis.undecided) held.push_back(&part);
    return held;
  }

  double& weight(Index j) { return w_[j * outputs_]; }
  double Centre(Index j) const { return prepared_.centres.empty() ? 0 : prepared_.centres[j]; }
  Wide Raw(Index j) { return Wide(weight(j)) / scaling_.Divisor(j); }
  Wide Store(Index j, const Wide& raw) {
    weight(j) = (raw * scaling_.Divisor(j)).value();
    return Raw(j);
  }

  void Spread(const Wide& amount, const Combination& part, Wide* intercept) {
    for (const auto& [j, coefficient] : part.others) added_[j] += amount * coefficient;
    *intercept += amount * part.constant;
  }

  // What the solver's centres take from the margins, beyond what the scaling's shifts do.
  Wide CentringOffset() {
    const Dataset& data = *prepared_.data;
    Wide large;
    double ordinary = 0;
    for (Index j = 0; data.intercept() && j < data.features(); ++j) {
      if (weight(j) == 0) continue;
      const double lift = (Centre(j) - scaling_.Shift(j)) / scaling_.Divisor(j);
      // Weights that a combination has added to may be huge, and cancel.
      if (added_.contains(j) || MeanDwarfsSpread(lift, data.extras().column_sizes[j])) {
        large += Raw(j) * (Wide(Centre(j)) - scaling_.Shift(j));
      } else {
        ordinary += weight(j) * lift;
      }
    }
    return large + ordinary;
  }

  void MoveIntercept(const Wide& amount) {
    const Dataset& data = *prepared_.data;
    if (data.intercept()) weight(data.features()) = (amount + weight(data.features())).value();
  }

  const Prepared& prepared_;
  Scaling none_;
  const Scaling& scaling_;
  Index outputs_;
  double margin_shift_;
  double* w_;
  // What the combinations have added to raw weights that are not yet stored.
  std::map<Index, Wide> added_;
};

}  // namespace

Vector Prepared::ToStated(Vector w) const {
  const Index outputs = data->outputs();
  // Without a penalty, nothing else decides what the classes' weights have in common.
  const bool centred = options.unpenalized && !options.bounded() && data->coupled();
  for (Index first = 0; centred && first < w.size(); first += outputs) {
    const double mean = Sum(w.data() + first, outputs) / static_cast<double>(outputs);
    for (Index c = 0; c < outputs; ++c) w[first + c] -= mean;
  }
  for (Index c = 0; c < outputs; ++c) RawWeights(*this, c, &w).State();
  if (null_space) null_space->TakeOut(outputs, &w);
  return w;
}

Vector Prepared::ToSolved(Vector w) const {
  for (Index c = 0; c < data->outputs(); ++c) RawWeights(*this, c, &w).Solve();
  return w;
}

double Prepared::DependenceDoubt(const Vector& stated, double gap) const {
  // The margins' distance from the optimum, for a curvature down to an eighth.
  const double reach = 4 * std::sqrt(gap);
  const Index outputs = data->outputs();
  double doubt = 0;
  for (const Combination& part : basis.bounded.empty() ? basis.dependent : basis.bounded) {
    double amount = 0;
    const double own_unit =
        (scaling.unit_rows ? 1 : scaling.Divisor(part.feature)) * part.own.value();
    for (Index c = 0; c < outputs; ++c)
      amount = std::max(amount, std::abs(stated[part.feature * outputs + c] / own_unit));
    for (const auto& [j, coefficient] : part.others) {
      if (!std::binary_search(part.partners.begin(), part.partners.end(), j) ||
          data->extras().column_sizes[j] == 0)
        continue;
      const double unit = (scaling.unit_rows ? 1 : scaling.Divisor(j)) * coefficient.value();
      for (Index c = 0; c < outputs; ++c)
        amount = std::max(
            amount, (std::abs(stated[j * outputs + c]) + reach / data->extras().column_sizes[j]) /
                        std::abs(unit));
    }
    doubt += amount * part.size;
  }
  return doubt;
}

}  // namespace finsum
