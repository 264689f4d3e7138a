#pragma once

#include <deque>

#include "core/oracle/class_set.h"
#include "solvers/common/corner_solver.h"
#include "solvers/working_set/set_model.h"

namespace finsum {

// A quadratic model of a loss with several outputs on a working set of weights. It leaves out the
// terms between classes, so it is one SetModel for each class, and has the calls of one. For
// several targets it is exact.
class ClassModel final : public QuadraticModel {
 public:
  ClassModel(Oracle& oracle, ClassSet& columns, const std::vector<Index>& set);

  void SetHorizon(double times);
  void Keep(const std::vector<Index>& places);
  std::vector<Index> factored() const;
  void DropHessian();
  // Whether any class has one, and what it would cost to form those again.
  bool has_hessian() const;
  double RenewalPrice() const;
  double ColumnsWork();

  void Start(const Vector& gradient);
  // CornerSolver::Solve for every class, which share the goal.
  void Solve(const std::vector<PenaltyTerm>& terms, double objective, double goal, Vector* x);

  double Bend(Index k) const override { return PartOf(k).model.Bend(own_places_[k]); }
  void Slopes(std::span<const Index> places, double* out) override;
  void Move(std::span<const Index> places, const double* amounts) override;
  bool GoOn() override;
  void Multiply(std::span<const Index> places, const Vector& v, Vector* out) override;
  void MoveAlongLast(double amount) override;
  Matrix HessianOfSums(std::span<const Index> places, const Vector& weights,
                       std::span<const Index> ends) override;
  double PriceOfSums(std::span<const Index> places, Index sums) const override;

 private:
  struct Part {
    Part(Oracle& oracle, ColumnSet& own) : model(oracle, own, columns), solver(model) {}

    // Its members' columns, and their places in the whole set.
    std::vector<Index> columns, places;
    SetModel model;
    CornerSolver solver;
    // Those of some places that are its own, and where they stand among them.
    std::vector<Index> chosen, positions;
  };

  const Part& PartOf(Index k) const { return parts_[set_[k] % std::ssize(parts_)]; }
  void AdmitNewMembers();
  // Sets each part's `chosen` and `positions`, and lists the parts that have any.
  void Choose(std::span<const Index> places);

  ClassSet& columns_;
  const std::vector<Index>& set_;
  std::deque<Part> parts_;
  // Each member's place in its part.
  std::vector<Index> own_places_;
  std::vector<Part*> concerned_, multiplied_;
  std::vector<double> values_;
};

}  // namespace finsum
