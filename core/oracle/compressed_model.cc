#include "core/oracle/compressed_model.h"

#include "core/base/arithmetic.h"

namespace finsum {

CompressedModel::CompressedModel(Oracle& oracle)
    : oracle_(oracle),
      rows_(oracle.data().view(), oracle.column_sizes(), oracle.outputs(), oracle.threads()) {
  oracle.counters_.gradients += oracle.rows();
  oracle.evaluator_.KeepMargins();
}

void CompressedModel::Anchor(const Vector& w, Snapshot* out) {
  oracle_.Evaluate(w, out);
  anchor_ = oracle_.last_pass_;
  slopes_ = out->derivatives_;
}

bool CompressedModel::Factorize() {
  Vector ridge(oracle_.columns());
  for (Index j = 0; j < ridge.size(); ++j) ridge[j] = oracle_.penalty()[j].l2;
  oracle_.counters_.hessian_rows += oracle_.rows();
  return rows_.Factorize(oracle_.data().weights(), ridge);
}

void CompressedModel::Evaluate(const Vector& w, Snapshot* out) {
  const Evaluator& evaluator = oracle_.evaluator_;
  const Index outputs = oracle_.outputs();
  struct alignas(64) ThreadSum {
    AccurateSum sum;
  };
  std::vector<ThreadSum> sums(oracle_.threads());
  const bool classes = oracle_.data().coupled();
  if (classes) out->curvatures_.EnsureSize(slopes_.size());
  double* curvatures = classes ? out->curvatures_.data() : nullptr;
  // The linear part of the change is taken from the anchor's exact gradient, not from the copy.
  const auto differentiate = [&](const Turn& turn) {
    const Index first = turn.first * outputs, count = turn.count * outputs;
    const double linear = Dot(slopes_.data() + first, turn.margins, count);
    AddScaled(1, anchor_.margins.data() + first, turn.margins, count);
    const double value =
        evaluator.loss().Evaluate(evaluator.Block(turn.first, turn.count, turn.margins), true,
                                  turn.scratch, curvatures ? curvatures + first : nullptr);
    sums[turn.thread].sum.Add(value - linear);
    AddScaled(-1, slopes_.data() + first, turn.scratch, count);
    return turn.scratch;
  };
  Combine(1, w, -1, anchor_.point, &move_);
  rows_.Pass(&move_, differentiate, &out->loss_gradient);
  CountOperations(slopes_.size() * LossOperations(evaluator.loss()));
  for (Index Counters::*counter : {&Counters::gradients, &Counters::samples, &Counters::values})
    oracle_.counters_.*counter += oracle_.rows();

  const auto n = static_cast<double>(oracle_.rows());
  out->point = w;
  out->loss = Dot(anchor_.gradient, move_);
  for (const ThreadSum& part : sums) out->loss += part.sum.value() / n;
  out->objective = out->loss + oracle_.penalty().Value(w);
  Combine(1 / n, out->loss_gradient, 1, anchor_.gradient, &out->loss_gradient);
  out->gradient = out->loss_gradient;
  oracle_.penalty().AddRidge(w, &out->gradient);
}

}  // namespace finsum
