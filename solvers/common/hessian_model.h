#pragma once

#include "core/linalg/cholesky.h"
#include "solvers/common/prices.h"
#include "solvers/common/quadratic_model.h"

namespace finsum {

// A quadratic model for one output, on a formed Hessian. It keeps a factor of the Hessian on the
// support once the work that this would have saved equals its price, which never costs more than
// twice the best choice. A subclass may stand in for the Hessian until it has formed one.
class HessianModel : public QuadraticModel {
 public:
  // Keeps the factor of collinear columns finite, as a share of the diagonal.
  static constexpr double kDamping = 1e-12;

  // Work saved now counts this many times, for a purchase that later problems will share.
  void SetHorizon(double times) { horizon_ = times; }
  // Takes the first `size` rows and columns of a matrix, which must outlive their use.
  void UseHessian(const Matrix& hessian, Index size);
  // Call it when the Hessian is out of date.
  virtual void DropHessian();
  bool has_hessian() const { return hessian_ != nullptr; }
  bool has_factor() const { return !factored_.empty(); }
  const std::vector<Index>& factored() const { return factored_; }
  // Whether a solve has used up price::Allowance since Start.
  bool exhausted() const { return work_left_ <= 0; }

  // Centres the model at a point with this loss gradient.
  virtual void Start(const Vector& gradient);
  virtual double Slope(Index k) { return slopes_[k]; }
  virtual void Move(Index k, double amount);

  double Bend(Index k) const final { return bends_[k]; }
  void Slopes(std::span<const Index> places, double* out) override;
  void Move(std::span<const Index> places, const double* amounts) override;
  bool GoOn() override { return !exhausted(); }
  void Multiply(std::span<const Index> places, const Vector& v, Vector* out) override;
  void MoveAlongLast(double amount) override { AddScaled(amount, whole_product_, &slopes_); }
  Matrix HessianOfSums(std::span<const Index> places, const Vector& weights,
                       std::span<const Index> ends) override;
  double PriceOfSums(std::span<const Index> places, Index sums) const override {
    return finsum::PriceOfSums(std::ssize(places), 1, sums);
  }

  // The rest concern vectors on a support, and the Hessian plus `ridge` there.
  // Makes ready for these calls; it may reorder the support. Call it with the ridge by place.
  void Focus(const Vector& ridge, std::vector<Index>* support);
  void Product(const Vector& v, Vector* out);
  void Precondition(Vector* v);

 protected:
  const Matrix* hessian_ = nullptr;
  Index hessian_size_ = 0;
  Vector slopes_, bends_;
  std::vector<Index> factored_;
  double horizon_ = 1;
  double factor_credit_ = 0;
  double work_left_ = 0;

 private:
  void ReadEntries(Index count);
  void UpdateFactor(const Vector& ridge, const std::vector<Index>& support);

  std::vector<Index> support_;
  Vector ridge_, whole_product_;
  Cholesky factor_;
  Index products_ = 0;
};

}  // namespace finsum
