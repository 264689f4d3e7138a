#include "core/linalg/vector.h"

#include "core/base/arithmetic.h"

// clang-format off
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/linalg/vector.cc"
#include <hwy/foreach_target.h>
#include "core/linalg/simd-inl.h"
// clang-format on

HWY_BEFORE_NAMESPACE();
namespace finsum::HWY_NAMESPACE {

const char* TargetKernel() { return hwy::TargetName(HWY_TARGET); }

double DotKernel(const double* x, const double* y, Index size) { return DenseDot(x, y, size); }

void CombineTwoKernel(double a, const double* x, double b, const double* y, double* out,
                      Index size) {
  for (Index j = 0; j < size; j += Width()) {
    Put(hn::MulAdd(Splat(a), Get(x + j), hn::Mul(Splat(b), Get(y + j))), out + j);
  }
}

void CombineThreeKernel(double a, const double* x, double b, const double* y, double c,
                        const double* z, double* out, Index size) {
  for (Index j = 0; j < size; j += Width()) {
    const Lanes rest = hn::MulAdd(Splat(b), Get(y + j), hn::Mul(Splat(c), Get(z + j)));
    Put(hn::MulAdd(Splat(a), Get(x + j), rest), out + j);
  }
}

void SoftThresholdKernel(double threshold, double* x, Index size) {
  for (Index j = 0; j < size; j += Width()) Put(Shrink(Splat(threshold), Get(x + j)), x + j);
}

}  // namespace finsum::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace finsum {

HWY_EXPORT(TargetKernel);
HWY_EXPORT(DotKernel);
HWY_EXPORT(CombineTwoKernel);
HWY_EXPORT(CombineThreeKernel);
HWY_EXPORT(SoftThresholdKernel);

namespace {

// Adding a term takes one operation, and scaling it another.
Index TermOperations(double scale) { return scale == 0 ? 0 : std::abs(scale) == 1 ? 1 : 2; }

// The first term is added to nothing.
void CountSum(Index of_terms, Index size) {
  CountOperations(std::max<Index>(of_terms - 1, 0) * size);
}

}  // namespace

const char* VectorInstructions() { return HWY_DYNAMIC_DISPATCH(TargetKernel)(); }

void LimitVectorBits(int bits) {
  hwy::DisableTargets((bits < 512 ? HWY_AVX3 | HWY_AVX3_DL : 0) | (bits < 256 ? HWY_AVX2 : 0));
  hwy::GetChosenTarget().Update(hwy::SupportedTargets());
}

double Dot(const Vector& x, const Vector& y) {
  CountOperations(2 * x.size());
  return HWY_DYNAMIC_DISPATCH(DotKernel)(x.data(), y.data(), Padded(x.size()));
}

void Combine(double a, const Vector& x, double b, const Vector& y, Vector* out) {
  CountSum(TermOperations(a) + TermOperations(b), x.size());
  out->EnsureSize(x.size());
  HWY_DYNAMIC_DISPATCH(CombineTwoKernel)(a, x.data(), b, y.data(), out->data(), Padded(x.size()));
}

void Combine(double a, const Vector& x, double b, const Vector& y, double c, const Vector& z,
             Vector* out) {
  CountSum(TermOperations(a) + TermOperations(b) + TermOperations(c), x.size());
  out->EnsureSize(x.size());
  const auto kernel = HWY_DYNAMIC_DISPATCH(CombineThreeKernel);
  kernel(a, x.data(), b, y.data(), c, z.data(), out->data(), Padded(x.size()));
}

void SoftThreshold(double threshold, Vector* x) {
  CountOperations(kThresholdOperations * x->size());
  HWY_DYNAMIC_DISPATCH(SoftThresholdKernel)(threshold, x->data(), Padded(x->size()));
}

}  // namespace finsum
#endif
