// Constants, full passes and batch gradients.

#include "core/oracle.h"

#include "core/loss_kernel.h"

namespace finsum {

Oracle::Oracle(Problem problem, int threads) : evaluator_(std::move(problem), threads) {}

const Vector& Oracle::squared_norms() {
  if (squared_norms_.size() != x().rows()) {
    squared_norms_ = Vector(x().rows());
    sweep().ForEachBlock(x(), AllRows(x()), [&](const RowBlock& block, int) {
      for (Index k = 0; k < block.count; ++k)
        squared_norms_[block[k]] = RowSquaredNorm(x(), block[k]);
    });
  }
  return squared_norms_;
}

const RowNorms& Oracle::row_norms() {
  if (row_norms_) return *row_norms_;
  const Vector& norms = squared_norms();
  double largest = 0;
  for (Index i = 0; i < norms.size(); ++i) largest = std::max(largest, data().weight(i) * norms[i]);
  largest = data().processes().MaxOf(largest);
  CountRound(1);
  // All-zero data has no scale; any positive one serves.
  if (largest == 0) return row_norms_.emplace(RowNorms{1, 1, 1});
  double moments[2] = {0, 0};
  for (Index i = 0; i < norms.size(); ++i) {
    const double share = data().weight(i) * norms[i] / largest;
    moments[0] += share;
    moments[1] += share * share;
  }
  Reduce(Batch(), moments);
  return row_norms_.emplace(RowNorms{.largest = largest,
                                     .mean = largest * moments[0] / static_cast<double>(rows()),
                                     .typical = largest * moments[1] / moments[0]});
}

void Oracle::SetProximalTerm(double weight, const Vector& center) {
  proximal_weight_ = weight;
  proximal_center_ = center;
}

void Oracle::CountRound(Index doubles) {
  if (processes() == 1) return;
  ++counters_.rounds;
  counters_.bytes += doubles * Index{sizeof(double)};
}

void Oracle::Reduce(const Batch& batch, std::span<double> values) {
  if (batch.local_) return;
  data().processes().Sum(values);
  CountRound(std::ssize(values));
}

void Oracle::AddL2(const Vector& w, Vector* out) const {
  const double free = data().intercept() ? (*out)[penalized()] : 0;
  AddScaled(l2(), w, out);
  if (data().intercept()) (*out)[penalized()] = free;
}

void Oracle::Pass(const Vector& w, bool with_value, Snapshot* out) {
  evaluator_.Evaluate(w, with_value, &last_pass_, &out->derivatives_);
  last_pass_has_value_ = with_value;
  counters_.gradients += x().rows();
  counters_.samples += x().rows();
  CountRound(columns() + 1);
  out->point = w;
  out->loss_gradient = last_pass_.gradient;
  if (proximal_weight_ > 0) AddScaled(-proximal_weight_, proximal_center_, &out->loss_gradient);
  out->gradient = out->loss_gradient;
  AddL2(w, &out->gradient);
}

void Oracle::FullGradient(const Vector& w, Snapshot* out) { Pass(w, false, out); }

void Oracle::Evaluate(const Vector& w, Snapshot* out) {
  Pass(w, true, out);
  counters_.values += x().rows();
  out->objective = last_pass_.value + problem().Penalty(w);
}

void Oracle::BlockDerivatives(const RowBlock& block, const Vector& w, double* out) const {
  alignas(64) double margins[kMaxBlockRows];
  alignas(64) double targets[kMaxBlockRows];
  for (Index k = 0; k < block.count; ++k) targets[k] = data().targets()[block[k]];
  for (Index k = block.count; k < Padded(block.count); ++k) margins[k] = targets[k] = 0;
  Margins(x(), block, w, margins);
  LossDerivatives(loss(), margins, targets, nullptr, block.count, false, out);
  if (data().weights().empty()) return;
  for (Index k = 0; k < block.count; ++k) out[k] *= data().weight(block[k]);
}

void Oracle::SumDerivatives(const Batch& batch, const Vector& w, const Snapshot* minus,
                            Vector* out) {
  sweep().Accumulate(x(), batch.list(), out, [&](const RowBlock& block, int, Vector* sum) {
    alignas(64) double coefficients[kMaxBlockRows];
    double stored[kMaxBlockRows];
    for (Index k = 0; k < block.count; ++k) stored[k] = minus ? minus->derivatives_[block[k]] : 0;
    BlockDerivatives(block, w, coefficients);
    for (Index k = 0; k < block.count; ++k) {
      coefficients[k] = (coefficients[k] - stored[k]) * batch.Scale(block.first + k);
    }
    AccumulateRows(x(), block, coefficients, sum);
  });
  counters_.gradients += batch.held_;
  Reduce(batch, {out->begin(), out->end()});
}

void Oracle::BatchGradient(const Batch& batch, const Vector& w, Vector* out) {
  SumDerivatives(batch, w, nullptr, out);
  if (proximal_weight_ > 0) AddScaled(-proximal_weight_, proximal_center_, out);
  AddL2(w, out);
}

void Oracle::VarianceReducedGradient(const Batch& batch, const Vector& w, const Snapshot& snapshot,
                                     Vector* out) {
  SumDerivatives(batch, w, &snapshot, out);
  AddScaled(1, snapshot.loss_gradient, out);
  AddL2(w, out);
}

RowCorrection Oracle::Correct(const Batch& batch, Index k, const Vector& w,
                              const Snapshot& snapshot) {
  const RowList list = batch.list();
  const Index upcoming = list[std::min(k + 4, list.size - 1)];
  PrefetchRow(x(), upcoming);
  __builtin_prefetch(data().targets().data() + upcoming);
  __builtin_prefetch(snapshot.derivatives_.data() + upcoming);
  ++counters_.gradients;
  RowCorrection correction;
  const Index i = correction.row_ = list[k];
  correction.scale_ =
      data().weight(i) * LossDerivative(loss(), RowDot(x(), i, w), data().targets()[i]) -
      snapshot.derivatives_[i];
  return correction;
}

void Oracle::Add(double scale, const RowCorrection& correction, Vector* out) const {
  AddRow(x(), correction.row_, scale * correction.scale_, out);
}

void Oracle::Prox(double step, Vector* w) {
  if (l1() == 0) return;
  ++counters_.prox_calls;
  const double free = data().intercept() ? (*w)[penalized()] : 0;
  SoftThreshold(step * l1(), w);
  if (data().intercept()) (*w)[penalized()] = free;
}

void Oracle::Average(Vector* w) {
  Reduce(Batch(), {w->begin(), w->end()});
  Scale(1.0 / processes(), w);
}

}  // namespace finsum
