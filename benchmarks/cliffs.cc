// Looks for sizes at which 2% more rows or columns change the time of `auto` by much.
//
//   cliffs [FIRST_SEED [COUNT]]

#include <fmt/core.h>

#include "benchmarks/random_problems.h"

namespace finsum {
namespace {

constexpr double kGrowth = 1.02, kCliff = 2, kLimitSeconds = 20;
// They span a factor of two.
constexpr int kSteps = 35;

double Change(double a, double b) { return a == b ? 1 : std::max(a / b, b / a); }

// The largest change between neighbouring sizes, on the way down from the whole problem.
double WorstStep(std::uint64_t seed) {
  const RandomProblem whole = DrawProblem(seed);
  const Index rows = whole.table->rows(), columns = whole.table->features();
  // A side with fewer than 50 has no step of 2%.
  const bool by_rows = columns < 100 || (rows >= 100 && seed % 2 == 0);
  RandomProblem last = whole;
  std::string method, last_method;
  double last_seconds = Seconds(last, "auto", kLimitSeconds, &last_method), worst = 1;
  Index size = by_rows ? rows : columns;
  for (int step = 0; step < kSteps; ++step) {
    size = static_cast<Index>(std::ceil(static_cast<double>(size) / kGrowth));
    const RandomProblem next = Cut(whole, by_rows ? size : rows, by_rows ? columns : size);
    double seconds = Seconds(next, "auto", kLimitSeconds, &method);
    // A busy machine can look like a cliff, so both sides of a steep step are timed again.
    if (Change(seconds, last_seconds) > 0.75 * kCliff) {
      last_seconds = std::min(last_seconds, Seconds(last, "auto", kLimitSeconds, &last_method));
      seconds = std::min(seconds, Seconds(next, "auto", kLimitSeconds, &method));
    }
    worst = std::max(worst, Change(seconds, last_seconds));
    if (Change(seconds, last_seconds) > kCliff)
      fmt::print(stderr, "{}: {} takes {:.2g} s by {}, and the next size {:.2g} s by {}\n", seed,
                 next.description, seconds, method, last_seconds, last_method);
    last = next;
    last_seconds = seconds;
    last_method = method;
  }
  return worst;
}

}  // namespace
}  // namespace finsum

int main(int argc, char** argv) {
  const std::uint64_t first = argc > 1 ? std::strtoull(argv[1], nullptr, 10) : 1,
                      count = argc > 2 ? std::strtoull(argv[2], nullptr, 10) : 50;
  double worst = 0;
  int steep = 0;
  for (std::uint64_t seed = first; seed < first + count; ++seed) {
    const double change = finsum::WorstStep(seed);
    worst = std::max(worst, change);
    steep += change > finsum::kCliff ? 1 : 0;
  }
  fmt::print(
      "{} of {} problems have a step of 2% that changes the time by more than {} times; the "
      "largest change is {:.1f} times.\n",
      steep, count, finsum::kCliff, worst);
}
