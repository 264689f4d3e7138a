#pragma once

#include "core/oracle/column_set.h"

namespace finsum {

// ColumnSet's calls for several outputs, where they name weights and not columns. Each of several
// targets counts as a class. Reading a column for one of K classes is charged a Kth of its share of
// a pass.
class ClassSet {
 public:
  explicit ClassSet(Oracle& oracle);

  void Load(std::span<const Index> coordinates);
  // The gradient on these coordinates is found on the way. The value has the error that
  // SoftmaxByClasses states, but that of Complete has none.
  double Evaluate(std::span<const Index> coordinates, const Vector& weights);
  void Gradient(std::span<const Index> coordinates, Vector* out);
  void Complete(Snapshot* out);

  // For a quadratic model within one class. Its SetCurvature takes the curvature of the point that
  // was current at the last call of OfferCurvature.
  ColumnSet& of_class(Index c) { return classes_[c]; }
  void OfferCurvature(Index c);

 private:
  // Some of a class's columns, with a number for each.
  struct Columns {
    std::vector<Index> columns;
    std::vector<double> values;
  };

  // Sorts the coordinates into `members_`, and returns their stored values.
  double SetMembers(std::span<const Index> coordinates);
  void ChooseTable();
  // Calls work(first, count, thread) on runs of rows whose columns stay in the cache.
  void ForEachRun(double values, FunctionRef<void(Index, Index, int)> work);
  void AddMargins(Index first, Index count, int thread);
  double Differentiate(Index first, Index count);
  // Copies a run of the used columns, and returns their distance apart.
  Index Pack(Index first, Index count, int thread);
  void AddDots(Index first, Index count, int thread);
  void CollectGradient(std::span<const Index> coordinates);

  Oracle& oracle_;
  const Dataset& data_;
  const MatrixView& x_;
  std::deque<ColumnSet> classes_;
  const ColumnStore& store_;

  // The current point's weights that are not zero.
  std::vector<Index> support_;
  std::vector<double> weights_;
  std::vector<Columns> moving_;
  std::vector<double> constants_;
  // A row for each class.
  Matrix margins_, slopes_;

  std::vector<std::vector<Index>> members_;
  // For each thread: class after class, the sum of its slopes and their product with each member.
  std::vector<Vector> dots_;
  // If the members fill enough of the table of classes and used columns, all of it is multiplied.
  // Then these are the columns, the members' places among them, and the weights.
  std::vector<Index> used_;
  std::vector<std::vector<Index>> member_places_;
  Matrix table_;
  std::vector<Vector> panels_;
  std::vector<Index> known_;
  Vector gradient_;
};

}  // namespace finsum
