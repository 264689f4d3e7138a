// Second-order calls.

#include <cstring>

#include "core/oracle.h"

namespace finsum {
namespace {

template <typename T>
void Append(T value, std::string* bytes) {
  bytes->append(reinterpret_cast<const char*>(&value), sizeof value);
}

template <typename T>
T Take(std::string_view* bytes) {
  T value;
  std::memcpy(&value, bytes->data(), sizeof value);
  bytes->remove_prefix(sizeof value);
  return value;
}

// The scaled rows of every process, on every process. Each row ends with the column −1.
Matrix GatherRows(const Dataset& data, RowList list, const std::vector<double>& scales,
                  Index* bytes_moved) {
  std::string packed;
  for (Index k = 0; k < list.size; ++k) {
    data.x().ForEachInRow(list[k], [&](Index j, double value) {
      if (value == 0) return;
      Append(static_cast<Column>(j), &packed);
      Append(scales[k] * value, &packed);
    });
    Append(Column{-1}, &packed);
  }
  std::vector<Column> columns;
  std::vector<double> values;
  std::vector<Index> offsets = {0};
  for (const std::string& part : data.processes().Gather(packed)) {
    *bytes_moved += std::ssize(part);
    for (std::string_view rest = part; !rest.empty();) {
      if (const auto column = Take<Column>(&rest); column < 0) {
        offsets.push_back(std::ssize(values));
      } else {
        columns.push_back(column);
        values.push_back(Take<double>(&rest));
      }
    }
  }
  Matrix rows = Matrix::ForDensity(std::ssize(offsets) - 1, data.columns(), std::ssize(values));
  for (Index i = 0; i < rows.rows(); ++i) {
    const Index length = offsets[i + 1] - offsets[i];
    rows.FillRow(i, std::span(columns).subspan(offsets[i], length),
                 std::span(values).subspan(offsets[i], length));
  }
  return rows;
}

}  // namespace

void Oracle::CountHessianRows(const Batch& batch) { counters_.hessian_rows += batch.held_; }

void Oracle::CurvatureAt(const Snapshot& at, Curvature* out) const {
  Reset(rows(), &out->batch_);
  out->batch_.whole_ = true;
  out->batch_.held_ = x().rows();
  out->weights_.EnsureSize(x().rows());
  const double scale = out->batch_.Scale(0);
  for (Index i = 0; i < x().rows(); ++i) out->weights_[i] = scale * CurvatureOf(at, i);
}

void Oracle::CurvatureAt(const Snapshot& at, const Batch& batch, Curvature* out) const {
  out->batch_ = batch;
  const RowList list = batch.list();
  out->weights_.EnsureSize(list.size);
  for (Index k = 0; k < list.size; ++k)
    out->weights_[k] = batch.Scale(k) * CurvatureOf(at, list[k]);
}

void Oracle::CurvatureAt(const Vector& w, const Batch& batch, Curvature* out) {
  out->batch_ = batch;
  const RowList list = batch.list();
  Vector& weights = out->weights_;
  weights.EnsureSize(list.size);
  if (loss() != Loss::kSquared) sweep().Multiply(x(), list, w, weights.data());
  for (Index k = 0; k < list.size; ++k) {
    weights[k] = batch.Scale(k) * data().weight(list[k]) * LossCurvature(loss(), weights[k]);
  }
}

void Oracle::HessianProduct(const Curvature& curvature, const Vector& v, Vector* out) {
  const Batch& batch = curvature.batch_;
  sweep().Accumulate(x(), batch.list(), out, [&](const RowBlock& block, int, Vector* sum) {
    double margins[kMaxBlockRows];
    Margins(x(), block, v, margins);
    for (Index k = 0; k < block.count; ++k) margins[k] *= curvature.weights_[block.first + k];
    AccumulateRows(x(), block, margins, sum);
  });
  CountHessianRows(batch);
  Reduce(batch, {out->begin(), out->end()});
  AddL2(v, out);
}

void Oracle::HessianDiagonal(const Curvature& curvature, Vector* out) {
  const Batch& batch = curvature.batch_;
  sweep().Accumulate(x(), batch.list(), out, [&](const RowBlock& block, int, Vector* sum) {
    AccumulateSquares(x(), block, curvature.weights_.data() + block.first, sum);
  });
  CountHessianRows(batch);
  Reduce(batch, {out->begin(), out->end()});
  for (Index j = 0; j < penalized(); ++j) (*out)[j] += l2();
}

Matrix Oracle::Hessian(const Curvature& curvature, std::span<const Index> columns) {
  const Batch& batch = curvature.batch_;
  const double* weights = curvature.weights_.data();
  Matrix hessian = columns.empty()
                       ? sweep().Gram(x(), batch.list(), weights)
                       : sweep().Gram(x().SelectColumns(columns), batch.list(), weights);
  CountHessianRows(batch);
  Reduce(batch, {hessian.row(0), static_cast<std::size_t>(hessian.stored())});
  return hessian;
}

Matrix Oracle::HessianRoot(const Curvature& curvature) {
  const Batch& batch = curvature.batch_;
  std::vector<double> scales(curvature.weights_.begin(), curvature.weights_.end());
  for (double& scale : scales) scale = std::sqrt(scale);
  CountHessianRows(batch);
  if (processes() == 1 || batch.local_) return x().Transposed(batch.rows_, scales);
  CountRound(0);
  const Matrix rows = GatherRows(data(), batch.list(), scales, &counters_.bytes);
  return rows.Transposed({}, std::vector<double>(rows.rows(), 1.0));
}

void Oracle::Score(std::span<const Vector> directions, RowScores* out) {
  out->values_ = Vector(x().rows());
  const double share = 1 / static_cast<double>(directions.size());
  sweep().ForEachBlock(x(), AllRows(x()), [&](const RowBlock& block, int) {
    double margins[kMaxBlockRows];
    for (const Vector& direction : directions) {
      Margins(x(), block, direction, margins);
      for (Index k = 0; k < block.count; ++k) {
        out->values_[block.first + k] += share * margins[k] * margins[k];
      }
    }
  });
  counters_.hessian_rows += x().rows();
  counters_.samples += x().rows();
}

double Oracle::CoordinateSweep(const Snapshot& at, const Curvature& curvature,
                               const Vector& diagonal, std::span<const Index> coordinates,
                               CoordinateState* state, Vector* w) {
  if (!by_column_) by_column_ = x().Transposed({}, std::vector<double>(x().rows(), 1.0));
  const Matrix& transposed = *by_column_;
  Vector& margins = state->weighted_margins_;
  margins.EnsureSize(x().rows());
  const double* weights = curvature.weights_.data();
  // An intercept is kept at its optimum, which centres the columns without making them dense.
  // Taken as one more coordinate, it would zigzag with every frequent feature.
  const Index free = penalized();
  const bool centred = free < columns() && diagonal[free] > 0;
  Vector& overlaps = state->intercept_overlaps_;
  if (centred && overlaps.empty()) {
    Vector unit(columns());
    unit[free] = 1;
    HessianProduct(curvature, unit, &overlaps);
    (*w)[free] -= at.gradient[free] / diagonal[free];
  }
  double progress = 0;
  Index read = 0;
  for (const Index j : coordinates) {
    if (j >= free) continue;
    read += transposed.dense() ? transposed.stride()
                               : transposed.offsets()[j + 1] - transposed.offsets()[j];
    if (!(diagonal[j] > 0)) continue;
    const double old = (*w)[j];
    double slope = at.gradient[j] + l2() * (old - at.point[j]) + RowDot(transposed, j, margins);
    double bend = diagonal[j];
    const double mean = centred ? overlaps[j] / diagonal[free] : 0;
    if (centred) {
      slope += overlaps[j] * ((*w)[free] - at.point[free]);
      bend = std::max(bend - mean * overlaps[j], 1e-12 * bend);
    }
    (*w)[j] = SoftThreshold(l1() / bend, old - slope / bend);
    const double move = (*w)[j] - old;
    if (move == 0) continue;
    if (centred) (*w)[free] -= mean * move;
    progress += bend * move * move;
    transposed.ForEachInRow(
        j, [&](Index i, double value) { margins[i] += move * value * weights[i]; });
  }
  const double share =
      static_cast<double>(read) / static_cast<double>(std::max<Index>(1, transposed.stored()));
  counters_.hessian_rows += static_cast<Index>(std::ceil(share * static_cast<double>(rows())));
  if (l1() > 0) ++counters_.prox_calls;
  return progress;
}

}  // namespace finsum
