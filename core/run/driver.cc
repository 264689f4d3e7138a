#include "core/run/driver.h"

#include "core/base/arithmetic.h"
#include "core/base/error.h"

namespace finsum {

Driver::Driver(const Problem& problem, const SolverSpec& spec, const RunSetup& setup)
    : spec_(spec),
      setup_(setup),
      oracle_(problem, std::clamp(setup.threads, 1, 1024)),
      options_(spec.name, spec.options, setup.settings) {
  problem.Validate();
  if (setup.threads != oracle_.threads())
    Reject("threads is {}; it must be from 1 to 1024", setup.threads);
  if (const auto reason = spec.Declines(problem)) {
    Reject("{} cannot take this problem: {}", spec.name, *reason);
  }
  const Index columns = problem.data->columns();
  if (!setup.start.empty() && setup.start.size() != columns) {
    Reject("the start has {} weights, and the problem {}", setup.start.size(), columns);
  }
  if (setup_.start.empty()) setup_.start = Vector(columns);
  problem.penalty().Prox(0, &setup_.start);
  MakeSolver(setup_.start);
}

void Driver::Meter(FunctionRef<void()> work) {
  const Stopwatch clock;
  const Index before = operations_counted;
  work();
  operations_ += operations_counted - before;
  seconds_ += clock.seconds();
}

void Driver::MakeSolver(const Vector& start) {
  Meter([&] {
    solver_.reset();
    solver_ =
        spec_.make({oracle_, options_, start, setup_.seed, setup_.tolerance, setup_.problems});
  });
}

void Driver::SetPenalties(double l2, double l1, const Vector& start) {
  oracle_.SetPenalties(l2, l1);
  setup_.problems = std::max<Index>(1, setup_.problems - 1);
  bool resumed = false;
  Meter([&] { resumed = solver_->Resume(); });
  if (!resumed) MakeSolver(start);
}

bool Driver::Step() {
  bool progressed = false;
  Meter([&] { progressed = solver_->Step(); });
  return progressed;
}

double Driver::operations() const {
  return oracle_.data().processes().SumOf(static_cast<double>(operations_));
}

Counters Driver::counters(std::span<double> more) const {
  Counters total = oracle_.counters();
  if (oracle_.processes() == 1) return total;
  Index* const per_row[] = {&total.gradients, &total.samples, &total.values, &total.hessian_rows};
  std::vector<double> sums(more.begin(), more.end());
  for (const Index* count : per_row) sums.push_back(static_cast<double>(*count));
  oracle_.data().processes().Sum(sums);
  std::copy_n(sums.begin(), more.size(), more.begin());
  for (std::size_t k = 0; k < std::size(per_row); ++k)
    *per_row[k] = static_cast<Index>(sums[more.size() + k]);
  return total;
}

const LossEvaluation* Driver::known_evaluation() const {
  const bool known = oracle_.last_pass_has_value_ && oracle_.last_pass_.point == iterate();
  return known ? &oracle_.last_pass_ : nullptr;
}

bool DivergenceWatch::Diverged(double objective) {
  if (!std::isfinite(objective)) return true;
  if (dual_) return false;
  // The logistic loss grows only linearly, so an unstable run may circle without blowing up.
  constexpr int kPatience = 20;
  checks_above_ = objective > start_ * (1 + 1e-9) ? checks_above_ + 1 : 0;
  return objective > 1e8 * start_ || checks_above_ >= kPatience;
}

}  // namespace finsum
