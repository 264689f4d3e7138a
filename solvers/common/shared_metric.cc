// A Metric for several targets. Their outputs have one Hessian, and meet only in the penalty's
// blocks.

#include "solvers/common/block_solver.h"
#include "solvers/common/metric.h"

namespace finsum {
namespace {

class SharedMetric final : public Metric {
 public:
  SharedMetric(Matrix hessian, const Penalty& penalty, Index outputs)
      : Metric(penalty), outputs_(outputs), features_(penalty.size() / outputs) {
    if (penalty.blocks()) gram_ = hessian;
    one_ = MakeGramMetric(std::move(hessian), penalty.On(PlacesOf(0)));
  }

  bool Factorize(double shift) override {
    SetShift(shift);
    return one_->Factorize(shift);
  }
  bool PrepareCornerSteps(double shift) override {
    SetShift(shift);
    return one_->PrepareCornerSteps(shift);
  }

  void Solve(const Vector& v, Vector* out) override {
    *out = v;
    one_->SolveEach(outputs_, out);
  }
  void DrawInverse(Random& random, Vector* out) override {
    ForEachOutput(out, [&](auto, Vector* own) { one_->DrawInverse(random, own); });
  }

 private:
  void ProxStep(const Vector& y, const Vector& v, const Penalty& corners, double tolerance,
                Vector* w) override {
    if (corners.blocks()) return BlockStep(gram_, outputs_, shift_, y, v, corners, tolerance, w);
    ForEachOutput(w, [&](auto places, Vector* own) {
      one_->Step(Select(y, places), Select(v, places), corners.l1(), tolerance, own);
    });
  }

  void SetShift(double shift) {
    shift_.EnsureSize(penalty_.size());
    for (Index k = 0; k < shift_.size(); ++k) shift_[k] = shift + penalty_[k].l2;
  }

  std::vector<Index> PlacesOf(Index output) const {
    std::vector<Index> places(features_);
    for (Index j = 0; j < features_; ++j) places[j] = j * outputs_ + output;
    return places;
  }

  void ForEachOutput(Vector* out, FunctionRef<void(std::span<const Index>, Vector*)> find) const {
    Vector all(penalty_.size()), own;
    for (Index c = 0; c < outputs_; ++c) {
      find(PlacesOf(c), &own);
      for (Index j = 0; j < features_; ++j) all[j * outputs_ + c] = own[j];
    }
    *out = std::move(all);
  }

  Index outputs_, features_;
  std::unique_ptr<Metric> one_;
  Vector shift_;
};

}  // namespace

std::unique_ptr<Metric> MakeSharedMetric(Matrix hessian, const Penalty& penalty, Index outputs) {
  return std::make_unique<SharedMetric>(std::move(hessian), penalty, outputs);
}

}  // namespace finsum
