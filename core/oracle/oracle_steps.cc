// Fused row steps.

#include "core/base/arithmetic.h"
#include "core/oracle/oracle.h"

namespace finsum {
namespace {

// Enough to hide the cost of starting a run of steps, few enough to stay in the cache.
constexpr Index kPanelRows = 16;

void Reserve(Index size, Vector* scratch) {
  if (scratch->size() < size) *scratch = Vector(size);
}

}  // namespace

const Matrix* Oracle::step_rows() {
  const MatrixView& x = data().view();
  if (x.plain()) return &x.stored();
  if (!x.dense() && x.shifted()) return nullptr;
  if (!explicit_rows_) explicit_rows_ = x.Explicit();
  return &*explicit_rows_;
}

// The casts below and in the callers are safe: only Correction::kRefreshed writes.
void Oracle::RunSteps(RowSteps steps, const Batch& batch, const Vector& drift, Vector* w) {
  if (batch.rows_.empty()) return;
  CheckInterrupt();
  steps.data = &data();
  steps.loss = &loss_function();
  steps.penalty = &penalty_;
  steps.x = step_rows();
  steps.rows = steps.places = batch.rows_;
  steps.drift = const_cast<double*>(drift.data());
  const auto run = [&](const RowSteps& some) {
    if (!penalty_.uniform() || (outputs() > 1 && some.x->dense())) return GeneralRowSteps(some, w);
    some.x->dense() ? DenseRowSteps(some, w) : lazy_.Run(some, w);
  };
  const Index count = std::ssize(batch.rows_);
  CountOperations(count * outputs() * LossOperations(loss_function()));
  if (steps.x != nullptr) {
    run(steps);
  } else {
    Matrix panel = Matrix::Dense(std::min(count, kPanelRows), data().view().columns());
    const std::vector<Index> places = Sequence(panel.rows());
    steps.x = &panel;
    for (; steps.first < count; steps.first += panel.rows()) {
      steps.rows =
          std::span(batch.rows_).subspan(steps.first, std::min(panel.rows(), count - steps.first));
      steps.places = std::span(places).first(steps.rows.size());
      sweep().by_rows().GatherDense(ListOf(steps.rows), {}, &panel);
      run(steps);
    }
  }
  (steps.correction == Correction::kQuadratic ? counters_.hessian_rows : counters_.gradients) +=
      count;
  if (steps.rule.l1 > 0 || penalty_.bounded()) counters_.prox_calls += count;
}

void Oracle::VarianceReducedSteps(const Batch& batch, double step, const Snapshot& snapshot,
                                  Vector* w) {
  RunSteps({.rule = {.size = step, .decay = l2(), .l1 = l1()},
            .correction = Correction::kStored,
            .anchors = const_cast<double*>(snapshot.derivatives_.data())},
           batch, snapshot.loss_gradient, w);
}

void Oracle::TableSteps(const Batch& batch, double step, Snapshot* table, Vector* w) {
  RunSteps({.rule = {.size = step, .decay = l2(), .l1 = l1()},
            .correction = Correction::kRefreshed,
            .anchors = table->derivatives_.data()},
           batch, table->loss_gradient, w);
}

void Oracle::AnchoredSteps(const Batch& batch, const StepRule& rule, const Vector& anchor,
                           const Vector& drift, Vector* w) {
  Reserve(batch.held_ * outputs(), &step_anchors_);
  const auto differentiate = [&](const Turn& turn) -> const double* {
    Differentiate(batch.list(), turn, step_anchors_.data() + turn.first * outputs(), nullptr);
    return nullptr;
  };
  sweep().Pass(batch.list(), &anchor, differentiate, nullptr);
  counters_.gradients += batch.held_;
  RunSteps({.rule = rule, .correction = Correction::kPerStep, .anchors = step_anchors_.data()},
           batch, drift, w);
}

void Oracle::QuadraticSteps(const Batch& batch, const StepRule& rule, const Vector& center,
                            const Vector& anchor, const Vector& drift, Vector* w) {
  Reserve(batch.held_, &step_anchors_);
  Reserve(batch.held_, &step_curvatures_);
  const RowList list = batch.list();
  sweep().Multiply(list, anchor, step_anchors_.data());
  const auto bend = [&](const Turn& turn) -> const double* {
    Differentiate(list, turn, turn.scratch, step_curvatures_.data() + turn.first);
    return nullptr;
  };
  sweep().Pass(list, &center, bend, nullptr);
  RunSteps({.rule = rule,
            .correction = Correction::kQuadratic,
            .anchors = step_anchors_.data(),
            .curvatures = step_curvatures_.data()},
           batch, drift, w);
}

void Oracle::RowUpdates(const Batch& batch, const SumRule& rule,
                        FunctionRef<double(const RowVisit&)> respond, Vector* sum) {
  CheckInterrupt();
  updater_.Run(data(), sweep(), batch.list(), rule, respond, sum);
  CountOperations(batch.held_ * LossOperations(loss_function()));
  counters_.gradients += batch.held_;
  if (rule.threshold > 0) counters_.prox_calls += batch.held_;
}

}  // namespace finsum
