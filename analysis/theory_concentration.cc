// Lemmas 7 to 9 and the condition number: statements about a random batch B̄.

#include <fmt/core.h>

#include "analysis/theory_setting.h"

namespace finsum {
namespace {

// Wilson's 95% interval for a probability.
std::pair<double, double> WilsonInterval(double events, double trials) {
  constexpr double kZ = 1.96;
  const double center = events + kZ * kZ / 2;
  const double radius = kZ * std::sqrt(events * (1 - events / trials) + kZ * kZ / 4);
  return {std::max(0.0, center - radius) / (trials + kZ * kZ),
          (center + radius) / (trials + kZ * kZ)};
}

// "With probability 1 − δ, value ≤ bound" is violated if the failure rate is surely above δ.
TheoryLine Probably(const char* name, const std::string& quantity, std::vector<double> values,
                    double bound, double delta) {
  std::sort(values.begin(), values.end());
  const auto trials = static_cast<double>(values.size());
  const auto failures = values.end() - std::upper_bound(values.begin(), values.end(), bound);
  const auto [low, high] = WilsonInterval(static_cast<double>(failures), trials);
  TheoryLine line =
      AtMost(name, "the 1 − δ quantile of " + quantity,
             values[static_cast<std::size_t>(std::ceil((1 - delta) * trials)) - 1], bound,
             fmt::format("beyond the bound in {} of {} draws; 95% interval {:.3f} to {:.3f}",
                         failures, values.size(), low, high));
  line.outcome = low > delta ? "violated" : "holds";
  return line;
}

}  // namespace

std::vector<TheoryLine> CheckConcentration(const TheorySetting& s) {
  const double delta = s.options.delta;
  const auto b = static_cast<double>(s.batch_size);
  const double lipschitz = s.hessian_lipschitz;
  const double radius =
      lipschitz > 0 ? std::min(1 / s.smoothness, s.lambda_tilde) / (4 * lipschitz) : 0;
  const arma::vec curvatures = s.Curvatures(s.optimum);
  const arma::mat hessian = s.Hessian(curvatures);
  const arma::mat whitener = SymmetricPower(Shifted(hessian, s.lambda_tilde), -0.5);
  // Every Hessian within the radius lies above this one, so the minimum over the ball is covered.
  const arma::mat lowest = Shifted(s.Hessian(s.Curvatures(s.optimum, radius)), s.problem.l2);
  const arma::mat weighted = s.x.each_row() % arma::sqrt(curvatures).t();

  std::vector<double> one_sided, two_sided, inverse_convexity, leverage, condition;
  Random random(Mix(s.options.seed) + 7);
  for (Index draw = 0; draw < s.options.draws; ++draw) {
    const arma::mat sampled = s.Hessian(curvatures, s.DrawBatch(random));
    const arma::mat error = whitener * (sampled - hessian);
    one_sided.push_back(arma::norm(whitener * error, 2));
    two_sided.push_back(arma::norm(error * whitener, 2));
    const arma::mat preconditioner = SymmetricPower(Shifted(sampled, s.lambda_tilde), -0.5);
    inverse_convexity.push_back(
        1 / arma::eig_sym(arma::symmatu(preconditioner * lowest * preconditioner)).min());
    leverage.push_back(arma::sum(arma::square(preconditioner * weighted), 0).max());
    condition.push_back(leverage.back() * inverse_convexity.back());
  }

  const double deviation =
      2 * std::log(static_cast<double>(s.x.n_rows) / delta) * std::sqrt(s.coherence / b);
  const double drift = lipschitz * radius * (s.smoothness + 1 / s.lambda_tilde);
  std::vector<TheoryLine> lines = {
      Probably("Lemma 7", "‖H^(−½)·Δ·H^(−½)‖, which the proof bounds", two_sided, deviation, delta),
      Probably("Lemma 7 as printed", "‖H⁻¹·Δ‖", one_sided, deviation, delta),
      Probably("Lemma 8", "1/(preconditioned strong convexity)", inverse_convexity,
               s.lambda_tilde / s.convexity * (1 + deviation + drift), delta),
      Probably("Lemma 9", "the preconditioned smoothness", leverage, 2 * s.coherence, delta),
      Probably("Condition number (§3.1)",
               fmt::format("the condition number after preconditioning; before it is {:.3g}",
                           s.smoothness / s.problem.l2),
               condition, 4 * s.coherence * s.lambda_tilde / s.convexity, delta)};
  lines[1].as_printed = true;
  const auto require = [&](bool met, std::size_t first, const std::string& condition_text) {
    for (std::size_t k = first; !met && k < lines.size(); ++k)
      lines[k] = DoesNotApply(lines[k], condition_text);
  };
  require(s.lambda_tilde * (1 + 1e-12) >= s.smoothness / b, 4, "λ̃ ≥ L/b");
  require(b >= s.LeastBatch(s.coherence), 3,
          fmt::format("b ≥ 16ρ²d_λ̃·log²(d/δ) = {:.0f}", s.LeastBatch(s.coherence)));
  require(s.lambda_tilde >= s.problem.l2, 2, "λ̃ ≥ λ");
  return lines;
}

}  // namespace finsum
