#include "core/objective/balanced_duals.h"

#include "core/linalg/row_sample.h"
#include "core/objective/loss_hessian.h"
#include "core/objective/wide_gradient.h"

namespace finsum {
namespace {

// Each step after the first either refines the last or follows a clipping.
constexpr int kMostSteps = 12;
// A sample that needs more is given up for all the rows.
constexpr int kMostSampledSteps = 3;

}  // namespace

BalancedDuals::BalancedDuals(Evaluator& evaluator, const LossEvaluation& at,
                             std::vector<Index> coordinates, Effort effort)
    : evaluator_(evaluator),
      data_(evaluator.data()),
      at_(at),
      coordinates_(std::move(coordinates)) {
  const bool wide = effort == kWide;
  const Index outputs = data_.outputs();
  const bool intercepts_alone =
      !wide && std::ssize(coordinates_) == outputs && coordinates_[0] == data_.penalized();
  closed_form_ = evaluator.loss().traits().quadratic && (coordinates_.empty() || intercepts_alone);
  if (closed_form_) {
    for (const Index j : coordinates_) distance_ = std::hypot(distance_, at.gradient[j]);
    return;
  }
  if (at.margins.empty()) {
    own_margins_ = Vector(data_.rows() * data_.outputs());
    evaluator.sweep().Multiply(evaluator.sweep().all(), at.point, own_margins_.data());
    evaluator.AddOffsets(0, data_.rows(), own_margins_.data());
  }
  curvatures_ = Vector(margins().size());
  slopes_ = Vector(margins().size());
  evaluator.loss().Evaluate({margins().data(), data_.targets().data(), nullptr, data_.rows()},
                            false, slopes_.data(), curvatures_.data());
  duals_ = slopes_;
  if (coordinates_.empty()) return;
  if (wide) {
    wide_duals_.assign(duals_.begin(), duals_.end());
    if (data_.outputs() == 1) CurveRowsAtKinks();
  }
  if (effort == kSampled) {
    Vector some(curvatures_.size());
    for (const Index i : SampleOfRows(data_.view(), data_.view().columns()))
      std::copy_n(curvatures_.data() + i * outputs, outputs, some.data() + i * outputs);
    curvatures_ = std::move(some);
  }
  intercepts_alone&& outputs == 1 ? BalanceIntercept() : BalanceBlock(effort == kSampled);
  Combine(1, duals_, -1, slopes_, &curvatures_);
  distance_ = MeanSize(curvatures_);
  feasible_ = feasible_ && std::isfinite(distance_);
}

// Rounding may put the rows that hold a hard margin on the flat side of their kink, where a step
// would not use them.
void BalancedDuals::CurveRowsAtKinks() {
  constexpr double kReach = 1e-12;
  for (Index i = 0; i < data_.rows(); ++i) {
    if (curvatures_[i] != kFlatCurvature) continue;
    const double z = margins()[i], y = data_.targets()[i], reach = kReach * std::abs(z);
    curvatures_[i] = std::max(evaluator_.loss().Curvature(z - reach, y),
                              evaluator_.loss().Curvature(z + reach, y));
  }
}

Vector BalancedDuals::Weighted(Vector by_row) const {
  const Index outputs = data_.outputs();
  for (Index i = 0; i < data_.weights().size(); ++i) {
    for (Index c = 0; c < outputs; ++c) by_row[i * outputs + c] *= data_.weights()[i];
  }
  return by_row;
}

double BalancedDuals::MeanSize(const Vector& by_row) const {
  const double squares =
      data_.weights().empty() ? SquaredNorm(by_row) : Dot(by_row, Weighted(by_row));
  return std::sqrt(data_.processes().SumOf(squares) / static_cast<double>(data_.total_rows()));
}

bool BalancedDuals::Move(Vector margin_moves) {
  ApplyCurvatures(curvatures_.data(), data_.rows(), data_, margin_moves.data());
  Vector& moved = margin_moves;
  if (wide_duals_.empty()) Combine(1, duals_, -1, margin_moves, &moved);
  for (Index i = 0; i < std::ssize(wide_duals_); ++i)
    moved[i] = (wide_duals_[i] -= margin_moves[i]).value();
  const bool clipped = evaluator_.loss().Confine(evaluator_.Block(0, data_.rows(), nullptr),
                                                 duals_.data(), moved.data(), curvatures_.data());
  duals_ = std::move(moved);
  for (Index i = 0; i < std::ssize(wide_duals_); ++i) {
    if (wide_duals_[i].value() != duals_[i] || curvatures_[i] == 0) wide_duals_[i] = duals_[i];
  }
  return data_.processes().MaxOf(clipped ? 1 : 0) > 0;
}

// The usual case needs no matrix, and a step that is not clipped is exact.
void BalancedDuals::BalanceIntercept() {
  const auto mean = [&](const Vector& by_row) {
    const double sum =
        data_.weights().empty() ? Sum(by_row.data(), by_row.size()) : Dot(by_row, data_.weights());
    return data_.processes().SumOf(sum) / static_cast<double>(data_.total_rows());
  };
  for (int step = 0; step < kMostSteps; ++step) {
    const double slope = mean(duals_);
    if (slope == 0 || (step > 0 && std::abs(slope) <= kBalanceRounding * MeanSize(duals_))) return;
    Vector moves(data_.rows());
    moves.Fill(slope / mean(curvatures_));
    if (!Move(std::move(moves))) return;
  }
  feasible_ = false;
}

// By the size of the Hessian's inverse along a random direction, in units of the columns' sizes.
bool BalancedDuals::Spans(const CoordinateBlock& block) {
  // Far above the factor's damping, and below what the columns of a free basis leave.
  constexpr double kLeastCurvature = 1e-9;
  const Index outputs = data_.outputs(), size = std::ssize(coordinates_);
  if (size % outputs != 0) return false;
  Random random(1);
  Vector probe(size);
  for (Index a = 0; a < size; ++a)
    probe[a] = random.Normal() * evaluator_.column_sizes()[coordinates_[a] / outputs];
  for (Index first = 0; data_.coupled() && first < size; first += outputs) {
    const double mean = Sum(probe.data() + first, outputs) / static_cast<double>(outputs);
    for (Index c = 0; c < outputs; ++c) probe[first + c] -= mean;
  }
  Vector solved = probe;
  block.Solve(&solved);
  return kLeastCurvature * evaluator_.TypicalCurvature() * Dot(probe, solved) < 1;
}

void BalancedDuals::BalanceBlock(bool sampled) {
  const int most_steps = sampled ? kMostSampledSteps : kMostSteps;
  const Penalty& penalty = evaluator_.penalty();
  const Index size = std::ssize(coordinates_);
  const bool wide = !wide_duals_.empty();
  CoordinateBlock block(data_, evaluator_.sweep(), coordinates_, !wide);
  // The penalty's slope, which follows the steps. A weight at a corner goes the way it is pulled.
  const Penalty own = penalty.On(coordinates_);
  const Vector w = Select(at_.point, coordinates_);
  Vector ridge(size), residual = Select(at_.gradient, coordinates_);
  for (Index a = 0; a < size; ++a) ridge[a] = own[a].l2;
  own.AddRidge(w, &residual);
  Vector penalty_slopes = own.CornerSlopes(w, residual);
  own.AddRidge(w, &penalty_slopes);
  const Vector& sizes = evaluator_.column_sizes();
  bool stale = true;
  for (int step = 0;; ++step) {
    if (wide) wide_gradient_ = WideGradient(data_, wide_duals_);
    const bool weighted = !data_.weights().empty();
    residual = wide ? Vector(size) : weighted ? block.Mean(Weighted(duals_)) : block.Mean(duals_);
    const double dual_size = MeanSize(duals_);
    bool balanced = feasible_ = true;
    for (Index a = 0; a < size; ++a) {
      const Index j = coordinates_[a];
      if (wide) residual[a] = wide_gradient_[j] + penalty_slopes[a];
      const double rounding = kBalanceRounding * dual_size * sizes[j / data_.outputs()];
      const double wide_rounding = kBalanceRounding * (rounding + std::abs(penalty_slopes[a]));
      balanced = balanced && std::abs(residual[a]) <= (wide ? wide_rounding : rounding);
      feasible_ = feasible_ && (!penalty[j].free() || std::abs(residual[a]) <= rounding);
    }
    if (balanced || step == most_steps || !std::isfinite(dual_size)) return;
    if (stale && sampled && data_.extras().sample_hessian) {
      block.Factorize(*data_.extras().sample_hessian, ridge);
    } else if (stale) {
      Matrix hessian = weighted ? block.Hessian(Weighted(curvatures_)) : block.Hessian(curvatures_);
      own.AddCornerHessian(w, &hessian);
      block.Factorize(hessian, ridge);
    }
    block.Solve(&residual);
    Vector change(size);
    own.AddRidge(residual, &change);
    own.AddCornerProduct(w, residual, &change);
    AddScaled(-1, change, &penalty_slopes);
    stale = Move(block.Margins(residual, curvatures_));
    interior_ = !stale && (step == 0 ? !wide && Spans(block) : interior_);
  }
}

double BalancedDuals::RowsGap(double share) const {
  if (closed_form_) {
    return (1 - share) * (1 - share) * at_.value +
           share * (1 - 0.5 * share) * distance_ * distance_;
  }
  if (share == 1 && distance_ == 0) return 0;
  Vector shrunk;
  if (share != 1) Combine(share, duals_, 0, duals_, &shrunk);
  const double sum = evaluator_.loss().Gap(evaluator_.Block(0, data_.rows(), margins().data()),
                                           slopes_.data(), (share != 1 ? shrunk : duals_).data());
  return data_.processes().SumOf(sum) / static_cast<double>(data_.total_rows());
}

Vector BalancedDuals::Gradient() const {
  if (!wide_gradient_.empty()) return wide_gradient_;
  const Index outputs = data_.outputs();
  Vector mean_residuals = closed_form_ ? Select(at_.gradient, coordinates_) : Vector();
  mean_residuals.EnsureSize(outputs);
  const auto weigh = [&](const Turn& turn) -> const double* {
    if (!closed_form_ && data_.weights().empty()) return duals_.data() + turn.first * outputs;
    for (Index k = 0; k < turn.count; ++k) {
      const Index i = turn.first + k;
      for (Index c = 0; c < outputs; ++c) {
        turn.scratch[k * outputs + c] =
            data_.weight(i) * (closed_form_ ? turn.margins[k * outputs + c] + data_.offset(i) -
                                                  data_.targets_of(i)[c] - mean_residuals[c]
                                            : duals_[i * outputs + c]);
      }
    }
    return turn.scratch;
  };
  Vector gradient;
  evaluator_.sweep().Pass(evaluator_.sweep().all(), closed_form_ ? &at_.point : nullptr, weigh,
                          &gradient);
  data_.processes().Sum({gradient.begin(), gradient.end()});
  Scale(1 / static_cast<double>(data_.total_rows()), &gradient);
  return gradient;
}

}  // namespace finsum
