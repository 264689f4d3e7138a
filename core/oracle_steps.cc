// Fused row steps.

#include "core/oracle.h"

namespace finsum {
namespace {

void Reserve(Index size, Vector* scratch) {
  if (scratch->size() < size) *scratch = Vector(size);
}

}  // namespace

// The casts below and in the callers are safe: only Correction::kRefreshed writes.
void Oracle::RunSteps(RowSteps steps, const Batch& batch, const Vector& drift, Vector* w) {
  steps.data = &data();
  steps.loss = loss();
  steps.rows = batch.rows_;
  steps.drift = const_cast<double*>(drift.data());
  if (steps.rows.empty()) return;
  x().dense() ? DenseRowSteps(steps, w) : lazy_.Run(steps, w);
  const Index count = std::ssize(steps.rows);
  (steps.correction == Correction::kQuadratic ? counters_.hessian_rows : counters_.gradients) +=
      count;
  if (steps.rule.l1 > 0) counters_.prox_calls += count;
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
  Reserve(batch.held_, &step_anchors_);
  sweep().ForEachBlock(x(), batch.list(), [&](const RowBlock& block, int) {
    BlockDerivatives(block, anchor, step_anchors_.data() + block.first);
  });
  counters_.gradients += batch.held_;
  RunSteps({.rule = rule, .correction = Correction::kPerStep, .anchors = step_anchors_.data()},
           batch, drift, w);
}

void Oracle::QuadraticSteps(const Batch& batch, const StepRule& rule, const Vector& center,
                            const Vector& anchor, const Vector& drift, Vector* w) {
  Reserve(batch.held_, &step_anchors_);
  Reserve(batch.held_, &step_curvatures_);
  const RowList list = batch.list();
  sweep().Multiply(x(), list, anchor, step_anchors_.data());
  sweep().Multiply(x(), list, center, step_curvatures_.data());
  for (Index k = 0; k < list.size; ++k) {
    step_curvatures_[k] = data().weight(list[k]) * LossCurvature(loss(), step_curvatures_[k]);
  }
  RunSteps({.rule = rule,
            .correction = Correction::kQuadratic,
            .anchors = step_anchors_.data(),
            .curvatures = step_curvatures_.data()},
           batch, drift, w);
}

void Oracle::DualSteps(const Batch& batch, DualPoint* dual, Vector* w) {
  dual->duals_.EnsureSize(x().rows());
  dual->sum_.EnsureSize(columns());
  DualRowSteps(problem(), batch.rows_, squared_norms(), &dual->duals_, &dual->sum_);
  counters_.gradients += batch.held_;
  *w = dual->sum_;
  if (l1() == 0) return;
  counters_.prox_calls += batch.held_;
  SoftThreshold(l1() / l2(), w);
}

}  // namespace finsum
