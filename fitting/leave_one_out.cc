// With H the matrix that maps targets to fitted values, the error on row i without that row is
// ((I − H)y)ᵢ / (I − H)ᵢᵢ. All rows and targets here are multiplied by the roots of their weights.

#include "fitting/leave_one_out.h"

#include "core/base/error.h"
#include "core/base/random.h"
#include "core/linalg/lapack.h"
#include "core/linalg/view_sweep.h"

namespace finsum {
namespace {

// The relative error that a product's eigenvalues may leave, before singular values replace them.
constexpr double kAllowedError = 1e-6;
constexpr Index kBlockRows = 512;

// Ridge regression with the same penalty on every column, and perhaps an intercept.
struct Ridge {
  // Without the intercept's column.
  MatrixView x;
  // The roots of the rows' weights, and the inverse roots of the penalty factors.
  std::vector<double> roots, column_scales;
  // The intercept's direction, of length 1. Empty if there is none.
  std::vector<double> level;
  // With that direction taken out.
  Matrix y;
  std::vector<double> alphas;

  Index rows() const { return x.rows(); }
  Index features() const { return x.features(); }
  double Level(Index i) const { return level.empty() ? 0 : level[i]; }
  // The dimension of what the intercept leaves.
  Index freedom() const { return rows() - (level.empty() ? 0 : 1); }
};

// m −= factor·direction·(directionᵀm)
void TakeOut(const std::vector<double>& direction, double factor, Matrix* m) {
  std::vector<double> overlaps(m->columns());
  for (Index i = 0; i < std::ssize(direction); ++i) {
    for (Index j = 0; j < m->columns(); ++j) overlaps[j] += direction[i] * m->row(i)[j];
  }
  for (Index i = 0; i < std::ssize(direction); ++i) {
    for (Index j = 0; j < m->columns(); ++j) m->row(i)[j] -= factor * direction[i] * overlaps[j];
  }
}

Ridge Pose(const Prepared& prepared, const std::vector<Penalties>& grid) {
  const Dataset& data = *prepared.data;
  const auto rows = static_cast<double>(data.rows());
  Ridge ridge = {.x = data.view().WithOnes(false), .y = Matrix::Dense(data.rows(), data.outputs())};
  for (Index i = 0; i < data.rows(); ++i) {
    const double root = ridge.roots.emplace_back(std::sqrt(data.weight(i)));
    if (data.intercept()) ridge.level.push_back(root / std::sqrt(rows));
    for (Index c = 0; c < data.outputs(); ++c) ridge.y.row(i)[c] = root * data.targets_of(i)[c];
  }
  TakeOut(ridge.level, 1, &ridge.y);
  const Penalty penalty = prepared.Pose(1, 0).penalty();
  for (Index j = 0; j < data.features(); ++j)
    ridge.column_scales.push_back(1 / std::sqrt(penalty[j * data.outputs()].l2));
  for (const Penalties& point : grid) ridge.alphas.push_back(rows * point.l2);
  return ridge;
}

Matrix DenseRows(const Ridge& ridge, const MatrixView& x, Index first, Index count) {
  std::vector<Index> places = Sequence(count);
  for (Index& place : places) place += first;
  Matrix block = x.Gather({places.data(), count});
  if (!block.dense()) block = block.ToDense();
  for (Index i = 0; i < count; ++i) {
    for (Index j = 0; j < block.columns(); ++j)
      block.row(i)[j] *= ridge.roots[first + i] * ridge.column_scales[j];
  }
  return block;
}

// Sums the rows' errors as they come.
class Tally {
 public:
  Tally(const Ridge& ridge, bool keep_errors)
      : ridge_(ridge),
        points_(std::ssize(ridge.alphas)),
        targets_(ridge.y.columns()),
        keep_(keep_errors),
        result_{std::vector<double>(points_), std::vector<double>(points_),
                std::vector<double>(points_ * targets_)} {
    if (keep_errors)
      RequireMemory(8.0 * static_cast<double>(ridge.rows() * points_ * targets_),
                    "the rows' errors");
  }

  // `diagonal` has (I − H)ᵢᵢ by penalty, and `residuals` has ((I − H)y)ᵢ by penalty and target.
  void Add(Index row, const double* diagonal, const double* residuals) {
    const double root = ridge_.roots[row], share = root * root / static_cast<double>(ridge_.rows());
    for (Index a = 0; a < points_; ++a) {
      double loss = 0;
      for (Index k = a * targets_; k < (a + 1) * targets_; ++k) {
        const double error = residuals[k] / diagonal[a] / root;
        if (keep_) result_.errors.push_back(error);
        result_.mean_squares[k] += share * error * error;
        loss += error * error / 2;
      }
      result_.losses[a] += share * loss;
      result_.standard_errors[a] += share * loss * loss;
    }
  }

  LeftOut Finish() {
    for (Index a = 0; a < points_; ++a) {
      const double variance = result_.standard_errors[a] - result_.losses[a] * result_.losses[a];
      result_.standard_errors[a] =
          std::sqrt(std::max(0.0, variance) / static_cast<double>(ridge_.rows() - 1));
    }
    return std::move(result_);
  }

 private:
  const Ridge& ridge_;
  Index points_, targets_;
  bool keep_;
  LeftOut result_;
};

// Entry (k, a) is gain(values[k], alphas[a]).
Matrix Gains(const std::vector<double>& values, const std::vector<double>& alphas,
             double (*gain)(double value, double alpha)) {
  Matrix gains = Matrix::Dense(std::ssize(values), std::ssize(alphas));
  for (Index k = 0; k < gains.rows(); ++k) {
    for (Index a = 0; a < gains.columns(); ++a)
      gains.row(k)[a] = gain(std::max(values[k], 0.0), alphas[a]);
  }
  return gains;
}

// Row k holds the product of each entry of a's row k with each of b's.
Matrix PairProducts(const Matrix& a, const Matrix& b) {
  Matrix products = Matrix::Dense(a.rows(), a.columns() * b.columns());
  for (Index k = 0; k < a.rows(); ++k) {
    for (Index j = 0; j < products.columns(); ++j)
      products.row(k)[j] = a.row(k)[j / b.columns()] * b.row(k)[j % b.columns()];
  }
  return products;
}

Matrix Squared(Matrix m) {
  m.Transform([](Index, double value) { return value * value; });
  return m;
}

// The size of the rounding in a product's eigenvalues.
double Noise(const Eigenpairs& pairs) {
  return pairs.values.empty() ? 0 : kEpsilon * std::ranges::max(pairs.values);
}

bool Resolves(const Eigenpairs& pairs, const Ridge& ridge) {
  return pairs.values.empty() || Noise(pairs) <= kAllowedError * (std::ranges::min(pairs.values) +
                                                                  std::ranges::min(ridge.alphas));
}

// For tall data, from the eigenvalues of AᵀA. It keeps no copy of the rows.
LeftOut FromGram(const Ridge& ridge, bool keep_errors, int threads, bool* accurate) {
  const Index n = ridge.rows(), d = ridge.features(), targets = ridge.y.columns();
  ViewSweep sweep(ridge.x, threads);
  Vector coefficients(n), sum(d);
  // Σ root·values(i)·row, on the scaled columns.
  const auto overlaps = [&](auto values) {
    for (Index i = 0; i < n; ++i) coefficients[i] = ridge.roots[i] * values(i);
    sweep.MultiplyTransposed(sweep.all(), coefficients.data(), &sum);
    for (Index j = 0; j < d; ++j) sum[j] *= ridge.column_scales[j];
    return sum;
  };
  const Vector means = overlaps([&](Index i) { return ridge.Level(i); });
  Matrix moments = Matrix::Dense(d, targets), gram = Matrix::Dense(d, d);
  for (Index c = 0; c < targets; ++c) {
    const Vector own = overlaps([&](Index i) { return ridge.y.row(i)[c]; });
    for (Index j = 0; j < d; ++j) moments.row(j)[c] = own[j];
  }
  for (Index i = 0; i < n; ++i) coefficients[i] = ridge.roots[i] * ridge.roots[i];
  const Matrix raw = sweep.Gram(sweep.all(), coefficients.data());
  for (Index a = 0; a < d; ++a) {
    for (Index b = 0; b < d; ++b)
      gram.row(a)[b] =
          raw.row(a)[b] * ridge.column_scales[a] * ridge.column_scales[b] - means[a] * means[b];
  }
  const Eigenpairs pairs = SymmetricEigenpairs(std::move(gram));
  *accurate = Resolves(pairs, ridge);
  const double noise = Noise(pairs);
  const Matrix gains = Gains(pairs.values, ridge.alphas,
                             [](double value, double alpha) { return -1 / (value + alpha); }),
               squared_gains = Squared(gains),
               slopes = PairProducts(gains, TransposedProduct(pairs.vectors, moments));
  Tally tally(ridge, keep_errors);
  for (Index first = 0; first < n; first += kBlockRows) {
    Matrix block = DenseRows(ridge, sweep.gatherable(), first, std::min(kBlockRows, n - first));
    for (Index i = 0; i < block.rows(); ++i) {
      for (Index j = 0; j < d; ++j) block.row(i)[j] -= ridge.Level(first + i) * means[j];
    }
    block = Product(block, pairs.vectors);
    Matrix residuals = Product(block, slopes);
    block = Squared(std::move(block));
    Matrix diagonal = Product(block, gains);
    const Matrix sensitivity = Product(block, squared_gains);
    for (Index i = 0; i < block.rows(); ++i) {
      const double level = ridge.Level(first + i);
      for (Index a = 0; a < diagonal.columns(); ++a) {
        // It cancels for a row that alone decides some weight.
        const double left = diagonal.row(i)[a] += 1 - level * level;
        *accurate = *accurate && kEpsilon + noise * sensitivity.row(i)[a] <= kAllowedError * left;
      }
      for (Index k = 0; k < residuals.columns(); ++k)
        residuals.row(i)[k] += ridge.y.row(first + i)[k % targets];
      tally.Add(first + i, diagonal.row(i), residuals.row(i));
    }
    CheckInterrupt();
  }
  return tally.Finish();
}

// The reflection that swaps the intercept's direction with the first axis, as TakeOut's direction.
std::vector<double> Mirror(const Ridge& ridge) {
  std::vector<double> normal = ridge.level;
  const double length = std::sqrt(2 * (1 + normal[0]));
  normal[0] += 1;
  for (double& value : normal) value /= length;
  return normal;
}

// The columns in a basis of what the intercept leaves, and back.
Matrix Reduced(const Ridge& ridge, Matrix m) {
  if (ridge.level.empty()) return m;
  TakeOut(Mirror(ridge), 2, &m);
  const std::vector<Index> rows = Sequence(m.rows());
  return m.SelectRows(std::span(rows).subspan(1));
}

Matrix Restored(const Ridge& ridge, Matrix reduced) {
  if (ridge.level.empty()) return reduced;
  Matrix m = Matrix::Dense(ridge.rows(), reduced.columns());
  for (Index i = 1; i < m.rows(); ++i) std::copy_n(reduced.row(i - 1), m.columns(), m.row(i));
  TakeOut(Mirror(ridge), 2, &m);
  return m;
}

// From eigenpairs of the reduced AAᵀ. If they are all there, nothing cancels.
LeftOut FromLeftPairs(const Ridge& ridge, Eigenpairs pairs, bool keep_errors) {
  const Matrix basis = Restored(ridge, std::move(pairs.vectors)), squares = Squared(basis),
               projections = TransposedProduct(basis, ridge.y),
               gains = Gains(pairs.values, ridge.alphas,
                             [](double value, double alpha) { return alpha / (value + alpha); }),
               slopes = PairProducts(gains, projections), spanned = Product(basis, projections);
  const bool complete = basis.columns() == ridge.freedom();
  const Index targets = ridge.y.columns();
  Matrix diagonal = Product(squares, gains), residuals = Product(basis, slopes);
  Tally tally(ridge, keep_errors);
  for (Index i = 0; i < ridge.rows(); ++i) {
    const double outside = 1 - ridge.Level(i) * ridge.Level(i) -
                           std::accumulate(squares.row(i), squares.row(i) + basis.columns(), 0.0);
    // Below this, the row is in the span but for rounding.
    constexpr double kRounding = 64 * kEpsilon;
    if (!complete && outside > kRounding) {
      for (Index a = 0; a < diagonal.columns(); ++a) diagonal.row(i)[a] += outside;
      for (Index k = 0; k < residuals.columns(); ++k)
        residuals.row(i)[k] += ridge.y.row(i)[k % targets] - spanned.row(i)[k % targets];
    }
    tally.Add(i, diagonal.row(i), residuals.row(i));
  }
  return tally.Finish();
}

Eigenpairs KernelPairs(const Ridge& ridge, int threads) {
  // The intercept takes up any shifts, so sparse rows can stay sparse.
  const bool sparse = !ridge.x.dense() && !ridge.level.empty();
  ViewSweep columns(
      MatrixView((sparse ? ridge.x.Unshifted() : ridge.x).Explicit().Transposed({}, ridge.roots)),
      threads);
  Vector factors(ridge.column_scales);
  for (double& factor : factors) factor *= factor;
  const Matrix padded = columns.Gram(columns.all(), factors.data());
  Matrix kernel = Matrix::Dense(ridge.rows(), ridge.rows());
  for (Index i = 0; i < ridge.rows(); ++i) std::copy_n(padded.row(i), ridge.rows(), kernel.row(i));
  kernel = Reduced(ridge, std::move(kernel));
  return SymmetricEigenpairs(
      Reduced(ridge, kernel.Transposed({}, std::vector<double>(kernel.rows(), 1))));
}

}  // namespace

void RequireClosedForm(const Prepared& prepared, const std::vector<Penalties>& grid) {
  const Dataset& data = *prepared.data;
  const Penalty penalty = prepared.Pose(1, 0).penalty();
  bool ridge = TraitsOf(prepared.options.loss).quadratic && !prepared.options.bounded();
  for (const Penalties& point : grid) ridge = ridge && point.l1 == 0 && point.l2 > 0;
  for (Index j = 0; j < data.penalized(); ++j) ridge = ridge && penalty[j].l2 > 0;
  if (!ridge)
    Reject(
        "leaving one out has a closed form only for the squared loss with l2 on every feature, and "
        "no l1 or bounds; give --cv a number of folds");
  if (data.processes().size() > 1) Reject("leaving one out needs all the rows in one process");
  if (data.rows() < 2) Reject("leaving one out needs more than 1 sample with any weight");
}

LeftOut LeaveOneOut(const Prepared& prepared, const std::vector<Penalties>& grid, bool keep_errors,
                    int threads) {
  const Ridge ridge = Pose(prepared, grid);
  const auto side = static_cast<double>(std::min(ridge.rows(), ridge.features()));
  // The product, its eigenvectors and LAPACK's workspace.
  RequireMemory(8 * 5 * side * side, "leaving one out");
  LeftOut result;
  bool accurate = true;
  if (ridge.features() < ridge.freedom()) {
    result = FromGram(ridge, keep_errors, threads, &accurate);
  } else {
    Eigenpairs pairs = KernelPairs(ridge, threads);
    accurate = Resolves(pairs, ridge);
    result = FromLeftPairs(ridge, std::move(pairs), keep_errors);
  }
  if (accurate) return result;
  // The rows, their reduced form, the singular vectors and their squares.
  if (8 * 4 * static_cast<double>(ridge.rows() * ridge.features()) > AvailableMemory()) {
    result.doubt =
        "at the weakest penalties the errors of leaving one out may be inexact, since there is no "
        "memory for singular values; give --scale standardize";
    return result;
  }
  const MatrixView x = ridge.x.dense() ? ridge.x : ridge.x.ByRows();
  return FromLeftPairs(ridge, LeftEigenpairs(Reduced(ridge, DenseRows(ridge, x, 0, ridge.rows()))),
                       keep_errors);
}

}  // namespace finsum
