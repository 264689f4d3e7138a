#include "solvers/anchored_lbfgs/class_metric.h"

#include "core/linalg/cholesky.h"
#include "core/linalg/product_kernels.h"
#include "solvers/common/prices.h"

namespace finsum {
namespace {

// With this many rows for each direction, a sample has their curvatures to within about half.
constexpr Index kRowsPerDirection = 16;
// Woodbury's formula keeps half its digits if the diagonal is at least this share of B's.
constexpr double kLeastRest = 1e-8;
// The two solves of a step may take this share of a pass.
constexpr double kLargestSolveShare = 0.08;

struct SketchSize {
  Index rank = 0;
  Index rows = 0;
};

// The largest rank that is affordable, and then the largest sample.
SketchSize ChooseSize(Oracle& oracle, double budget) {
  const Prices prices(oracle);
  const Index columns = oracle.columns() / oracle.outputs(), n = oracle.rows();
  const auto affordable = [&](SketchSize size) {
    return prices.Sketch(size.rows, size.rank) <= budget &&
           2 * prices.SketchSolve(size.rank) <= kLargestSolveShare;
  };
  SketchSize best;
  for (Index rank = kLine; rank < 2 * columns; rank *= 2) {
    // From half the columns on, all of them cost no more.
    const Index used = 2 * rank > columns ? columns : rank;
    const SketchSize size = {used, std::min(n, kRowsPerDirection * std::max(used, 2 * kLine))};
    if (2 * used <= n && affordable(size)) best = size;
  }
  if (best.rank == 0 && columns < kLine && columns <= n)
    best = {columns, std::min(n, kRowsPerDirection * kLine)};
  while (best.rank > 0 && best.rows < n && affordable({best.rank, 4 * best.rows}))
    best.rows = std::min(n, 2 * best.rows);
  return best;
}

Matrix AsMatrix(const Vector& values, Index columns) {
  Matrix matrix = Matrix::Dense(values.size() / columns, columns);
  for (Index j = 0; j < matrix.rows(); ++j)
    std::copy_n(values.data() + j * columns, columns, matrix.row(j));
  return matrix;
}

Matrix CrossProduct(const Matrix& a, const Matrix& b) {
  Matrix product = Matrix::Dense(a.columns(), b.columns());
  AddProduct({a.columns(), b.columns(), a.rows()}, {a.row(0), 1, a.stride()},
             {b.row(0), b.stride()}, Grid<double>{product.row(0), product.stride()});
  return product;
}

// Y·R⁻¹, where RᵀR is the core plus a little. It has no columns if that fails.
Matrix DividedByRoot(Matrix y, const Matrix& core, double shift) {
  Vector shifts(y.columns());
  for (Index k = 0; k < shifts.size(); ++k) shifts[k] = shift + 1e-12 * core.row(k)[k];
  Cholesky root;
  if (!root.Factorize(core, shifts)) return Matrix::Dense(y.rows(), 0);
  root.SolveLowerRows(&y);
  return y;
}

// Nyström's approximation, on directions that are themselves drawn from B. `sizes` are the squared
// units in which directions are compared.
Matrix SketchFactor(ClassCurvature& curvature, Index rank, const Vector& sizes, Random& random) {
  const Index columns = sizes.size();
  if (rank == columns) {
    const Matrix gram = curvature.Gram();
    Matrix y = Matrix::Dense(columns, columns);
    std::copy_n(gram.row(0), y.stored(), y.row(0));
    return DividedByRoot(std::move(y), gram, 0);
  }
  Vector directions = curvature.Draw(rank, random);
  for (Index j = 0; j < columns; ++j) {
    for (Index k = 0; k < rank; ++k) directions[j * rank + k] *= sizes[j] > 0 ? 1 / sizes[j] : 0;
  }
  Matrix y = AsMatrix(curvature.Product(rank, directions), rank);
  const Matrix core = CrossProduct(AsMatrix(directions, rank), y);
  return DividedByRoot(std::move(y), core, 0);
}

// B's diagonal less that of F·Fᵀ.
Vector RestOfDiagonal(ClassCurvature& curvature, const Matrix& factor, const Vector& column_sizes) {
  // A column that has less than this share of its size in the sample has been missed by it.
  constexpr double kLeastSeen = 0.25;
  Vector rest = curvature.Diagonal();
  for (Index j = 0; j < rest.size(); ++j) {
    const double square = column_sizes[j] * column_sizes[j];
    const double missed =
        curvature.sampled_all() ? 0 : std::max(0.0, kLeastSeen * square - rest[j]);
    rest[j] = std::max(rest[j] - Dot(factor.row(j), factor.row(j), factor.columns()),
                       kLeastRest * std::max(rest[j], square)) +
              missed;
  }
  return rest;
}

// On wide data the small entries are raised to the typical non-zero eigenvalue: unequal ones would
// lead the steps out of the span of the rows, into directions that only the penalty curves.
void RaiseToRowSpace(Index rows, const Penalty& penalty, Vector* rest) {
  constexpr int kRounds = 8;
  if (rest->size() <= rows) return;
  double floor = kUnbounded;
  for (int round = 0; round < kRounds; ++round) {
    double sum = 0;
    for (const double value : *rest) sum += std::min(value, floor);
    floor = sum / static_cast<double>(rows);
  }
  const Index classes = penalty.size() / rest->size();
  for (Index j = 0; j < rest->size(); ++j)
    (*rest)[j] = std::max((*rest)[j], penalty[j * classes].l2 > 0 ? floor : 0);
}

}  // namespace

void CentreClasses(Index classes, Vector* w) {
  for (double* own = w->begin(); own != w->end(); own += classes) {
    const double mean = Sum(own, classes) / static_cast<double>(classes);
    for (Index c = 0; c < classes; ++c) own[c] -= mean;
  }
}

ClassMetric::ClassMetric(Oracle& oracle)
    : oracle_(oracle),
      classes_(oracle.outputs()),
      columns_(oracle.columns() / classes_),
      features_(oracle.penalized() / classes_) {}

bool ClassMetric::Sketch(ClassCurvature& curvature, double level, double budget, Random& random) {
  // As the level falls, the curvature gathers on the rows near the boundaries between classes.
  constexpr double kStaleRatio = 3;
  const SketchSize size = ChooseSize(oracle_, budget);
  const bool stale = std::max(level / sketched_level_, sketched_level_ / level) > kStaleRatio;
  if (!stale && size.rank <= factor_.columns()) return false;
  sketched_level_ = level;
  const Vector& column_sizes = oracle_.column_sizes();
  rest_.EnsureSize(columns_);
  for (Index j = 0; j < columns_; ++j) rest_[j] = column_sizes[j] * column_sizes[j];
  factor_ = Matrix::Dense(columns_, 0);
  if (size.rank > 0) {
    for (Index j = 0; j < columns_; ++j) rest_[j] += oracle_.penalty()[j * classes_].l2 / level;
    curvature.Sample(size.rows, random);
    factor_ = SketchFactor(curvature, size.rank, rest_, random);
    rest_ = RestOfDiagonal(curvature, factor_, column_sizes);
  }
  RaiseToRowSpace(oracle_.rows() - factor_.columns(), oracle_.penalty(), &rest_);
  return size.rank > 0;
}

bool ClassMetric::Measure(const Snapshot& at, CompressedModel* compressed, double budget,
                          Random& random) {
  ClassCurvature curvature(oracle_, at);
  // While no feature has a weight, all classes have the one mean that B holds anyway.
  const bool alike = std::all_of(at.point.begin(), at.point.begin() + oracle_.penalized(),
                                 [](double weight) { return weight == 0; });
  means_ = alike ? Vector(oracle_.columns()) : curvature.Means(compressed);
  levels_ = curvature.levels();
  // A class that is sure of every row still needs a finite step.
  const double mean_level = Sum(levels_.data(), classes_) / static_cast<double>(classes_) + 1e-100;
  for (double& level : levels_) level = std::max(level, 1e-6 * mean_level);
  const bool sketched = Sketch(curvature, mean_level, budget, random);
  FormGroups();
  if (features_ < columns_) return sketched;
  solved_means_ = means_;
  SolveShared(&solved_means_);
  const Vector overlaps = AlongMeans(solved_means_);
  for (Index k = 0; k < solved_means_.size(); ++k)
    solved_means_[k] /= 1 / levels_[k % classes_] + overlaps[k % classes_];
  return sketched;
}

void ClassMetric::FormGroups() {
  groups_.clear();
  std::vector<Index> order = Sequence(classes_);
  std::ranges::stable_sort(order, {}, [&](Index c) { return levels_[c]; });
  for (auto first = order.begin(); first != order.end();) {
    const auto last = std::find_if(first + 1, order.end(),
                                   [&](Index c) { return levels_[c] > 2 * levels_[*first]; });
    const double level = levels_[first[(last - first) / 2]];
    Group group = {{first, last}, Vector(columns_), factor_};
    std::ranges::sort(group.classes);
    for (Index j = 0; j < columns_; ++j) {
      const double diagonal = level * rest_[j] + oracle_.penalty()[j * classes_].l2;
      group.inverse[j] = diagonal > 1e-290 ? 1 / diagonal : 0;
      group.v.ScaleRow(j, group.inverse[j]);
    }
    if (factor_.columns() > 0) {
      const Matrix core = CrossProduct(factor_, group.v);
      group.v = DividedByRoot(std::move(group.v), core, 1 / level);
    }
    groups_.push_back(std::move(group));
    first = last;
  }
  gathered_.EnsureSize(factor_.columns() > 0 ? columns_ * Padded(classes_) : 0);
  solved_.EnsureSize(gathered_.size());
  projected_.EnsureSize(factor_.columns() * Padded(classes_));
}

void ClassMetric::SolveShared(Vector* v) {
  for (const Group& group : groups_) {
    const Index size = std::ssize(group.classes), line = Padded(size), rank = group.v.columns();
    for (Index j = 0; j < columns_; ++j) {
      double* own = v->data() + j * classes_;
      for (Index a = 0; rank == 0 && a < size; ++a) own[group.classes[a]] *= group.inverse[j];
      for (Index a = 0; rank > 0 && a < size; ++a) {
        const double value = own[group.classes[a]];
        gathered_[j * line + a] = -value;
        solved_[j * line + a] = group.inverse[j] * value;
      }
    }
    if (rank == 0) continue;
    std::fill_n(projected_.data(), rank * line, 0.0);
    AddProduct({rank, size, columns_}, {group.v.row(0), 1, group.v.stride()},
               {gathered_.data(), line}, Grid<double>{projected_.data(), line});
    AddProduct({columns_, size, rank}, {group.v.row(0), group.v.stride()},
               {projected_.data(), line}, Grid<double>{solved_.data(), line});
    for (Index j = 0; j < columns_; ++j) {
      for (Index a = 0; a < size; ++a)
        (*v)[j * classes_ + group.classes[a]] = solved_[j * line + a];
    }
  }
}

Vector ClassMetric::AlongMeans(const Vector& v) const {
  Vector sums(classes_);
  for (Index first = 0; first < features_ * classes_; first += classes_) {
    for (Index c = 0; c < classes_; ++c) sums[c] += means_[first + c] * v[first + c];
  }
  return sums;
}

void ClassMetric::Solve(Vector* v) {
  const Index penalized = features_ * classes_;
  const auto subtract = [&](const Vector& directions, const Vector& amounts) {
    for (Index first = 0; first < penalized; first += classes_) {
      for (Index c = 0; c < classes_; ++c) (*v)[first + c] -= amounts[c] * directions[first + c];
    }
  };
  CentreClasses(classes_, v);
  if (features_ == columns_) {
    SolveShared(v);
    subtract(solved_means_, AlongMeans(*v));
  } else {
    // Eliminating a class's intercept centres the rows at its mean.
    const Vector intercepts(std::span(v->data() + penalized, v->end()));
    subtract(means_, intercepts);
    std::fill(v->data() + penalized, v->end(), 0.0);
    SolveShared(v);
    const Vector overlaps = AlongMeans(*v);
    for (Index c = 0; c < classes_; ++c)
      (*v)[penalized + c] = intercepts[c] / levels_[c] - overlaps[c];
  }
  CentreClasses(classes_, v);
}

}  // namespace finsum
