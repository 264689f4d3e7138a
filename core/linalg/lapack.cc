#include "core/linalg/lapack.h"

#include <cblas.h>

#include "core/base/error.h"
#include "core/base/threads.h"
#include "core/linalg/blas.h"

// A last std::size_t is the length of the Fortran string.
extern "C" {
void dgelqf_(const int* rows, const int* columns, double* values, const int* stride, double* scales,
             double* work, const int* work_size, int* info);
void dgesdd_(const char* job, const int* rows, const int* columns, double* values,
             const int* stride, double* singular, double* left, const int* left_stride,
             double* right, const int* right_stride, double* work, const int* work_size,
             int* indices, int* info, std::size_t);
void dsyevd_(const char* job, const char* triangle, const int* size, double* values,
             const int* stride, double* eigenvalues, double* work, const int* work_size,
             int* indices, const int* index_count, int* info, std::size_t, std::size_t);
void dpotrf_(const char* triangle, const int* size, double* values, const int* stride, int* info,
             std::size_t);
void dpstrf_(const char* triangle, const int* size, double* values, const int* stride, int* pivots,
             int* rank, const double* tolerance, double* work, int* info, std::size_t);
}

#include "core/base/arithmetic.h"

namespace finsum {
namespace {

bool FactorizePanel(double* values, int size, int stride) {
  int info = 0;
  dpotrf_("L", &size, values, &stride, &info, 1);
  return info == 0;
}

// LAPACK counts its workspace in 32 bits.
int WorkSize(double values, Index side) {
  if (values > std::numeric_limits<int>::max())
    Reject("a decomposition of side {} is beyond LAPACK's limits", side);
  RequireMemory(8 * values, fmt::format("a decomposition of side {}", side));
  return static_cast<int>(values);
}

Matrix Multiply(const Matrix& a, bool transposed, const Matrix& b) {
  Matrix product = Matrix::Dense(transposed ? a.columns() : a.rows(), b.columns());
  if (product.stored() == 0 || b.rows() == 0) return product;
  CountOperations(2 * product.rows() * b.columns() * b.rows());
  PrepareBlas();
  cblas_dgemm(CblasRowMajor, transposed ? CblasTrans : CblasNoTrans, CblasNoTrans,
              static_cast<int>(product.rows()), static_cast<int>(b.columns()),
              static_cast<int>(b.rows()), 1, a.row(0), static_cast<int>(a.stride()), b.row(0),
              static_cast<int>(b.stride()), 0, product.row(0), static_cast<int>(product.stride()));
  return product;
}

}  // namespace

void PrepareBlas() {
  [[maybe_unused]] thread_local const bool done = [] {
    // OpenBLAS retries for ever if it cannot map its workspace, so that is claimed now, checked.
    RequireAddressSpace(140e6, "the BLAS workspace");
    double one = 1;
    return FactorizePanel(&one, 1, 1);
  }();
}

const char* BlasDescription() { return openblas_get_config(); }

bool FactorizeInPlace(double* square, Index size) {
  CountOperations(size * size * size / 3);
  // LAPACK takes about a tenth of a second for the whole side. Beyond it, the work is split.
  constexpr int kWholeSide = 2048, kPanel = 256;
  PrepareBlas();
  const auto stride = static_cast<int>(size);
  int left = stride;
  for (; left > kWholeSide; left -= kPanel, square += kPanel * (size + 1)) {
    if (!FactorizePanel(square, kPanel, stride)) return false;
    double* below = square + kPanel;
    cblas_dtrsm(CblasColMajor, CblasRight, CblasLower, CblasTrans, CblasNonUnit, left - kPanel,
                kPanel, 1, square, stride, below, stride);
    cblas_dsyrk(CblasColMajor, CblasLower, CblasNoTrans, left - kPanel, kPanel, -1, below, stride,
                1, below + kPanel * size, stride);
    CheckInterrupt();
  }
  return left == 0 || FactorizePanel(square, left, stride);
}

void DivideByTriangle(const Matrix& upper, Index size, Matrix* b) {
  if (size == 0 || b->rows() == 0) return;
  CountOperations(b->rows() * size * size);
  PrepareBlas();
  cblas_dtrsm(CblasRowMajor, CblasRight, CblasUpper, CblasNoTrans, CblasNonUnit,
              static_cast<int>(b->rows()), static_cast<int>(size), 1, upper.row(0),
              static_cast<int>(upper.stride()), b->row(0), static_cast<int>(b->stride()));
}

void SolveWithTriangle(const Matrix& upper, Index size, Index count, double* b) {
  if (size == 0) return;
  CountOperations(2 * count * size * size);
  PrepareBlas();
  for (const CBLAS_TRANSPOSE form : {CblasTrans, CblasNoTrans}) {
    cblas_dtrsm(CblasRowMajor, CblasLeft, CblasUpper, form, CblasNonUnit, static_cast<int>(size),
                static_cast<int>(count), 1, upper.row(0), static_cast<int>(upper.stride()), b,
                static_cast<int>(count));
  }
}

Matrix TriangularRoot(Matrix a) {
  // To LAPACK the rows are columns, so this is an LQ factorisation.
  constexpr int kBlock = 64;
  const auto side = static_cast<int>(a.columns()), length = static_cast<int>(a.rows()),
             stride = static_cast<int>(a.stride());
  Matrix root = Matrix::Dense(side, side);
  if (side == 0) return root;
  CountOperations(2 * a.columns() * a.columns() * (3 * a.rows() - a.columns()) / 3);
  PrepareBlas();
  const int work_size = kBlock * side;
  std::vector<double> scales(side), work(work_size);
  int info = 0;
  dgelqf_(&side, &length, a.row(0), &stride, scales.data(), work.data(), &work_size, &info);
  for (Index k = 0; k < side; ++k) std::copy(a.row(k) + k, a.row(k) + side, root.row(k) + k);
  return root;
}

std::vector<Index> LargestPivots(Matrix square, double least_pivot) {
  const auto size = static_cast<int>(square.rows()), stride = static_cast<int>(square.stride());
  // LAPACK takes the first pivot whatever its size.
  bool any = false;
  for (Index k = 0; k < size; ++k) any = any || square.row(k)[k] > least_pivot;
  if (!any) return {};
  CountOperations(square.rows() * square.rows() * square.rows() / 3);
  PrepareBlas();
  std::vector<int> pivots(size);
  std::vector<double> work(2 * square.rows());
  int rank = 0, info = 0;
  dpstrf_("L", &size, square.row(0), &stride, pivots.data(), &rank, &least_pivot, work.data(),
          &info, 1);
  std::vector<Index> places(rank);
  for (int k = 0; k < rank; ++k) places[k] = pivots[k] - 1;
  return places;
}

Eigenpairs SymmetricEigenpairs(Matrix square) {
  const auto size = static_cast<int>(square.rows()), stride = static_cast<int>(square.stride());
  std::vector<double> values(size);
  if (size == 0) return {values, square};
  CountOperations(9 * square.rows() * square.rows() * square.rows());
  PrepareBlas();
  // LAPACK's least, and room for blocks of 64 columns.
  const int work_size = WorkSize(1 + (70 + 2.0 * size) * size, size), index_count = 3 + 5 * size;
  Buffer<double> work(work_size);
  std::vector<int> indices(index_count);
  int info = 0;
  dsyevd_("V", "L", &size, square.row(0), &stride, values.data(), work.data(), &work_size,
          indices.data(), &index_count, &info, 1, 1);
  if (info != 0) throw std::runtime_error("LAPACK found no eigenvalues");
  // Its columns are our rows.
  for (Index i = 0; i < size; ++i) {
    for (Index j = 0; j < i; ++j) std::swap(square.row(i)[j], square.row(j)[i]);
  }
  return {values, std::move(square)};
}

Eigenpairs LeftEigenpairs(Matrix a) {
  // To LAPACK it is the transpose, so its right vectors are wanted.
  const auto rows = static_cast<int>(a.columns()), columns = static_cast<int>(a.rows()),
             stride = static_cast<int>(a.stride()), side = std::min(rows, columns);
  Eigenpairs pairs = {std::vector<double>(side), Matrix::Dense(columns, side)};
  if (side == 0) return pairs;
  CountOperations((6 * Index{std::max(rows, columns)} + 20 * Index{side}) * side * side);
  PrepareBlas();
  const auto right_stride = static_cast<int>(pairs.vectors.stride());
  const int work_size = WorkSize((200 + 4.0 * side) * side + std::max(rows, columns), side);
  Buffer<double> work(work_size), left(a.columns() * side);
  std::vector<int> indices(8 * pairs.values.size());
  int info = 0;
  dgesdd_("S", &rows, &columns, a.row(0), &stride, pairs.values.data(), left.data(), &rows,
          pairs.vectors.row(0), &right_stride, work.data(), &work_size, indices.data(), &info, 1);
  if (info != 0) throw std::runtime_error("LAPACK found no singular values");
  for (double& value : pairs.values) value *= value;
  return pairs;
}

Matrix Product(const Matrix& a, const Matrix& b) { return Multiply(a, false, b); }

Matrix TransposedProduct(const Matrix& a, const Matrix& b) { return Multiply(a, true, b); }

}  // namespace finsum
