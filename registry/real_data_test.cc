#include "core/run/minimize.h"
#include "registry/registry.h"
#include "testing/fixtures.h"

namespace finsum::testing {
namespace {

BOOST_AUTO_TEST_CASE(SolversReachTheReferenceOptima, *boost::unit_test::precondition(HasRealData)) {
  for (const auto& row : ReferenceRows("optima.csv")) {
    const auto number = [&](const char* name) { return std::stod(row.at(name)); };
    const Loss loss = ParseLoss(row.at("loss"));
    const Problem problem = {RealData(row.at("file"), loss), loss,
                             number("l2_times_n") / number("n"),
                             number("l1_times_n") / number("n")};
    if (!problem.data) continue;
    for (const SolverSpec& spec : AllSolvers()) {
      // Slow solvers meet the weak penalties on the small sets only, and the largest set not at
      // all.
      const bool fast = spec.name == "auto" || spec.name == "mb-svrp-auto";
      const bool affordable =
          number("n") < 4000 || (number("l2_times_n") == 1 && number("n") < 1e5);
      if (spec.Declines(problem) || !spec.converges_linearly || !(fast || affordable) ||
          (problem.l1 == 0 && spec.name.starts_with("prox-")))
        continue;
      BOOST_TEST_CONTEXT(spec.name << " on " << row.at("file") << ", l2 " << row.at("l2_times_n")
                                   << "/n, l1 " << row.at("l1_times_n") << "/n") {
        const double tolerance = fast ? 1e-15 : 1e-10;
        const Solution solution = Minimize(problem, spec, {}, {.tolerance = tolerance});
        BOOST_TEST(StatusName(solution.status) == "converged");
        BOOST_TEST(std::abs(solution.objective / number("optimum") - 1) < tolerance + 6e-15);
        if (fast)
          BOOST_TEST(solution.w.size() - std::count(solution.w.begin(), solution.w.end(), 0.0) ==
                     std::stol(row.at("nonzeros")));
      }
    }
  }
}

}  // namespace
}  // namespace finsum::testing
