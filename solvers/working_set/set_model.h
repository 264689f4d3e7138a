#pragma once

#include "core/oracle/column_set.h"
#include "solvers/common/hessian_model.h"

namespace finsum {

// The loss's quadratic model on a working set, whose members are named by their places in it.
// It starts on the columns themselves, and buys their Hessian by the rule by which that buys a
// factor. Until then the slopes are those at the centre, beside the move from there.
class SetModel final : public HessianModel {
 public:
  // On the members of `set`, to which the owner may append.
  SetModel(Oracle& oracle, ColumnSet& columns, const std::vector<Index>& set)
      : oracle_(oracle), columns_(columns), set_(set) {}

  // Takes the Hessian of all columns, which must be the set in their own order.
  void UseWholeHessian(const Matrix& hessian);
  // Call it when only these rising places are left of the set. None in the factor may go.
  void Keep(const std::vector<Index>& places);
  // Whether it will still have its Hessian after Start.
  bool KeepsHessian() const;
  double HessianPrice() const;
  // Of one product with all the columns, and one addition of them.
  double ColumnsWork() const;

  void DropHessian() override;
  void Start(const Vector& gradient) override;
  double Slope(Index k) override { return hessian_ ? slopes_[k] : ColumnSlope(k); }
  void Move(Index k, double amount) override;
  void Slopes(std::span<const Index> places, double* out) override;
  void Move(std::span<const Index> places, const double* amounts) override;
  // It buys the Hessian if that is due.
  bool GoOn() override;
  void Multiply(std::span<const Index> places, const Vector& v, Vector* out) override;
  void MoveAlongLast(double amount) override;
  Matrix HessianOfSums(std::span<const Index> places, const Vector& weights,
                       std::span<const Index> ends) override;
  double PriceOfSums(std::span<const Index> places, Index sums) const override;

 private:
  double ValuePrice() const {
    return oracle_.dense() ? price::kCachedValue : price::kCachedSparseValue;
  }
  // A column takes as long to reach as two cache lines take to read.
  Index Length(Index column) const { return columns_.Size(column) + 2 * kLine; }
  // Of one product with the set's Hessian.
  double ProductPrice() const;
  // Whether a Hessian of the set would be of no use.
  bool TooWide() const;
  // The columns at these places, whose reading is then paid for.
  std::span<const Index> ReadColumns(std::span<const Index> places);
  void ReadValues(Index count);
  double ColumnSlope(Index k);
  void ExtendHessian();

  Oracle& oracle_;
  ColumnSet& columns_;
  const std::vector<Index>& set_;
  double hessian_credit_ = 0;
  ColumnMove move_, product_;
  Matrix own_hessian_;
  Index bought_size_ = 0;
  std::vector<Index> read_;
};

}  // namespace finsum
