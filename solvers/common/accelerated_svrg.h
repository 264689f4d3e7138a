#pragma once

#include "core/run/solver.h"
#include "solvers/common/momentum.h"

namespace finsum {

// The stage that all the accelerated minibatch methods share. They differ in the update alone.
class AcceleratedSvrg : public Solver {
 public:
  using Solver::Solver;

  bool Step() override {
    if (variance_reduced()) oracle_.FullGradient(w_, &snapshot_);  // ṽ
    y_ = w_;
    for (Index t = 0; t < stage_length_; ++t) {
      oracle_.Draw(batch_size_, random_, &batch_);  // B_t
      if (variance_reduced()) {
        oracle_.VarianceReducedGradient(batch_, y_, snapshot_, &gradient_);
      } else {
        oracle_.BatchGradient(batch_, y_, &gradient_);
      }
      Update(y_, gradient_, &next_);
      Extrapolate(momentum_, &next_, &w_, &y_);
    }
    return true;
  }

 protected:
  // Finds w_t from y_{t−1} and the variance-reduced gradient there.
  virtual void Update(const Vector& y, const Vector& gradient, Vector* w) = 0;
  virtual bool variance_reduced() const { return true; }

  // The smallest power of two at which a plain gradient step of this size is safely stable.
  Index StableBatchSize(double step, double momentum) {
    const double row_smoothness =
        CurvatureBound(oracle_.loss_function()) * oracle_.row_norms().typical;
    const auto rows = static_cast<double>(oracle_.rows());
    double size = 1;
    while (size < rows && NoiseGain(step, row_smoothness, momentum, rows, size) > 0.25) size *= 2;
    return static_cast<Index>(std::min(size, rows));
  }

  // m = ⌈stage_passes·n/b⌉, unless it is given.
  Index StageLength(Options& options) const {
    const double rows = options.Real("stage_passes") * static_cast<double>(oracle_.rows());
    return options.Integer("stage_length",
                           CeilDivide(static_cast<Index>(std::ceil(rows)), batch_size_));
  }

  Index batch_size_ = 1;    // b
  Index stage_length_ = 1;  // m
  double momentum_ = 0;     // ν
  Snapshot snapshot_;
  Batch batch_;

 private:
  Vector y_;
  Vector gradient_;
  Vector next_;
};

inline OptionSpec StageLengthOption(std::string default_text) {
  return CountOption("stage_length", "steps between full gradients, m", std::move(default_text));
}

// Algorithm 4 has 1, and the text of §5.1 has 2.
inline OptionSpec StagePassesOption() {
  return {.name = "stage_passes",
          .help = "rows drawn in a stage, as a multiple of n, unless stage_length is given",
          .default_text = "1",
          .minimum = 1e-6,
          .maximum = 1e3};
}

}  // namespace finsum
