#include "core/evaluator.h"

#include "core/loss_kernel.h"

namespace finsum {

Evaluator::Evaluator(Problem problem, int threads)
    : problem_(std::move(problem)), sweep_(threads), states_(threads) {}

void Evaluator::Differentiate(const RowBlock& block, const Vector& w, bool with_value,
                              ThreadState* state, double* derivatives) const {
  if (state->margins_of != block.first) Margins(data().x(), block, w, state->margins);
  const double* weights =
      data().weights().empty() ? nullptr : data().weights().data() + block.first;
  state->loss.Add(LossDerivatives(problem_.loss, state->margins,
                                  data().targets().data() + block.first, weights, block.count,
                                  with_value, derivatives));
}

double Evaluator::CollectLoss() {
  AccurateSum total;
  for (ThreadState& state : states_) {
    total.Add(std::exchange(state.loss, {}).value());
    state.margins_of.reset();
  }
  return total.value();
}

void Evaluator::Evaluate(const Vector& w, bool with_value, LossEvaluation* out,
                         Vector* derivatives) {
  const Matrix& x = data().x();
  if (derivatives != nullptr) derivatives->EnsureSize(x.rows());
  sweep_.Accumulate(
      x, AllRows(x), &out->gradient, [&](const RowBlock& block, int thread, Vector* sum) {
        alignas(64) double scratch[kMaxBlockRows];
        double* coefficients = derivatives ? derivatives->data() + block.first : scratch;
        ThreadState& state = states_[thread];
        Differentiate(block, w, with_value, &state, coefficients);
        if (AccumulateAndLookAhead(x, block, coefficients, sum, w, state.margins))
          state.margins_of = block.first + block.count;
      });
  double loss = CollectLoss();
  if (data().processes().size() > 1) {
    message_.assign(out->gradient.begin(), out->gradient.end());
    message_.push_back(loss);
    data().processes().Sum(message_);
    loss = message_.back();
    std::copy_n(message_.begin(), x.columns(), out->gradient.begin());
  }
  const auto n = static_cast<double>(data().total_rows());
  Scale(1 / n, &out->gradient);
  out->value = loss / n;
  out->point = w;
}

double Evaluator::ObjectiveAtZero() const {
  if (problem_.loss == Loss::kLogistic) return std::log(2.0);
  AccurateSum loss;
  for (Index i = 0; i < data().x().rows(); ++i)
    loss.Add(data().weight(i) * LossValue(problem_.loss, 0, data().targets()[i]));
  return data().processes().SumOf(loss.value()) / static_cast<double>(data().total_rows());
}

double Evaluator::Objective(const Vector& w) {
  sweep_.ForEachBlock(data().x(), AllRows(data().x()), [&](const RowBlock& block, int thread) {
    alignas(64) double unused[kMaxBlockRows];
    Differentiate(block, w, true, &states_[thread], unused);
  });
  const double loss = data().processes().SumOf(CollectLoss());
  return loss / static_cast<double>(data().total_rows()) + problem_.Penalty(w);
}

}  // namespace finsum
