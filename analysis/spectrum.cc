#include "analysis/spectrum.h"

#include <armadillo>

#include "analysis/trace.h"
#include "core/base/error.h"
#include "core/linalg/blas.h"
#include "core/oracle/oracle.h"

namespace finsum {
namespace {

// The Hessian is Σ weights[i]·xᵢxᵢᵀ, and row i's leverage is n·weights[i]·xᵢᵀ(H + λ̃)⁻¹xᵢ.
Vector HessianWeights(const Problem& problem, const Vector& w) {
  const Dataset& data = *problem.data;
  Vector weights(data.x().rows());
  Sweep(1).Multiply(data.x(), AllRows(data.x()), w, weights.data());
  const std::unique_ptr<LossFunction> loss = problem.MakeLossFunction();
  for (Index i = 0; i < weights.size(); ++i) {
    weights[i] = data.weight(i) * loss->Curvature(weights[i] + data.offset(i), data.targets()[i]) /
                 static_cast<double>(weights.size());
  }
  return weights;
}

// The leverages have the mean d_λ̃, so ρ_λ̃² is the largest over the mean.
double Rho(double largest_leverage, double dimension) {
  return dimension > 0 ? std::sqrt(largest_leverage / dimension) : 1;
}

std::vector<SpectrumPoint> Exact(const Matrix& x, const Vector& weights,
                                 const std::vector<double>& shifts, int threads) {
  PrepareBlas();
  const bool by_rows = x.rows() < x.columns();
  const Index side = std::min(x.rows(), x.columns());
  std::vector<double> roots(weights.begin(), weights.end());
  for (double& root : roots) root = std::sqrt(root);
  const Matrix root = by_rows ? x.Transposed({}, roots) : Matrix();
  Matrix gram = by_rows ? Sweep(threads).Gram(root, AllRows(root), nullptr)
                        : Sweep(threads).Gram(x, AllRows(x), weights.data());
  arma::vec values;
  arma::mat vectors;
  if (!arma::eig_sym(values, vectors,
                     arma::mat(gram.row(0), gram.stride(), gram.rows(), false)
                         .submat(0, 0, side - 1, side - 1))) {
    Fail("the eigenvalues of the Hessian did not converge");
  }
  // Eigenvalues at the level of rounding are zeros, so that d₀ is the rank.
  values.clean(1e-15 * std::sqrt(side) * values.max());
  values.clamp(0, arma::datum::inf);
  arma::mat inverse(side, shifts.size(), arma::fill::zeros);
  for (std::size_t s = 0; s < shifts.size(); ++s) {
    for (Index j = 0; j < side; ++j)
      inverse(j, s) = values[j] > 0 ? 1 / (values[j] + shifts[s]) : 0;
  }

  arma::rowvec largest(shifts.size(), arma::fill::zeros);
  if (by_rows) largest = arma::max(arma::square(vectors) * (inverse.each_col() % values), 0);
  constexpr Index kBlock = 512;
  for (Index first = 0; !by_rows && first < x.rows(); first += kBlock) {
    arma::mat block(side, std::min(kBlock, x.rows() - first), arma::fill::zeros);
    for (arma::uword k = 0; k < block.n_cols; ++k) {
      const Index i = first + static_cast<Index>(k);
      x.ForEachInRow(i, [&](Index j, double value) { block(j, k) = roots[i] * value; });
    }
    largest = arma::max(largest, arma::max(arma::square(block.t() * vectors) * inverse, 0));
  }
  std::vector<SpectrumPoint> points;
  for (std::size_t s = 0; s < shifts.size(); ++s) {
    const double dimension = arma::dot(values, inverse.col(s));
    const double rho = Rho(static_cast<double>(x.rows()) * largest[s], dimension);
    points.push_back({shifts[s], dimension, rho, 0, rho});
  }
  return points;
}

class RandomizedSpectrum {
 public:
  RandomizedSpectrum(const Matrix& x, const Vector& weights, const SpectrumOptions& options)
      : x_(x),
        weights_(weights),
        sweep_(options.threads),
        random_(options.seed),
        margins_(x.rows()) {}

  // For u with covariance (H + λ̃)⁻¹, the mean of weights[i]·(xᵢ·u)² is row i's leverage over n.
  SpectrumPoint At(double shift) {
    constexpr int kProbes = 32;
    // The 2.5% quantile of χ²₃₂/32, and the 97.5% quantile of Student's t₃₁.
    constexpr double kLowQuantile = 0.5716;
    constexpr double kStudent = 2.04;
    arma::vec scores(x_.rows(), arma::fill::zeros);
    arma::vec totals(kProbes, arma::fill::zeros);
    Vector right;
    for (double& total : totals) {
      for (Index i = 0; i < x_.rows(); ++i) margins_[i] = std::sqrt(weights_[i]) * random_.Normal();
      sweep_.MultiplyTransposed(x_, AllRows(x_), margins_.data(), &right);
      for (double& value : right) value += std::sqrt(shift) * random_.Normal();
      sweep_.Multiply(x_, AllRows(x_), Solve(shift, right), margins_.data());
      for (Index i = 0; i < x_.rows(); ++i) {
        const double score = weights_[i] * margins_[i] * margins_[i];
        scores[i] += score / kProbes;
        total += score;
      }
    }
    // The largest of noisy scores is biased upwards, so the leaders are solved for exactly.
    const arma::uvec order = arma::sort_index(scores, "descend");
    double largest = 0;
    for (arma::uword k = 0; k < std::min<arma::uword>(8, order.n_elem); ++k) {
      const auto i = static_cast<Index>(order[k]);
      right.Fill(0);
      AddRow(x_, i, 1, &right);
      largest = std::max(largest, weights_[i] * Dot(right, Solve(shift, right)));
    }
    const auto n = static_cast<double>(x_.rows());
    const double dimension = arma::mean(totals);
    const double error = kStudent * arma::stddev(totals) / std::sqrt(kProbes);
    const double upper = std::clamp(scores.max() / kLowQuantile, std::min(largest, 1.0), 1.0);
    return {shift, dimension, Rho(n * largest, dimension), error,
            Rho(n * upper, std::max(dimension - error, dimension / 4))};
  }

 private:
  // (H + shift)⁻¹·right by conjugate gradients.
  Vector Solve(double shift, const Vector& right) {
    Vector solution(right.size()), residual = right, direction = right, product;
    double size = SquaredNorm(residual);
    const double goal = 1e-8 * size;
    for (int iteration = 0; size > goal; ++iteration) {
      if (iteration == 20000)
        Fail("the estimate at λ̃ = {:g} does not converge; use a larger --lambda-tilde", shift);
      sweep_.Multiply(x_, AllRows(x_), direction, margins_.data());
      for (Index i = 0; i < x_.rows(); ++i) margins_[i] *= weights_[i];
      sweep_.MultiplyTransposed(x_, AllRows(x_), margins_.data(), &product);
      AddScaled(shift, direction, &product);
      const double length = size / Dot(direction, product);
      AddScaled(length, direction, &solution);
      AddScaled(-length, product, &residual);
      const double last_size = std::exchange(size, SquaredNorm(residual));
      Combine(1, residual, size / last_size, direction, &direction);
    }
    return solution;
  }

  const Matrix& x_;
  const Vector& weights_;
  Sweep sweep_;
  Random random_;
  Vector margins_;
};

}  // namespace

Vector HessianPoint(const Problem& problem, int threads) {
  return TraitsOf(problem.loss).quadratic ? Vector(problem.data->columns())
                                          : SolveReference(problem, threads).minimizer;
}

Spectrum MeasureSpectrum(const Problem& problem, const Vector& w, const SpectrumOptions& options) {
  if (problem.data->outputs() > 1)
    Reject("the spectrum is defined for a loss with one output a row, and not {}",
           LossName(problem.loss));
  const Matrix& x = problem.data->x();
  Spectrum spectrum = {.randomized = std::min(x.rows(), x.columns()) > options.largest_exact_side};
  std::vector<double> shifts = options.lambda_tildes;
  if (shifts.empty()) {
    const double top = std::round(std::log10(Oracle(problem).row_norms().largest));
    const double bottom = std::clamp(std::floor(std::log10(problem.l2)), top - 12, top - 3);
    for (int k = 0; top - k >= bottom; ++k) shifts.push_back(std::pow(10, top - k));
  }
  for (const double shift : shifts) {
    if (!(shift >= 0 && std::isfinite(shift)) || (shift == 0 && spectrum.randomized)) {
      Reject("λ̃ is {}; it must be positive, or 0 where the spectrum is computed exactly", shift);
    }
  }
  const Vector weights = HessianWeights(problem, w);
  if (!spectrum.randomized) {
    spectrum.points = Exact(x, weights, shifts, options.threads);
    return spectrum;
  }
  RandomizedSpectrum estimate(x, weights, options);
  for (const double shift : shifts) {
    if (options.on_progress)
      options.on_progress(static_cast<double>(spectrum.points.size()) /
                          static_cast<double>(shifts.size()));
    spectrum.points.push_back(estimate.At(shift));
  }
  return spectrum;
}

std::string AdviseOnSpectrum(const Problem& problem, const Vector& w, const Spectrum& spectrum) {
  const Matrix& x = problem.data->x();
  const auto n = static_cast<double>(x.rows());
  if (problem.l2 == 0) return "MB-SVRP needs l2 > 0, so it does not apply here.";
  if (CurvatureBound(*problem.MakeLossFunction()) == kUnbounded)
    return "MB-SVRP needs a loss of bounded curvature, so it does not apply here.";
  const double smoothness = Oracle(problem).smoothness();
  const double condition = smoothness / problem.l2;
  const std::string start = fmt::format("The condition number L/λ is {:.3g}, or {:.3g} times n.",
                                        condition, condition / n);
  if (condition <= 2 * n)
    return start +
           " By the paper's bounds, MB-SVRP should not help here: SVRG, SAGA and SDCA already need "
           "only a few passes.";

  // The proof of Corollary 11 bounds a stage's cost for each b = L/λ̃; take the best b measured.
  double best = std::numeric_limits<double>::infinity();
  const SpectrumPoint* chosen = nullptr;
  for (const SpectrumPoint& point : spectrum.points) {
    const double coherence =
        std::max(1.0, point.leverage * point.leverage * point.effective_dimension);
    const double b = std::max(smoothness / point.lambda_tilde, coherence);
    const double cost =
        n + std::max(coherence * condition / b, std::sqrt(coherence * condition * b));
    if (b > n || cost >= best) continue;
    best = cost;
    chosen = &point;
  }
  if (chosen == nullptr)
    return start +
           " By the paper's bounds, MB-SVRP is unlikely to help here: at every λ̃ measured, the "
           "batch that it needs "
           "exceeds n.";
  const double gain = (n + condition) / best;
  const Vector weights = HessianWeights(problem, w);
  const bool flat = std::accumulate(weights.begin(), weights.end(), 0.0) <
                    0.1 * CurvatureBound(*problem.MakeLossFunction());
  return start +
         fmt::format(
             " At λ̃ = {:g}, {:.3g} directions matter and the heaviest row has {:.3g} times the "
             "mean leverage, so the paper's bound is {:.2g} times below SVRG's. {}{}",
             chosen->lambda_tilde, chosen->effective_dimension, chosen->leverage * chosen->leverage,
             gain,
             gain >= 3 ? "Against SVRG, MB-SVRP should help here, if the Hessian's smallest "
                         "eigenvalue is indeed "
                         "near λ."
                       : "MB-SVRP is unlikely to help much here: its extra evaluations would use "
                         "up that gain.",
             flat ? " The loss is nearly flat at the optimum, so both bounds are loose." : "");
}

}  // namespace finsum
