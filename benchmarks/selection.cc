// Times `auto` beside the best of finsum's other solvers, on seeded random problems.
//
//   selection [FIRST_SEED [COUNT]]

#include <fmt/core.h>

#include "benchmarks/random_problems.h"
#include "registry/registry.h"

namespace finsum {
namespace {

double RatioToTheBest(std::uint64_t seed) {
  const RandomProblem problem = DrawProblem(seed);
  std::string method, unused, winner = "none";
  const double ours = Seconds(problem, "auto", 20, &method);
  double best = kUnbounded;
  const bool factorisable = std::min(problem.table->rows(), problem.table->features()) < 1500;
  for (const SolverSpec& spec : AllSolvers()) {
    // The first step of these can take many seconds, and cannot be cut short.
    const bool heavy = !factorisable && (spec.largest_side || spec.name == "dane");
    if (spec.name == "auto" || heavy) continue;
    const double seconds = Seconds(problem, spec.name, 1.3 * std::min({best, ours, 20.0}), &unused);
    if (seconds < best) winner = spec.name;
    best = std::min(best, seconds);
  }
  const double ratio = ours == kUnbounded ? kUnbounded : ours / std::min(best, ours);
  fmt::print(stderr, "{} {:.2f}: {}; auto {:.2g} s by {}; {} {:.2g} s\n", seed, ratio,
             problem.description, ours, method, winner, best);
  return ratio;
}

}  // namespace
}  // namespace finsum

int main(int argc, char** argv) {
  const std::uint64_t first = argc > 1 ? std::strtoull(argv[1], nullptr, 10) : 1,
                      count = argc > 2 ? std::strtoull(argv[2], nullptr, 10) : 200;
  double worst = 0;
  int close = 0;
  for (std::uint64_t seed = first; seed < first + count; ++seed) {
    const double ratio = finsum::RatioToTheBest(seed);
    worst = std::max(worst, ratio);
    close += ratio <= 1.5 ? 1 : 0;
  }
  fmt::print(
      "auto is within 1.5 times the best solver on {} of {} problems, and at worst {:.1f} times "
      "behind.\n",
      close, count, worst);
}
