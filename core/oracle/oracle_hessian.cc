// Second-order calls.

#include <cstring>

#include "core/base/arithmetic.h"
#include "core/objective/loss_hessian.h"
#include "core/oracle/oracle.h"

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
Matrix GatherRows(const Dataset& data, const Matrix& own, const std::vector<double>& scales,
                  Index* bytes_moved) {
  std::string packed;
  for (Index k = 0; k < own.rows(); ++k) {
    own.ForEachInRow(k, [&](Index j, double value) {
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
  Batch whole;
  Reset(rows(), &whole);
  whole.whole_ = true;
  whole.held_ = data().rows();
  out->batch_ = whole;
  if (at.curvatures_.empty() && outputs() > 1) return CurvatureAt(at, whole, out);
  const Vector& stored = at.curvatures_.empty() ? data().weights() : at.curvatures_;
  if (!stored.empty()) return Combine(whole.Scale(0), stored, 0, stored, &out->weights_);
  out->weights_.EnsureSize(data().rows());
  out->weights_.Fill(whole.Scale(0));
}

void Oracle::CurvatureAt(const Snapshot& at, const Batch& batch, Curvature* out) const {
  out->batch_ = batch;
  const RowList list = batch.list();
  const Index width = outputs();
  out->weights_.EnsureSize(list.size * width);
  for (Index k = 0; k < list.size; ++k) {
    for (Index c = 0; c < width; ++c) {
      out->weights_[k * width + c] =
          batch.Scale(k) *
          (at.curvatures_.empty() ? data().weight(list[k]) : at.curvatures_[list[k] * width + c]);
    }
  }
}

void Oracle::CurvatureAt(const Vector& w, const Batch& batch, Curvature* out) {
  if (quadratic()) return CurvatureAt(Snapshot(), batch, out);
  out->batch_ = batch;
  const Index width = outputs();
  Vector& weights = out->weights_;
  weights.EnsureSize(batch.held_ * width);
  const auto bend = [&](const Turn& turn) -> const double* {
    Differentiate(batch.list(), turn, turn.scratch, weights.data() + turn.first * width);
    return nullptr;
  };
  sweep().Pass(batch.list(), &w, bend, nullptr);
  CountOperations(weights.size());
  for (Index k = 0; k < weights.size(); ++k) weights[k] *= batch.Scale(k / width);
}

void Oracle::HessianProduct(const Curvature& curvature, const Vector& v, Vector* out) {
  const Batch& batch = curvature.batch_;
  const Index width = outputs();
  const auto bend = [&](const Turn& turn) {
    std::copy_n(turn.margins, turn.count * width, turn.scratch);
    ApplyCurvatures(curvature.weights_.data() + turn.first * width, turn.count, data(),
                    turn.scratch);
    return turn.scratch;
  };
  sweep().Pass(batch.list(), &v, bend, out);
  CountHessianRows(batch);
  Reduce(batch, {out->begin(), out->end()});
  penalty_.AddRidge(v, out);
}

void Oracle::HessianDiagonal(const Curvature& curvature, Vector* out) {
  const Batch& batch = curvature.batch_;
  LossHessianDiagonal(sweep(), batch.list(), curvature.weights_.data(), data(), out);
  CountHessianRows(batch);
  Reduce(batch, {out->begin(), out->end()});
  for (Index j = 0; j < penalized(); ++j) (*out)[j] += penalty_[j].l2;
}

Matrix Oracle::Hessian(const Curvature& curvature, std::span<const Index> columns) {
  const Batch& batch = curvature.batch_;
  Matrix hessian = LossHessian(sweep(), batch.list(), curvature.weights_.data(), data(), columns);
  CountHessianRows(batch);
  Reduce(batch, {hessian.row(0), static_cast<std::size_t>(hessian.stored())});
  return hessian;
}

Matrix Oracle::HessianRoot(const Curvature& curvature) {
  const Batch& batch = curvature.batch_;
  std::vector<double> scales(curvature.weights_.begin(), curvature.weights_.end());
  for (double& scale : scales) scale = std::sqrt(scale);
  CountOperations(static_cast<Index>(static_cast<double>(batch.held_) * mean_row_length()));
  CountHessianRows(batch);
  const bool alone = processes() == 1 || batch.local_;
  if (alone && data().view().plain()) return data().x().Transposed(batch.rows_, scales);
  const Matrix own = sweep().gatherable().Gather(batch.list());
  if (alone) return own.Transposed({}, scales);
  CountRound(0);
  const Matrix rows = GatherRows(data(), own, scales, &counters_.bytes);
  return rows.Transposed({}, std::vector<double>(rows.rows(), 1.0));
}

void Oracle::Project(std::span<const Vector> directions, RowScores* out) {
  out->values_ = Vector(data().rows());
  const Index count = std::ssize(directions);
  // The directions are taken as the outputs of one pass, so that each row is read once.
  const Index width = count * outputs();
  CountOperations(2 * width * data().rows());
  Vector together(columns() * count);
  for (Index j = 0; j < columns(); ++j) {
    for (Index u = 0; u < count; ++u) together[j * count + u] = directions[u][j];
  }
  const auto square = [&](const Turn& turn) -> const double* {
    for (Index k = 0; k < turn.count; ++k) {
      const double* margins = turn.margins + k * width;
      out->values_[turn.first + k] =
          std::inner_product(margins, margins + width, margins, 0.0) / static_cast<double>(count);
    }
    return nullptr;
  };
  ViewSweep(sweep().by_rows(), threads(), width).Pass(sweep().all(), &together, square, nullptr);
  counters_.hessian_rows += (count * data().rows() + 1) / 2;
  counters_.samples += data().rows();
}

}  // namespace finsum
