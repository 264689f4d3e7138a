#include "core/objective/loss_hessian.h"

#include "core/base/accurate_sum.h"
#include "core/base/arithmetic.h"
#include "core/base/random.h"
#include "core/linalg/gram_kernel.h"

namespace finsum {
namespace {

// The diagonal entry of a row's Hessian for output c, in a form that does not cancel.
double OwnCurvature(const Dataset& data, const double* row, Index c) {
  if (!data.coupled()) return row[c];
  const double others = Sum(row, c) + Sum(row + c + 1, data.outputs() - c - 1);
  return row[c] > 0 ? row[c] * others / (row[c] + others) : 0;
}

// Between two classes the Hessian is minus the Gram matrix of the entries x·c/√Σc.
Matrix BetweenClasses(ViewSweep& sweep, RowList rows, const double* curvatures, Index outputs,
                      std::span<const Index> coordinates) {
  const Index size = std::ssize(coordinates);
  std::vector<Index> columns, places;
  for (const Index j : coordinates) {
    if (columns.empty() || columns.back() != j / outputs) columns.push_back(j / outputs);
    places.push_back(std::ssize(columns) - 1);
  }
  const MatrixView& x = sweep.gatherable();
  return sweep.sweep().Gram(
      size, rows.size, size, [&](Index first, Index count, int, Matrix* lower) {
        std::vector<Index> some;
        Matrix panel = Matrix::Dense(count, std::ssize(columns)),
               spread = Matrix::Dense(count, size);
        x.GatherDense(Part(rows, first, count, &some), columns, &panel);
        std::vector<double> shares(count);
        for (Index k = 0; k < count; ++k) {
          const double* row = curvatures + (first + k) * outputs;
          const double total = Sum(row, outputs);
          shares[k] = total > 0 ? -1 / total : 0;
          for (Index a = 0; a < size; ++a)
            spread.row(k)[a] = panel.row(k)[places[a]] * row[coordinates[a] % outputs];
        }
        AccumulateGram(spread, {AllRows(spread), 0, count}, shares.data(), lower);
      });
}

}  // namespace

void ApplyCurvatures(const double* curvatures, Index count, const Dataset& data, double* margins) {
  const Index outputs = data.outputs();
  CountOperations((data.coupled() ? 5 : 1) * count * outputs);
  if (!data.coupled()) {
    for (Index k = 0; k < count * outputs; ++k) margins[k] *= curvatures[k];
    return;
  }
  for (Index k = 0; k < count; ++k, curvatures += outputs, margins += outputs) {
    // The calls would take longer than a short row does.
    const bool long_row = outputs > 2 * kLine;
    double total = long_row ? Sum(curvatures, outputs) : 0,
           product = long_row ? Dot(curvatures, margins, outputs) : 0;
    for (Index c = 0; !long_row && c < outputs; ++c) {
      total += curvatures[c];
      product += curvatures[c] * margins[c];
    }
    const double mean = total > 0 ? product / total : 0;
    for (Index c = 0; c < outputs; ++c) margins[c] = curvatures[c] * (margins[c] - mean);
  }
}

void LossHessianDiagonal(ViewSweep& sweep, RowList rows, const double* curvatures,
                         const Dataset& data, Vector* out) {
  const Index outputs = data.outputs();
  if (outputs == 1) return sweep.Squares(rows, curvatures, out);
  out->EnsureSize(sweep.x().columns() * outputs);
  Vector own(rows.size), part;
  for (Index c = 0; c < outputs; ++c) {
    for (Index k = 0; k < rows.size; ++k) own[k] = OwnCurvature(data, curvatures + k * outputs, c);
    sweep.Squares(rows, own.data(), &part);
    for (Index j = 0; j < part.size(); ++j) (*out)[j * outputs + c] = part[j];
  }
}

Matrix LossHessian(ViewSweep& sweep, RowList rows, const double* curvatures, const Dataset& data,
                   std::span<const Index> coordinates) {
  const Index outputs = data.outputs();
  if (outputs == 1) return sweep.Gram(rows, curvatures, coordinates);
  const std::vector<Index> all = Sequence(coordinates.empty() ? sweep.x().columns() * outputs : 0);
  if (coordinates.empty()) coordinates = all;
  const Index size = std::ssize(coordinates);
  Matrix hessian = data.coupled() ? BetweenClasses(sweep, rows, curvatures, outputs, coordinates)
                                  : Matrix::Dense(Padded(size), Padded(size));
  // Within an output it is a plain Gram matrix.
  Vector own(rows.size);
  for (Index c = 0; c < outputs; ++c) {
    std::vector<Index> members, their_columns;
    for (Index a = 0; a < size; ++a) {
      if (coordinates[a] % outputs != c) continue;
      members.push_back(a);
      their_columns.push_back(coordinates[a] / outputs);
    }
    if (members.empty()) continue;
    for (Index k = 0; k < rows.size; ++k) own[k] = OwnCurvature(data, curvatures + k * outputs, c);
    const Matrix block = sweep.Gram(rows, own.data(), their_columns);
    for (Index a = 0; a < std::ssize(members); ++a) {
      for (Index b = 0; b < std::ssize(members); ++b)
        hessian.row(members[a])[members[b]] = block.row(a)[b];
    }
  }
  return hessian;
}

QuadraticForm FormSquaredLoss(ViewSweep& sweep, const Vector& shares, const Vector& targets) {
  const Index width = shares.empty() ? 1 : targets.size() / shares.size();
  QuadraticForm form = {.gram = sweep.Gram(sweep.all(), shares.data())};
  std::vector<AccurateSum> sums(sweep.threads());
  const auto pull = [&](const Turn& turn) {
    const double* own = targets.data() + turn.first * width;
    for (Index k = 0; k < turn.count; ++k) {
      for (Index at = k * width; at < (k + 1) * width; ++at)
        turn.scratch[at] = shares[turn.first + k] * own[at];
    }
    sums[turn.thread].Add(Dot(turn.scratch, own, turn.count * width));
    return turn.scratch;
  };
  sweep.Pass(sweep.all(), nullptr, pull, &form.moments);
  for (const AccurateSum& sum : sums) form.constant += 0.5 * sum.value();
  return form;
}

}  // namespace finsum
