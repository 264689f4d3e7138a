#pragma once

#include <boost/test/unit_test.hpp>
#include <functional>
#include <map>

#include "core/files.h"
#include "core/problem.h"

namespace finsum::testing {

// A small random problem. Rows have norm at most 1.
struct Recipe {
  Index rows = 200;
  Index columns = 11;
  Loss loss = Loss::kLogistic;
  double l2 = 1e-3;
  double l1 = 0;
  double density = 0.6;
  bool sparse = false;
  bool intercept = false;
  bool weighted = false;
  std::uint64_t seed = 1;
};

Problem MakeProblem(const Recipe& recipe);

// F, the gradient of its smooth part, and its minimiser, by plain loops in long double that
// share no code with the library.
double NaiveObjective(const Problem& problem, const Vector& w);
Vector NaiveGradient(const Problem& problem, const Vector& w);
Vector NaiveMinimizer(const Problem& problem);

Vector RandomVector(Index size, std::uint64_t seed, double scale = 1);
// The largest difference, relative to the largest entry of `expected`.
double Distance(const Vector& actual, const Vector& expected);

// The message of the exception that `action` throws; empty if it throws none.
std::string ErrorOf(const std::function<void()>& action);
boost::test_tools::assertion_result Contains(const std::string& text, const std::string& part);

// A new, empty folder.
Path TemporaryFolder();

// The precondition of tests on real data: the paper's sets are in FINSUM_DATA.
boost::test_tools::assertion_result HasRealData(boost::unit_test::test_unit_id);
// One of those files, with its rows divided by the largest norm.
std::shared_ptr<const Dataset> RealData(const std::string& file, Loss loss);
// The rows of a CSV file in testing/reference.
std::vector<std::map<std::string, std::string>> ReferenceRows(const std::string& name);

}  // namespace finsum::testing

#define FINSUM_CHECK_ERROR(statement, part) \
  BOOST_TEST(::finsum::testing::Contains(::finsum::testing::ErrorOf([&] { statement; }), part))
