#include "api/armadillo.h"
#include "testing/fixtures.h"

namespace finsum::testing {
namespace {

BOOST_AUTO_TEST_CASE(RidgeFromArmadilloSolvesTheNormalEquations) {
  const arma::mat x = arma::reshape(arma::vec(RandomVector(120, 1).data(), 120), 30, 4);
  const arma::vec y(RandomVector(30, 2).data(), 30);
  const arma::vec expected = arma::solve(x.t() * x / 30 + 0.1 * arma::eye(4, 4), x.t() * y / 30);
  for (const Data& data : {FromArmadillo(x, y), FromArmadillo(arma::sp_mat(x), y)}) {
    const Summary summary = Solve(data, {.loss = Loss::kSquared, .l2 = 0.1});
    BOOST_TEST(summary.converged);
    BOOST_TEST(arma::norm(arma::vec(summary.weights) - expected) < 1e-12);
    BOOST_TEST(data.rows() == 30);
  }
}

BOOST_AUTO_TEST_CASE(AHugePenaltyLeavesTheLogOddsInTheIntercept) {
  const std::vector<double> targets = {1, 1, 1, 1, 1, 1, 1, 0, 0, 0};
  for (const arma::mat& x : {arma::mat(10, 2, arma::fill::ones), arma::mat(arma::eye(10, 30))}) {
    for (const char* solver : {"auto", "lbfgs", "newton-cg", "mb-svrp-auto"}) {
      const Summary summary =
          Solve(FromArmadillo(x, arma::vec(targets)), {.l2 = 1e8, .intercept = true},
                {.solver = solver, .tolerance = 1e-13});
      BOOST_TEST(std::abs(summary.intercept - std::log(7.0 / 3)) < 1e-6, solver);
    }
  }
}

BOOST_AUTO_TEST_CASE(WeightsAreForTheFeaturesAsGiven) {
  const std::vector<double> x = {100, 200, 400}, y = {3, 5, 9};
  const Summary summary =
      Solve(Data::FromDense(x, y),
            {.loss = Loss::kSquared, .l2 = 1e-12, .intercept = true, .scale = "standardize"});
  BOOST_TEST(std::abs(summary.weights[0] - 0.02) < 1e-10);
  BOOST_TEST(std::abs(summary.intercept - 1) < 1e-9);
}

BOOST_AUTO_TEST_CASE(BadInputIsNamed) {
  const std::vector<double> two = {0, 1};
  using Indices = std::vector<std::int64_t>;
  FINSUM_CHECK_ERROR(Data::FromDense(std::vector{1.0, std::nan("")}, two),
                     "row 1, counted from 0: the value in column 0 is nan");
  FINSUM_CHECK_ERROR(Data::FromDense(std::vector{1.0, 2.0, 3.0}, two), "rows of equal length");
  FINSUM_CHECK_ERROR(Data::FromSparse(3, Indices{0, 1, 2}, Indices{0, 3}, two, two),
                     "the index 3 is outside");
  FINSUM_CHECK_ERROR(Data::FromSparse(3, Indices{0, 5, 2}, Indices{0, 1}, two, two), "offsets");
  FINSUM_CHECK_ERROR(Solve(Data::FromDense(two, two), {.l2 = -1}), "l2 is -1");
}

}  // namespace
}  // namespace finsum::testing
