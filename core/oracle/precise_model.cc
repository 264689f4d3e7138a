#include "core/oracle/precise_model.h"

#include "core/base/arithmetic.h"
#include "core/linalg/lapack.h"
#include "core/objective/wide_gradient.h"

namespace finsum {

PreciseModel::PreciseModel(Oracle& oracle)
    : oracle_(oracle), data_(oracle.data()), margins_(data_.rows() * data_.outputs()) {
  slopes_ = curvatures_ = moves_ = margins_;
}

void PreciseModel::MoveTo(const Vector& w, Snapshot* out) {
  oracle_.Evaluate(w, out);
  oracle_.sweep().Multiply(oracle_.sweep().all(), w, margins_.data());
  oracle_.evaluator_.AddOffsets(0, data_.rows(), margins_.data());
  oracle_.loss_function().Evaluate({margins_.data(), data_.targets().data(), nullptr, data_.rows()},
                                   false, slopes_.data(), curvatures_.data());
  out->gradient = out->loss_gradient = WideGradient(data_, {slopes_.begin(), slopes_.end()});
  // A product and a sum in twice the precision take about 12 operations.
  CountOperations(12 * data_.outputs() * static_cast<Index>(data_.view().values()));
  oracle_.penalty().AddRidge(w, &out->gradient);
  for (Index i = 0; i < curvatures_.size(); ++i)
    curvatures_[i] = curvatures_[i] == kFlatCurvature ? 0 : curvatures_[i];
  oracle_.counters_.gradients += data_.rows();
}

// With several outputs a row's Hessian is BᵀB for B = diag(√c)·(I − 1·cᵀ/Σc), which has a line for
// each output.
void PreciseModel::FillRows(Index first, Index count, Matrix* stack) const {
  const Index outputs = data_.outputs();
  std::vector<Index> some;
  Matrix panel = Matrix::Dense(count, data_.view().columns());
  oracle_.sweep().gatherable().GatherDense(Part(oracle_.sweep().all(), first, count, &some), {},
                                           &panel);
  Vector own(outputs), line(outputs);
  for (Index k = 0; k < count; ++k) {
    const double share = data_.weight(first + k) / static_cast<double>(data_.rows());
    for (Index c = 0; c < outputs; ++c) own[c] = curvatures_[(first + k) * outputs + c];
    const double total = Sum(own.data(), outputs);
    for (Index c = 0; c < outputs && total > 0; ++c) {
      for (Index e = 0; e < outputs; ++e) line[e] = -own[e] / total;
      line[c] = outputs == 1
                    ? 1
                    : (Sum(own.data(), c) + Sum(own.data() + c + 1, outputs - c - 1)) / total;
      Scale(std::sqrt(share * own[c]), &line);
      double* to = stack->row(data_.columns() + k * outputs + c);
      for (Index j = 0; j < data_.columns(); ++j)
        to[j] = panel.row(k)[j / outputs] * line[j % outputs];
    }
  }
}

Matrix PreciseModel::Root(const Vector& ridge) {
  const Index size = data_.columns(), outputs = data_.outputs();
  // Long enough that the triangle on top of each panel is a small part of the work.
  const Index panel_rows = std::max(4 * size, kMaxBlockRows) / outputs + 1;
  Matrix root = Matrix::Dense(size, size);
  for (Index j = 0; j < size; ++j) root.row(j)[j] = std::sqrt(ridge[j]);
  for (Index first = 0; first < data_.rows(); first += panel_rows) {
    CheckInterrupt();
    const Index count = std::min(panel_rows, data_.rows() - first);
    Matrix stack = Matrix::Dense(size + count * outputs, size);
    std::copy_n(root.row(0), root.stored(), stack.row(0));
    FillRows(first, count, &stack);
    root = TriangularRoot(std::move(stack));
  }
  oracle_.counters_.hessian_rows += data_.rows();
  return root;
}

void PreciseModel::SetDirection(const Vector& direction) {
  oracle_.sweep().Multiply(oracle_.sweep().all(), direction, moves_.data());
  oracle_.counters_.hessian_rows += (data_.rows() + 1) / 2;
}

double PreciseModel::SlopeAt(double length) {
  CheckInterrupt();
  Combine(1, margins_, length, moves_, &trial_);
  CountOperations(trial_.size() * LossOperations(oracle_.loss_function()));
  oracle_.loss_function().Evaluate(oracle_.evaluator_.Block(0, data_.rows(), trial_.data()), false,
                                   slopes_.data(), nullptr);
  const auto rows = static_cast<double>(data_.rows());
  oracle_.counters_.gradients +=
      static_cast<Index>(std::ceil(2 * rows / std::max(2.0, data_.mean_row_length())));
  return Dot(slopes_, moves_) / rows;
}

}  // namespace finsum
