#pragma once

#include "core/linalg/cholesky.h"
#include "core/oracle/column_set.h"
#include "solvers/common/quadratic_model.h"

namespace finsum {

// The loss's quadratic model on a working set, whose members are named by their places in it.
// It starts on the columns themselves. It buys their Hessian, and then a factor of that, once the
// work that each would have saved equals its price, which is never more than twice the best choice.
// Work is counted in values of a dense pass.
class SetModel final : public QuadraticModel {
 public:
  // On the members of `set`, to which the owner may append.
  SetModel(Oracle& oracle, ColumnSet& columns, const std::vector<Index>& set)
      : oracle_(oracle), columns_(columns), set_(set) {}

  // Work saved now counts this many times, for a purchase that later problems will share.
  void SetHorizon(double times) { horizon_ = times; }
  // Takes the Hessian of all columns, which must be the set in their own order.
  void UseWholeHessian(const Matrix& hessian);
  // Call it when only these rising places are left of the set. None in the factor may go.
  void Keep(const std::vector<Index>& places);
  const std::vector<Index>& factored() const { return factored_; }
  // Call it when the Hessian is out of date.
  void DropHessian();
  bool has_hessian() const { return hessian_ != nullptr; }
  // Whether it will still have that one after Start.
  bool KeepsHessian() const;
  double HessianPrice() const;
  // Of one product with all the columns, and one addition of them.
  double ColumnsWork() const;
  // No pass is charged for work on the Hessian, so what one solve may do after Start is limited.
  bool exhausted() const { return work_left_ <= 0; }

  // Centres the model at a point with this loss gradient.
  void Start(const Vector& gradient);
  // Buys the Hessian if that is due.
  void Review();
  double Bend(Index k) const override { return bends_[k]; }
  double Slope(Index k) { return hessian_ ? slopes_[k] : ColumnSlope(k); }
  void Move(Index k, double amount);
  void Slopes(std::span<const Index> places, double* out) override;
  void Move(std::span<const Index> places, const double* amounts) override;
  bool GoOn() override;
  void Multiply(std::span<const Index> places, const Vector& v, Vector* out) override;
  void MoveAlongLast(double amount) override;
  Matrix HessianOfSums(std::span<const Index> places, const Vector& weights,
                       std::span<const Index> ends) override;
  double PriceOfSums(std::span<const Index> places, Index sums) const override;

  // The rest concern vectors on a support, and the Hessian plus `ridge` there.
  // Makes ready for these calls; it may reorder the support. Call it with the ridge by place.
  void Focus(const Vector& ridge, std::vector<Index>* support);
  void Product(const Vector& v, Vector* out);
  void Precondition(Vector* v);
  bool has_factor() const { return !factored_.empty(); }

 private:
  // Whether a Hessian of the set would be of no use.
  bool TooWide() const;
  // The columns at these places, whose reading is then paid for.
  std::span<const Index> ReadColumns(std::span<const Index> places);
  double ColumnSlope(Index k);
  void Spend(double work, bool on_columns);
  void ExtendHessian();
  double FactorPrice(Index size) const;
  void UpdateFactor(const Vector& ridge, const std::vector<Index>& support);

  Oracle& oracle_;
  ColumnSet& columns_;
  const std::vector<Index>& set_;
  double horizon_ = 1;
  double hessian_credit_ = 0;
  double factor_credit_ = 0;
  double work_left_ = 0;

  // With a Hessian, the current slopes. Without, those at the centre, and the move from there.
  Vector slopes_;
  Vector bends_;
  ColumnMove move_, product_;
  const Matrix* hessian_ = nullptr;
  Matrix own_hessian_;
  Index hessian_size_ = 0;
  Index bought_size_ = 0;

  std::vector<Index> read_, support_;
  Vector ridge_, spread_, whole_product_;
  Cholesky factor_;
  std::vector<Index> factored_;
  Index products_ = 0;
};

}  // namespace finsum
