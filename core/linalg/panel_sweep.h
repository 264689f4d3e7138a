#pragma once

#include "core/linalg/product_kernels.h"
#include "core/linalg/sweep.h"
#include "core/linalg/turn.h"

namespace finsum {

// With fewer outputs, a pass on dense rows is faster without a copy of each panel.
inline constexpr Index kLeastPanelOutputs = 5;

// A pass with many outputs, as two matrix products for each panel of dense rows. Real is the
// precision of those products.
template <typename Real>
class PanelSweep {
 public:
  // Gives rows first … first + count − 1, stride() apart and padded with zeros.
  using Fill = FunctionRef<const Real*(Index first, Index count, int thread)>;

  // The panels hold column j in units of sizes[j], unless that is empty.
  PanelSweep(Index columns, Index outputs, int threads, Vector sizes = {});

  Index panel_rows() const { return panel_rows_; }
  Index stride() const { return stride_; }

  // As ViewSweep::Pass. In single precision, the coefficients should be of about the margins' size,
  // or of about 1 if there are no margins.
  void Pass(Index rows, Fill fill, const Vector* w, FunctionRef<const double*(const Turn&)> turn,
            Vector* sum);

 private:
  struct alignas(64) ThreadState {
    // A line or more for each row of a panel: first its margins, and then its coefficients.
    Buffer<Real> by_row;
    Buffer<Real> sum;
    Vector margins, scratch;
  };

  double size(Index j) const { return sizes_.empty() ? 1 : sizes_[j]; }
  // Returns the unit of the lowered weights.
  double Lower(const Vector& w);
  void Raise(int threads, double unit, Vector* sum) const;
  void FindMargins(const Real* panel, Index count, double unit, ThreadState* state) const;
  void Accumulate(const Real* panel, Index count, const double* coefficients, double unit,
                  ThreadState* state) const;

  Index columns_;
  Index outputs_;
  Index line_;
  Index stride_;
  // Whether vectors run across the outputs, and not along the rows.
  bool across_;
  Index panel_rows_;
  // Between the columns and between the outputs of the weights and the sums.
  Index column_step_;
  Index output_step_;
  Vector sizes_;
  Buffer<Real> weights_;
  // The weights before this column are zero, as all but the intercepts are at the start of a fit.
  Index first_used_ = 0;
  Sweep sweep_;
  std::vector<ThreadState> states_;
};

extern template class PanelSweep<float>;
extern template class PanelSweep<double>;

}  // namespace finsum
