#include "core/base/random.h"
#include "core/linalg/cholesky.h"
#include "core/linalg/column_kernels.h"
#include "core/linalg/column_moments.h"
#include "core/linalg/compressed_rows.h"
#include "testing/fixtures.h"

namespace finsum::testing {
namespace {

BOOST_AUTO_TEST_CASE(TheVectorLimitTakesEffect) {
  LimitVectorBits(64);
  BOOST_TEST(!std::string(VectorInstructions()).starts_with("AVX"));
  LimitVectorBits(512);
}

BOOST_AUTO_TEST_CASE(ProductsAndGramsMatchPlainLoops) {
  AtEveryVectorWidth([] {
    for (const Index columns : {1, 7, 8, 9, 33, 70}) {
      for (const bool sparse : {false, true}) {
        const Problem problem = MakeProblem({.rows = 301, .columns = columns, .sparse = sparse});
        const Matrix& x = problem.data->x();
        const Matrix dense = x.ToDense();
        std::vector<Index> rows = Sequence(x.rows());
        Random(1).Shuffle(&rows);
        const RowList list = {rows.data(), 270};
        const Vector w = RandomVector(columns, 2), scales = RandomVector(list.size, 3);
        Vector margins(list.size), sum, expected_margins(list.size), expected_sum(columns),
            gram(columns * columns), expected_gram = gram;
        Sweep sweep(1);
        sweep.Multiply(x, list, w, margins.data());
        sweep.MultiplyTransposed(x, list, scales.data(), &sum);
        const Matrix padded = sweep.Gram(x, list, scales.data());
        for (Index k = 0; k < list.size; ++k) {
          const double* row = dense.row(rows[k]);
          for (Index i = 0; i < columns; ++i) {
            expected_margins[k] += row[i] * w[i];
            expected_sum[i] += scales[k] * row[i];
            for (Index j = 0; j < columns; ++j)
              expected_gram[i * columns + j] += scales[k] * row[i] * row[j];
          }
        }
        for (Index i = 0; i < columns; ++i)
          std::copy_n(padded.row(i), columns, gram.data() + i * columns);
        BOOST_TEST(Distance(margins, expected_margins) < 1e-13);
        BOOST_TEST(Distance(sum, expected_sum) < 1e-13);
        BOOST_TEST(Distance(gram, expected_gram) < 1e-13);
      }
    }
  });
}

// One matrix in every layout that a caller may hold. The arrays end where the values do, so that a
// sanitizer sees any read beyond them.
class Layouts {
 public:
  Layouts(Index rows, Index columns)
      : x_(MakeProblem({.rows = rows, .columns = columns}).data->x()) {
    x_.Transform([](Index, double value) { return double{static_cast<float>(value)}; });
    for (const bool by_columns : {false, true}) {
      Arrays& arrays = arrays_[by_columns ? 1 : 0];
      const Index lines = by_columns ? columns : rows, length = by_columns ? rows : columns;
      // One value in front, so that nothing is aligned.
      arrays.dense.reserve(lines * length + 1);
      arrays.dense.push_back(0);
      for (Index line = 0; line < lines; ++line) {
        for (Index k = 0; k < length; ++k)
          arrays.Add(k, by_columns ? x_.row(k)[line] : x_.row(line)[k]);
        arrays.offsets.push_back(std::ssize(arrays.values));
      }
      arrays.single = std::vector<float>(arrays.dense.begin(), arrays.dense.end());
      arrays.single_values = std::vector<float>(arrays.values.begin(), arrays.values.end());
      for (Matrix stored :
           {Matrix::BorrowDense(arrays.single.data() + 1, lines, length, length),
            Matrix::BorrowDense(arrays.dense.data() + 1, lines, length, length),
            Matrix::BorrowSparse(arrays.offsets, arrays.narrow.data(), arrays.values.data(),
                                 length),
            Matrix::BorrowSparse(arrays.offsets, arrays.narrow.data(), arrays.single_values.data(),
                                 length),
            Matrix::BorrowSparse(arrays.offsets, arrays.wide.data(), arrays.single_values.data(),
                                 length),
            Matrix::BorrowSparse(arrays.offsets, arrays.wide.data(), arrays.values.data(), length)})
        views_.emplace_back(std::make_shared<Matrix>(std::move(stored)), by_columns);
    }
  }

  double at(Index i, Index j) const { return x_.row(i)[j]; }
  const std::vector<MatrixView>& views() const { return views_; }

 private:
  struct Arrays {
    std::vector<double> dense, values;
    std::vector<Index> offsets = {0}, wide;
    std::vector<Column> narrow;
    std::vector<float> single, single_values;

    void Add(Index place, double value) {
      dense.push_back(value);
      if (value == 0) return;
      values.push_back(value);
      wide.push_back(place);
      narrow.push_back(static_cast<Column>(place));
    }
  };

  Matrix x_;
  Arrays arrays_[2];
  std::vector<MatrixView> views_;
};

// `entries` are the view's, row after row.
void CheckProducts(const MatrixView& view, const std::vector<double>& entries, Index outputs,
                   int threads) {
  const Index n = view.rows(), d = view.columns();
  const Vector w = RandomVector(d * outputs, 1), scales = RandomVector(n * outputs, 2);
  Vector margins(n * outputs), sum, expected_margins(n * outputs), expected_sum(d * outputs),
      expected_gram(d);
  for (Index i = 0; i < n; ++i) {
    for (Index k = 0; k < d * outputs; ++k) {
      expected_margins[i * outputs + k % outputs] += entries[i * d + k / outputs] * w[k];
      expected_sum[k] += entries[i * d + k / outputs] * scales[i * outputs + k % outputs];
    }
    for (Index j = 0; j < d; ++j)
      expected_gram[j] += scales[i] * entries[i * d + 1] * entries[i * d + j];
  }
  ViewSweep sweep(view, threads, outputs);
  sweep.Multiply(sweep.all(), w, margins.data());
  sweep.MultiplyTransposed(sweep.all(), scales.data(), &sum);
  BOOST_TEST(Distance(margins, expected_margins) < 1e-13);
  BOOST_TEST(Distance(sum, expected_sum) < 1e-13);
  if (outputs > 1) return;
  const Matrix gram = sweep.Gram(sweep.all(), scales.data());
  BOOST_TEST(Distance(Vector(std::span(gram.row(1), d)), expected_gram) < 1e-13);
}

BOOST_AUTO_TEST_CASE(EveryViewMatchesPlainLoops) {
  AtEveryVectorWidth([] {
    for (const auto& [rows, columns] : {std::pair<Index, Index>{301, 13}, {9, 70}}) {
      const Layouts layouts(rows, columns);
      const Vector factors = RandomVector(columns, 3), shifts = RandomVector(columns, 4);
      std::vector<Index> subset = Sequence(rows);
      std::erase_if(subset, [](Index i) { return i % 3 == 1; });
      std::vector<double> plain, changed;
      for (Index i = 0; i < rows; ++i) {
        for (Index j = 0; j < columns; ++j) plain.push_back(layouts.at(i, j));
      }
      for (const Index i : subset) {
        for (Index j = 0; j < columns; ++j)
          changed.push_back(factors[j] * layouts.at(i, j) - shifts[j]);
        changed.push_back(1);
      }
      for (const MatrixView& view : layouts.views()) {
        for (const Index outputs : {1, 3, 5, 11, 70}) {
          CheckProducts(view, plain, outputs, 1);
          CheckProducts(view.Subset(subset).Transformed(factors, shifts).WithOnes(), changed,
                        outputs, 2);
        }
      }
    }
  });
}

BOOST_AUTO_TEST_CASE(ColumnMomentsAreThoseOfTheWeightedRows) {
  constexpr Index kRows = 77, kColumns = 19;
  const Layouts layouts(kRows, kColumns);
  Vector weights(kRows), means(kColumns), deviations(kColumns);
  for (Index i = 0; i < kRows; ++i)
    weights[i] = static_cast<double>(i + 1) / (kRows * (kRows + 1) / 2.0);
  for (Index j = 0; j < kColumns; ++j) {
    for (Index i = 0; i < kRows; ++i) means[j] += weights[i] * layouts.at(i, j);
    for (Index i = 0; i < kRows; ++i)
      deviations[j] += weights[i] * std::pow(layouts.at(i, j) - means[j], 2);
    deviations[j] = std::sqrt(deviations[j]);
  }
  for (const MatrixView& view : layouts.views()) {
    const ColumnMoments moments = MeasureColumns(view, weights);
    BOOST_TEST(Distance(moments.mean, means) < 1e-13);
    BOOST_TEST(Distance(moments.deviation, deviations) < 1e-13);
  }
}

BOOST_AUTO_TEST_CASE(CompressedRowsKeepFourDigits) {
  AtEveryVectorWidth([] {
    const MatrixView view = MakeProblem({.rows = 301, .columns = 45}).data->view().WithOnes();
    for (const Index outputs : {1, 3, 7, 32, 70}) {
      const Vector w = RandomVector(view.columns() * outputs, 1);
      Vector sizes(view.columns()), sum, expected;
      for (Index j = 0; j < sizes.size(); ++j) sizes[j] = 1 + static_cast<double>(j % 2);
      const auto same = [&](const Turn& turn) {
        std::copy_n(turn.margins, turn.count * outputs, turn.scratch);
        return turn.scratch;
      };
      CompressedRows(view, sizes, outputs, 2).Pass(&w, same, &sum);
      ViewSweep(view, 1, outputs).Pass({.size = view.rows()}, &w, same, &expected);
      BOOST_TEST(Distance(sum, expected) < 1e-4);
    }
  });
}

BOOST_AUTO_TEST_CASE(AnUpdatedCholeskySolvesItsSystem) {
  const Matrix x = MakeProblem({.rows = 60, .columns = 20}).data->x();
  const Matrix gram = Sweep(1).Gram(x, AllRows(x), nullptr);
  std::vector<Index> members = {1, 2, 5, 7, 8, 11};
  Cholesky cholesky;
  BOOST_TEST(cholesky.Factorize(gram, Vector(20), members));
  for (const std::vector<Index>& added : {std::vector<Index>{0}, {19, 3, 12}}) {
    const Index old = std::ssize(members);
    members.insert(members.end(), added.begin(), added.end());
    Matrix rows = Matrix::Dense(std::ssize(added), std::ssize(members));
    for (Index a = 0; a < rows.rows(); ++a) {
      for (Index b = 0; b <= old + a; ++b) rows.row(a)[b] = gram.row(added[a])[members[b]];
    }
    cholesky.Append(rows, 0);
  }
  for (const Index place : {4, 0, 7}) {
    cholesky.Remove(place);
    members.erase(members.begin() + place);
  }
  const Vector expected = RandomVector(std::ssize(members), 1);
  Vector v(expected.size());
  for (Index a = 0; a < v.size(); ++a) {
    for (Index b = 0; b < v.size(); ++b) v[a] += gram.row(members[a])[members[b]] * expected[b];
  }
  cholesky.Solve(&v);
  BOOST_TEST(Distance(v, expected) < 1e-12);
}

BOOST_AUTO_TEST_CASE(CholeskyReportsAMatrixThatNoAttemptCanFactorise) {
  Matrix square = Matrix::Dense(8, 8);
  for (Index i = 0; i < 8; ++i) std::fill_n(square.row(i), 8, 1);
  BOOST_TEST(Cholesky().Factorize(square, Vector(8)));
  square.row(0)[1] = square.row(1)[0] = 1e6;
  BOOST_TEST(!Cholesky().Factorize(square, Vector(8)));
}

BOOST_AUTO_TEST_CASE(KernelsOnSeveralArraysMatchPlainLoops) {
  AtEveryVectorWidth([] {
    for (const Index size : {1, 3, 4, 13, 38}) {
      const Vector v = RandomVector(size, 1), weights = RandomVector(size, 2);
      Matrix square = Matrix::Dense(size, size);
      std::vector<const double*> rows;
      Vector product(size), weighted(size);
      for (Index a = 0; a < size; ++a) {
        rows.push_back(square.row(a));
        for (Index b = 0; b < size; ++b)
          product[a] += (square.row(a)[b] = std::sin(static_cast<double>(a * b + 1))) * v[b];
        weighted[a] = 1 + (a > 0 ? weights[a] * product[a] : 0);
      }
      Vector dots(size), symmetric(size), added(size);
      DotArrays(rows, 0, size, v.data(), dots.data());
      AddSymmetricProduct(square, size, v.data(), symmetric.data());
      added.Fill(1);
      AddArrays(rows, v.data(), 1, size - 1, weights.data(), added.data());
      BOOST_TEST(Distance(dots, product) < 1e-14);
      BOOST_TEST(Distance(symmetric, product) < 1e-14);
      BOOST_TEST(Distance(added, weighted) < 1e-14);
    }
  });
}

}  // namespace
}  // namespace finsum::testing
