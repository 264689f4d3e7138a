#include "solvers/common/svrp_parameters.h"

#include "core/linalg/cholesky.h"
#include "solvers/common/momentum.h"

namespace finsum {
namespace {

// With fewer rows, B̄ says nothing about the curvature.
constexpr Index kLeastBatch = 8;

PracticalParameters ParametersFor(Oracle& oracle, Index batch_size, double step_multiple) {
  const double step = step_multiple / oracle.smoothness();
  const double squared_radius = oracle.row_norms().largest;
  return {.batch_size = batch_size,
          .step = step,
          .gradient_factor = step * squared_radius,
          .proximal_weight = squared_radius / std::sqrt(static_cast<double>(batch_size)),
          .momentum = MomentumFor(std::sqrt(oracle.l2() * step))};
}

// The decay, in a stage, of the error along the flattest direction; 0 if it may be unstable.
double PredictedRate(Oracle& oracle, const PracticalParameters& p, double largest_gain) {
  const auto rows = static_cast<double>(oracle.rows());
  const auto b = static_cast<double>(p.batch_size);
  const double inner_decay = p.step * (p.proximal_weight + oracle.l2());
  if (inner_decay > 1) return 0;
  // Along a direction of curvature h, the inner pass acts as a gradient step of this size.
  const auto effective_step = [&](double h) {
    const double decay = std::min(1.0, inner_decay + p.step * h);
    return p.gradient_factor * (1 - std::pow(1 - decay, b)) / (p.proximal_weight + oracle.l2() + h);
  };
  const double bound = CurvatureBound(oracle.loss_function());
  const double steepest = bound * oracle.row_norms().mean;
  // Momentum near 1 tolerates step × curvature up to 4/3.
  if (effective_step(steepest) * (steepest + oracle.l2()) > 1.1) return 0;
  const double flat_step = effective_step(0);
  if (NoiseGain(flat_step, bound * oracle.row_norms().typical, p.momentum, rows, b) > largest_gain)
    return 0;
  const double steps = std::ceil(rows / b);
  const double pull = flat_step * oracle.l2();
  const double damping = 1 - p.momentum;
  return steps * std::min({0.5 * (steps + 1) * pull, pull / damping, 0.5 * damping});
}

}  // namespace

PracticalParameters ChoosePracticalParameters(Oracle& oracle, Options& options) {
  std::vector<double> steps = {options.Real("step", 1.0)};
  if (options.Has("batch_size"))
    return ParametersFor(oracle, options.Integer("batch_size"), steps[0]);
  while (!options.Has("step") && steps.size() < 12) steps.push_back(steps.back() / 2);
  // If nothing is predicted stable, a small batch is likeliest to be: the prediction is
  // cautious about noise, while a large batch overshoots along the steepest direction.
  Index best_size = 4 * kLeastBatch;
  double best_step = steps.back();
  double best_rate = 0;
  // The inner pass damps some noise that NoiseGain counts in full, so a gain of 2 is mostly
  // stable. Where the step may be lowered instead, there is no need to risk it.
  const double largest_gain = options.Has("step") ? 2 : 1;
  for (const double step : steps) {
    for (Index size = kLeastBatch; size < std::max(2 * oracle.rows(), 8 * kLeastBatch); size *= 2) {
      // Weighted by the step, so that the paper's η is left only for a clear gain.
      const double rate =
          step * PredictedRate(oracle, ParametersFor(oracle, size, step), largest_gain);
      if (rate <= best_rate) continue;
      best_rate = rate;
      best_size = size;
      best_step = step;
    }
  }
  return ParametersFor(oracle, options.Integer("batch_size", best_size),
                       options.Real("step", best_step));
}

CoherenceEstimate::CoherenceEstimate(Oracle& oracle, const Vector& w, Random& random)
    : size_(std::min<Index>(oracle.rows(), 256)) {
  Batch batch;
  Curvature curvature;
  oracle.Draw(size_, random, &batch);
  oracle.CurvatureAt(w, batch, &curvature);
  factor_ = oracle.HessianRoot(curvature);
  if (oracle.columns() < size_)
    factor_ = factor_.Transposed({}, std::vector<double>(factor_.rows(), 1.0));
  gram_ = Sweep(1).Gram(factor_, AllRows(factor_), nullptr);
}

double CoherenceEstimate::At(double proximal_weight) const {
  // With rᵢ = √(loss″ᵢ/b)·xᵢ, a leverage is b·rᵢᵀ(H + λ̃)⁻¹rᵢ; for the rows' kernel matrix K
  // that is b·(1 − λ̃·(K + λ̃)⁻¹ᵢᵢ).
  const bool kernel = factor_.columns() == size_;
  Vector shift(factor_.columns());
  shift.Fill(proximal_weight);
  Cholesky cholesky;
  // No leverage exceeds the size of the sample.
  if (!cholesky.Factorize(gram_, shift)) return static_cast<double>(size_);
  double largest = 1;
  Vector v(factor_.columns());
  for (Index i = 0; i < size_; ++i) {
    v.Fill(0);
    if (kernel) {
      v[i] = 1;
    } else {
      AddRow(factor_, i, 1, &v);
    }
    cholesky.SolveLower(&v);
    const double share = kernel ? 1 - proximal_weight * SquaredNorm(v) : SquaredNorm(v);
    largest = std::max(largest, static_cast<double>(size_) * share);
  }
  return largest;
}

TheoremParameters ChooseTheoremParameters(Oracle& oracle, const Vector& w, Random& random) {
  const CoherenceEstimate coherence(oracle, w, random);
  const double condition = oracle.smoothness() / oracle.l2();
  TheoremParameters p;
  double b = 1;
  // b depends on ρ²d_λ̃ and λ̃ on b. Both grow together, so this settles from below.
  for (int round = 0; round < 20; ++round) {
    p.proximal_weight = std::max(oracle.l2(), oracle.smoothness() / b);
    p.coherence = coherence.At(p.proximal_weight);
    const double wanted =
        std::min(static_cast<double>(oracle.rows()), std::ceil(p.coherence * std::cbrt(condition)));
    if (wanted <= 1.02 * b) break;
    b = wanted;
  }
  p.batch_size = static_cast<Index>(b);
  p.gradient_factor =
      std::min(b * b * b / (p.coherence * p.coherence * condition), 1 / p.coherence);
  return p;
}

Index TheoremStageLength(double convexity_times_step) {
  return static_cast<Index>(
      std::min(1e12, std::ceil(10 * std::log(36) / (9 * std::sqrt(convexity_times_step)))));
}

}  // namespace finsum
