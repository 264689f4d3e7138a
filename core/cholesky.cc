#include "core/cholesky.h"

#include <cblas.h>

#include <cmath>

extern "C" void dpotrf_(const char* triangle, const int* size, double* matrix, const int* stride,
                        int* info, std::size_t triangle_length);

namespace finsum {

void PrepareBlas() {
  [[maybe_unused]] static const bool done = [] {
    openblas_set_num_threads(1);
    // OpenBLAS retries for ever if it cannot map its workspace, so that is claimed now, checked.
    RequireMemory(140e6, "the BLAS workspace");
    const int one = 1;
    double value = 1;
    int info = 0;
    dpotrf_("L", &one, &value, &one, &info, 1);
    return true;
  }();
}

const char* BlasDescription() { return openblas_get_config(); }

void Cholesky::Factorize(const Matrix& matrix, const Vector& shift, std::span<const Index> subset) {
  PrepareBlas();
  size_ = subset.empty() ? shift.size() : std::ssize(subset);
  if (factor_.rows() < size_) factor_ = Matrix::Dense(size_, size_);
  const int size = static_cast<int>(size_);
  const int stride = static_cast<int>(factor_.stride());
  int info = 1;
  // LAPACK's columns are our rows, so its lower triangle is read from our upper one.
  for (int attempt = 0; info != 0 && attempt < 10; ++attempt) {
    const double raise = attempt == 0 ? 0 : 1e-16 * std::pow(100, attempt);
    for (Index i = 0; i < size_; ++i) {
      const Index source = subset.empty() ? i : subset[i];
      const double* from = matrix.row(source);
      double* to = factor_.row(i);
      if (subset.empty()) std::copy(from + i, from + size_, to + i);
      for (Index j = i; j < std::ssize(subset); ++j) to[j] = from[subset[j]];
      const double diagonal = (to[i] + shift[source]) * (1 + raise);
      // A zero diagonal means a zero row, which any positive pivot leaves alone.
      to[i] = diagonal > 0 ? diagonal : 1;
    }
    dpotrf_("L", &size, factor_.row(0), &stride, &info, 1);
  }
}

void Cholesky::SolveLower(Vector* v) const {
  cblas_dtrsv(CblasColMajor, CblasLower, CblasNoTrans, CblasNonUnit, static_cast<int>(size_),
              factor_.row(0), static_cast<int>(factor_.stride()), v->data(), 1);
}

void Cholesky::SolveUpper(Vector* v) const {
  cblas_dtrsv(CblasColMajor, CblasLower, CblasTrans, CblasNonUnit, static_cast<int>(size_),
              factor_.row(0), static_cast<int>(factor_.stride()), v->data(), 1);
}

}  // namespace finsum
