#include "core/linalg/lapack.h"

#include <cblas.h>

#include "core/base/threads.h"
#include "core/linalg/blas.h"

// A last std::size_t is the length of the Fortran string.
extern "C" {
void dgelqf_(const int* rows, const int* columns, double* values, const int* stride, double* scales,
             double* work, const int* work_size, int* info);
void dpotrf_(const char* triangle, const int* size, double* values, const int* stride, int* info,
             std::size_t);
void dpstrf_(const char* triangle, const int* size, double* values, const int* stride, int* pivots,
             int* rank, const double* tolerance, double* work, int* info, std::size_t);
}

namespace finsum {
namespace {

bool FactorizePanel(double* values, int size, int stride) {
  int info = 0;
  dpotrf_("L", &size, values, &stride, &info, 1);
  return info == 0;
}

}  // namespace

void PrepareBlas() {
  [[maybe_unused]] thread_local const bool done = [] {
    // OpenBLAS retries for ever if it cannot map its workspace, so that is claimed now, checked.
    RequireMemory(140e6, "the BLAS workspace");
    double one = 1;
    return FactorizePanel(&one, 1, 1);
  }();
}

const char* BlasDescription() { return openblas_get_config(); }

bool FactorizeInPlace(double* square, Index size) {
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

Matrix TriangularRoot(Matrix a) {
  // To LAPACK the rows are columns, so this is an LQ factorisation.
  constexpr int kBlock = 64;
  const auto side = static_cast<int>(a.columns()), length = static_cast<int>(a.rows()),
             stride = static_cast<int>(a.stride());
  Matrix root = Matrix::Dense(side, side);
  if (side == 0) return root;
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

}  // namespace finsum
