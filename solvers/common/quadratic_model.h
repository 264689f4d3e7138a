#pragma once

#include "core/linalg/matrix.h"

namespace finsum {

// A solve of a model ends when either aim is met, or when rounding or the allowance of work stops
// it.
struct ModelGoal {
  // An estimate of the duality gap, for a problem whose objective is about this large.
  double gap = 0;
  double objective = 0;
  // What a round gains, as a share of all that was gained.
  double gain = 0;
};

// A loss's quadratic model on some weights, which are named by their places among those. It follows
// a point, at which it knows the slopes.
class QuadraticModel {
 public:
  virtual ~QuadraticModel() = default;

  // The Hessian's diagonal entry.
  virtual double Bend(Index k) const = 0;
  virtual void Slopes(std::span<const Index> places, double* out) = 0;
  virtual void Move(std::span<const Index> places, const double* amounts) = 0;
  // Called between rounds. False once a solve has done all the work that it may.
  virtual bool GoOn() = 0;

  // The rest concern the Hessian on some places, and vectors in their order.
  virtual void Multiply(std::span<const Index> places, const Vector& v, Vector* out) = 0;
  // Moves by a multiple of the v that was multiplied last, which takes no second product.
  virtual void MoveAlongLast(double amount) = 0;
  // Along sums of the places, weighted. Sum a takes those up to ends[a] that the sum before it
  // left.
  virtual Matrix HessianOfSums(std::span<const Index> places, const Vector& weights,
                               std::span<const Index> ends) = 0;
  // The time of that and of its factorisation, in units of one Multiply.
  virtual double PriceOfSums(std::span<const Index> places, Index sums) const = 0;
};

// Adds to `sum` the first `width` entries of some rows of a symmetric matrix, each times its
// amount.
void AddRows(const Matrix& matrix, std::span<const Index> rows, const double* amounts, Index width,
             double* sum);

// The last two for a Hessian that is at hand. With K outputs that do not interact, it is that of
// the features, and feature j has the places j·K … j·K + K − 1.
Matrix HessianOfSums(const Matrix& hessian, Index outputs, std::span<const Index> places,
                     const Vector& weights, std::span<const Index> ends);
double PriceOfSums(Index places, Index outputs, Index sums);

// A model whose Hessian is at hand in that form.
class GramModel final : public QuadraticModel {
 public:
  GramModel(const Matrix& hessian, Index outputs, const Vector& slopes);

  double Bend(Index k) const override { return hessian_.row(k / outputs_)[k / outputs_]; }
  void Slopes(std::span<const Index> places, double* out) override;
  void Move(std::span<const Index> places, const double* amounts) override;
  bool GoOn() override { return work_left_ > 0; }
  void Multiply(std::span<const Index> places, const Vector& v, Vector* out) override;
  void MoveAlongLast(double amount) override;
  Matrix HessianOfSums(std::span<const Index> places, const Vector& weights,
                       std::span<const Index> ends) override;
  double PriceOfSums(std::span<const Index> places, Index sums) const override {
    return finsum::PriceOfSums(std::ssize(places), outputs_, sums);
  }

 private:
  const Matrix& hessian_;
  Index outputs_;
  Index features_;
  // A row for each output.
  Matrix slopes_, product_;
  double work_left_;
};

}  // namespace finsum
