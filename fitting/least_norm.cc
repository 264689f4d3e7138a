#include "fitting/least_norm.h"

#include "core/base/random.h"
#include "core/linalg/view_sweep.h"

namespace finsum {
namespace {

// Their kernel matrix then takes 130 MB.
constexpr Index kMostProjectedRows = 4096;
// A little above the rounding of that matrix. Refinement undoes it.
constexpr double kDamping = 1e-14;
constexpr int kMostRefinements = 40;
// The margins count as kept if they move by this share of their size.
constexpr double kLargestError = 1e-11;

double TakeOutMean(Vector* v) {
  const double mean = Sum(v->data(), v->size()) / static_cast<double>(v->size());
  for (double& value : *v) value -= mean;
  return mean;
}

// Of the rows' features, centred if an intercept is free to take up their means.
Cholesky FactorOfKernel(const Dataset& data, int threads) {
  const Index rows = data.rows();
  const MatrixView& view = data.view();
  const MatrixView x = view.dense() ? view : (data.intercept() ? view.Unshifted() : view).ByRows();
  const Matrix columns = x.Gather({.size = rows}, Sequence(data.features()))
                             .Transposed({}, std::vector<double>(rows, 1.0));
  Matrix kernel = Sweep(threads).Gram(columns, AllRows(columns), nullptr);
  Vector means(rows), damping(rows);
  for (Index i = 0; i < rows; ++i) {
    means[i] = data.intercept() ? Sum(kernel.row(i), rows) / static_cast<double>(rows) : 0;
    damping[i] = kDamping * kernel.row(i)[i];
  }
  // Centring would leave the constant vector with no curvature, so it keeps that of a row.
  const double constant = (Sum(means.data(), rows) + (data.intercept() ? kernel.row(0)[0] : 0)) /
                          static_cast<double>(rows);
  for (Index i = 0; i < rows; ++i) {
    for (Index k = 0; k < rows; ++k) kernel.row(i)[k] += constant - means[i] - means[k];
  }
  Cholesky factor;
  // After a failure the refinement fails too.
  static_cast<void>(factor.Factorize(kernel, damping));
  return factor;
}

// Replaces one output's weights. False if the refinement ends short of its margins.
bool Project(const Dataset& data, const Cholesky& kernel, ViewSweep& sweep, Vector* w) {
  Vector wanted(data.rows()), residual = wanted, found(w->size()), step;
  sweep.Multiply(sweep.all(), *w, wanted.data());
  double least = kUnbounded;
  for (int round = 0; round < kMostRefinements; ++round) {
    sweep.Multiply(sweep.all(), found, residual.data());
    Combine(1, wanted, -1, residual, &residual);
    if (data.intercept()) found[data.features()] += TakeOutMean(&residual);
    if (!(SquaredNorm(residual) < 0.9 * least)) break;
    least = SquaredNorm(residual);
    *w = found;
    kernel.Solve(&residual);
    if (data.intercept()) TakeOutMean(&residual);
    sweep.MultiplyTransposed(sweep.all(), residual.data(), &step);
    AddScaled(1, step.data(), found.data(), data.features());
  }
  return least <= kLargestError * kLargestError * SquaredNorm(wanted);
}

}  // namespace

NullSpace::NullSpace(const std::vector<Combination>& dependent, const Scaling& scaling,
                     Index features)
    : directions_(Matrix::Dense(std::ssize(dependent), features)), constants_(directions_.rows()) {
  for (Index k = 0; k < directions_.rows(); ++k) {
    // The raw features' sum is minus the combination's constant.
    Wide constant = Wide() - dependent[k].constant;
    const auto add = [&](Index j, const Wide& coefficient) {
      directions_.row(k)[j] = (coefficient * scaling.Divisor(j)).value();
      constant -= coefficient * scaling.Shift(j);
    };
    add(dependent[k].feature, dependent[k].own);
    for (const auto& [j, coefficient] : dependent[k].others) add(j, coefficient);
    const double length = std::sqrt(RowSquaredNorm(directions_, k));
    directions_.ScaleRow(k, 1 / length);
    constants_[k] = constant.value() / length;
  }
  const Matrix columns = directions_.Transposed({}, std::vector<double>(directions_.rows(), 1.0));
  // An inexact factor gives a longer norm, and the same margins.
  static_cast<void>(factor_.Factorize(Sweep(1).Gram(columns, AllRows(columns), nullptr),
                                      Vector(constants_.size())));
}

void NullSpace::TakeOut(Index outputs, Vector* w) const {
  const Index features = directions_.columns();
  Vector own(features), amounts(constants_.size());
  for (Index c = 0; c < outputs; ++c) {
    for (Index j = 0; j < features; ++j) own[j] = (*w)[j * outputs + c];
    // The second round refines the first.
    for (int round = 0; round < 2; ++round) {
      for (Index k = 0; k < amounts.size(); ++k) amounts[k] = RowDot(directions_, k, own);
      factor_.Solve(&amounts);
      for (Index k = 0; k < amounts.size(); ++k) AddRow(directions_, k, -amounts[k], &own);
      if (w->size() > features * outputs) (*w)[features * outputs + c] += Dot(amounts, constants_);
    }
    for (Index j = 0; j < features; ++j) (*w)[j * outputs + c] = own[j];
  }
}

bool ProjectOnRows(const Dataset& data, int threads, Vector* w) {
  if (data.rows() > kMostProjectedRows || data.processes().size() > 1) return false;
  const Cholesky kernel = FactorOfKernel(data, threads);
  ViewSweep sweep(data.view(), threads);
  const Index outputs = data.outputs();
  Vector all = *w, own(w->size() / outputs);
  for (Index c = 0; c < outputs; ++c) {
    for (Index j = 0; j < own.size(); ++j) own[j] = all[j * outputs + c];
    if (!Project(data, kernel, sweep, &own)) return false;
    for (Index j = 0; j < own.size(); ++j) all[j * outputs + c] = own[j];
  }
  *w = std::move(all);
  return true;
}

}  // namespace finsum
