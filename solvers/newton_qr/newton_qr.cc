#include "solvers/newton_qr/newton_qr.h"

#include "core/linalg/lapack.h"
#include "core/oracle/precise_model.h"
#include "solvers/newton_qr/root_step.h"

namespace finsum {
namespace {

// Each column gets this share of its curvature as a ridge, which is at the rounding of the root.
constexpr double kLeastRidge = 1e-30;
// Steps that promise less than this share of the objective only polish, and end after so many.
constexpr double kPolishShare = 1e-17;
constexpr int kMostPolishes = 3;

// Newton's method for problems that defeat the usual one: columns that are collinear to 1e-14,
// and losses that are flat or linear nearly everywhere. It works on the Hessian's triangular root,
// and its exact line search lands on the next kink. Damping would only slow that.
class NewtonQrLoop final : public Solver {
 public:
  explicit NewtonQrLoop(const SolverContext& context) : Solver(context), model_(oracle_) {
    model_.MoveTo(w_, &current_);
  }

  bool Step() override {
    const Penalty& penalty = oracle_.penalty();
    const Vector& sizes = oracle_.column_sizes();
    if (!std::exchange(centred_, true) && oracle_.outputs() > 1) {
      CentreOutputs(&w_);
      model_.MoveTo(w_, &current_);
    }
    // Near a perfect fit, the curvature that matters shrinks with the objective.
    const double unit = kLeastRidge * std::min(1.0, current_.objective);
    Vector ridge(w_.size());
    for (Index j = 0; j < w_.size(); ++j) {
      const double size = sizes[j / oracle_.outputs()];
      ridge[j] = penalty[j].l2 + (unit * size * size > 0 ? unit * size * size : 1);
    }
    Vector corners;
    direction_ = RootStep(Regular(HoldingCentres(model_.Root(ridge))), penalty, w_,
                          current_.gradient, &corners);
    CentreOutputs(&direction_);
    model_.SetDirection(direction_);
    const double slope = SlopeAt(0), length = slope < 0 ? Search(slope) : 0;
    polishes_ = -slope > kPolishShare * current_.objective ? 0 : polishes_ + 1;
    if (length == 0 || polishes_ > kMostPolishes) return false;
    AddScaled(length, direction_, &w_);
    for (Index j = 0; length == 1 && j < w_.size(); ++j) {
      if (!std::isnan(corners[j])) w_[j] = corners[j];
    }
    penalty.Prox(0, &w_);
    model_.MoveTo(w_, &current_);
    return true;
  }

 private:
  bool HasCorners(Index j) const {
    return oracle_.penalty()[j].l1 > 0 || oracle_.penalty()[j].bounded();
  }

  // A pivot that rounding has wiped out is raised to that rounding.
  static Matrix Regular(Matrix root) {
    for (Index j = 0; j < root.rows(); ++j) {
      const double length = ColumnLength(root, j);
      double& pivot = root.row(j)[j];
      pivot = std::copysign(std::max(std::abs(pivot), std::sqrt(kLeastRidge) * length), pivot);
    }
    return root;
  }

  // Moving all of a feature's outputs together changes no margin's loss, so that part of a step is
  // rounding. A smooth penalty is least where they sum to zero.
  void CentreOutputs(Vector* v) const {
    const Index outputs = oracle_.outputs();
    for (Index first = 0; outputs > 1 && first < v->size(); first += outputs) {
      if (HasCorners(first)) continue;
      const double mean = Sum(v->data() + first, outputs) / static_cast<double>(outputs);
      for (Index c = 0; c < outputs; ++c) (*v)[first + c] -= mean;
    }
  }

  // Gives that part a curvature like the rest, or its rounding would swamp the step.
  Matrix HoldingCentres(Matrix root) const {
    const Index outputs = oracle_.outputs(), size = root.rows();
    if (outputs == 1) return root;
    Matrix stack = Matrix::Dense(size + size / outputs, size);
    std::copy_n(root.row(0), root.stored(), stack.row(0));
    for (Index first = 0; first < size; first += outputs) {
      // Once a bound holds one output, that part is needed. Until then it is damped.
      constexpr double kDampedShare = 1e-4;
      const PenaltyTerm term = oracle_.penalty()[first];
      const bool held = std::any_of(w_.begin() + first, w_.begin() + first + outputs,
                                    [&](double w) { return term.AtCorner(w); });
      const double share = !HasCorners(first) ? 1 : term.free() && !held ? kDampedShare : 0;
      std::fill_n(stack.row(size + first / outputs) + first, outputs,
                  share * ColumnLength(root, first));
    }
    return TriangularRoot(std::move(stack));
  }

  // F's derivative just beyond this multiple of the direction.
  double SlopeAt(double length) {
    double slope = model_.SlopeAt(length);
    for (Index j = 0; j < w_.size(); ++j) {
      const PenaltyTerm term = oracle_.penalty()[j];
      const double move = direction_[j], w = w_[j] + length * move;
      if (move != 0)
        slope += move * (term.l2 * w + (move > 0 ? term.SlopeAbove(w) : term.SlopeBelow(w)));
    }
    return std::isnan(slope) ? kUnbounded : slope;
  }

  // Where the slope has all but vanished, or else jumps across zero.
  double Search(double first_slope) {
    constexpr double kFlatShare = 1e-4;
    constexpr int kMostTrials = 150;
    double low = 0, high = kUnbounded, low_slope = first_slope, high_slope = kUnbounded;
    double length = 1, stride = 2;
    for (int trial = 0; trial < kMostTrials; ++trial) {
      const double slope = SlopeAt(length);
      if (std::abs(slope) <= kFlatShare * -first_slope) return length;
      // A whole step puts weights exactly at corners, so it is taken if it ends at one.
      if (length == 1 && slope > 0 && !oracle_.penalty().smooth() && SlopeAt(1 - 1e-9) <= 0)
        return 1;
      (slope < 0 ? low : high) = length;
      (slope < 0 ? low_slope : high_slope) = slope;
      const double secant = low + (high - low) * low_slope / (low_slope - high_slope);
      if (high == kUnbounded || (low == 0 && trial > 1)) {
        length = low == 0 ? length / stride : length * stride;
        stride = std::min(stride * stride, 1e8);
      } else if (low > 0 && high > 4 * low) {
        length = std::sqrt(low * high);
      } else {
        length = trial % 2 == 0 && secant > low && secant < high ? secant : 0.5 * (low + high);
      }
      if (!(length > low && length < high) || length > 1e200) break;
    }
    return high_slope < -first_slope ? high : low;
  }

  PreciseModel model_;
  Snapshot current_;
  Vector direction_;
  int polishes_ = 0;
  bool centred_ = false;
};

}  // namespace

SolverSpec NewtonQr() {
  return {.name = "newton-qr",
          .summary = "Newton on a QR factor, with an exact line search, for hard small problems",
          .make = Make<NewtonQrLoop>,
          .supports = {.l1 = true,
                       .zero_l2 = true,
                       .intercept = true,
                       .losses = LossRange::kAny,
                       .several_outputs = true,
                       .any_penalty = true,
                       .views = true,
                       .bounds = true},
          .largest_side = 2048};
}

}  // namespace finsum
