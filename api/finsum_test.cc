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

BOOST_AUTO_TEST_CASE(ViewsGiveTheModelOfACopyAndLeaveTheArraysAlone) {
  const std::vector<double> by_rows = {1, 0, 2, 5, 0, 3, 4, 1},
                            by_columns = {1, 2, 0, 4, 0, 5, 3, 1}, y = {1, 4, 2, 7};
  const std::vector<double> values = {1, 2, 4, 5, 3, 1};
  const std::vector<std::int32_t> offsets = {0, 3, 6}, indices = {0, 1, 3, 1, 2, 3};
  const ProblemSpec problem = {
      .loss = Loss::kSquared, .l2 = 0.1, .intercept = true, .scale = "standardize"};
  const Summary expected = Solve(Data::FromDense(by_rows, y), problem, {.tolerance = 1e-15});
  for (const Data& data :
       {Data::ViewDense(4, 2, StoredBy::kRows, by_rows, y),
        Data::ViewDense(4, 2, StoredBy::kColumns, by_columns, y),
        Data::ViewSparse(4, 2, StoredBy::kColumns, offsets, indices, values, y)}) {
    const Summary summary = Solve(data, problem, {.tolerance = 1e-15});
    BOOST_TEST(Distance(Vector(summary.weights), Vector(expected.weights)) < 1e-7);
    BOOST_TEST(std::abs(summary.model.Predict(data)[1] -
                        (2 * summary.weights[0] + 5 * summary.weights[1] + summary.intercept)) <
               1e-13);
  }
  BOOST_TEST(by_rows == (std::vector<double>{1, 0, 2, 5, 0, 3, 4, 1}));
}

BOOST_AUTO_TEST_CASE(ACrossValidatedModelIsSavedAndClassifiesAFile) {
  const Path folder = TemporaryFolder();
  std::string text = "size,colour,kind\n";
  for (int i = 0; i < 60; ++i)
    text += fmt::format("{},{},{}\n", i % 3 == 0 ? 10 + i % 5 : i % 5, i % 3 == 1 ? "red" : "blue",
                        "abc"[i % 3]);
  WriteFile(folder / "train.csv", text);
  const Summary summary =
      SolvePath(Data::FromTable(folder / "train.csv", {.target = "kind"}),
                {.loss = Loss::kMultinomial, .intercept = true, .scale = "standardize"},
                {.points = 6, .ratio = 100, .folds = 3});
  BOOST_TEST((summary.converged && summary.path.size() == 6 && summary.intercepts.size() == 3));
  BOOST_TEST(summary.path[summary.chosen].weights == summary.weights);
  BOOST_TEST(summary.path[summary.chosen].held_out_score < summary.path[0].held_out_score);
  summary.model.Save(folder / "model.json");
  const FittedModel model = FittedModel::Load(folder / "model.json");
  WriteFile(folder / "new.csv", "colour,size\nblue,2\nred,2\nblue,12\n");
  BOOST_TEST(model.Classify(model.Read(folder / "new.csv")) ==
             (std::vector<std::string>{"c", "b", "a"}));
}

BOOST_AUTO_TEST_CASE(AnExposureGivesThePooledRate) {
  const std::vector<double> x = {0, 0, 0}, counts = {1, 0, 8},
                            offsets = {0, std::log(2), std::log(3)};
  Data data = Data::FromDense(x, counts);
  data.SetMarginOffsets(offsets);
  const Summary summary =
      Solve(data, {.loss = Loss::kPoisson, .l2 = 1, .intercept = true}, {.tolerance = 1e-15});
  BOOST_TEST(std::abs(summary.model.Predict(data)[2] - 4.5) < 1e-6);
}

BOOST_AUTO_TEST_CASE(AMeanHasItsStandardErrorOnlyIfNoPenaltyIsAllowed) {
  const Data data =
      Data::FromDense(std::vector{2.0, 2.0, 2.0, 2.0}, std::vector{1.0, 2.0, 3.0, 10.0});
  FINSUM_CHECK_ERROR(Solve(data, {.loss = Loss::kGamma}), "both 0");
  const Summary summary =
      Solve(data, {.loss = Loss::kGamma, .allow_no_penalty = true}, {.standard_errors = "model"});
  // The targets' mean is 4 and their variance 50/3.
  BOOST_TEST(std::abs(2 * summary.weights[0] - std::log(4)) < 1e-10);
  BOOST_TEST(std::abs(2 * summary.standard_errors[0] - std::sqrt(50.0 / 3 / 4) / 4) < 1e-10);
}

BOOST_AUTO_TEST_CASE(OrthogonalColumnsAreClippedByBoundsAndShrunkByGroups) {
  const std::vector<double> x = {1, 1, 1, -1}, y = {7, -1};
  const auto misses = [](const Summary& summary, const std::vector<double>& expected) {
    return Distance(Vector(summary.weights), Vector(expected));
  };
  // Without a penalty the weights are 3 and 4.
  Data data = Data::FromDense(x, y);
  const SolveOptions exact = {.tolerance = 1e-15};
  ProblemSpec problem = {
      .loss = Loss::kSquared, .l1 = 1, .lower = {2.5, -HUGE_VAL}, .upper = {9, 1}};
  BOOST_TEST(misses(Solve(data, problem, exact), {2.5, 1}) == 0);
  problem = {.loss = Loss::kSquared, .l1 = 1 / std::sqrt(2), .groups = {5, 5}};
  BOOST_TEST(misses(Solve(data, problem, exact), {2.4, 3.2}) < 1e-7);
  // Now the first feature's are 3 and 4, and the second's 0.3 and 0.4.
  data.SetSeveralTargets(std::vector{3.3, 4.4, 2.7, 3.6}, {"a", "b"});
  problem = {.loss = Loss::kSquared, .l1 = 1 / std::sqrt(2), .grouping = "features"};
  BOOST_TEST(misses(Solve(data, problem, exact), {2.4, 3.2, 0, 0}) < 1e-7);
}

BOOST_AUTO_TEST_CASE(WithoutOutliersHubersScaleIsTheRootMeanSquare) {
  const Summary summary =
      Solve(Data::FromDense(std::vector{1.0, 1.0}, std::vector{4.0, 10.0}),
            {.loss = Loss::kHuber, .allow_no_penalty = true, .fit_huber_scale = true});
  BOOST_TEST((summary.converged && std::abs(summary.huber_scale - 3) < 1e-5));
}

BOOST_AUTO_TEST_CASE(OwnSplitsAndLeavingOneOutScoreByTheirClosedForms) {
  const Data data = Data::FromDense(std::vector{1.0, 1.0}, std::vector{4.0, 10.0});
  const auto score = [&](PathSpec path) {
    path.points = 1;
    return SolvePath(data, {.loss = Loss::kSquared, .l2 = 1}, path).path[0].held_out_score;
  };
  // The first row alone gives a weight of 2. With the penalty on the sum kept, each gives a third.
  BOOST_TEST(std::abs(score({.splits = {{{0}, {1}}}}) - 32) < 1e-6);
  BOOST_TEST(std::abs(score({.leave_one_out = true}) - (4.0 + 26 * 26) / 36) < 1e-9);
}

BOOST_AUTO_TEST_CASE(ClassWeightsSetTheOdds) {
  const Data data = Data::FromDense(std::vector{0.0, 0.0}, std::vector{0.0, 1.0});
  const Summary summary =
      Solve(data, {.l2 = 1, .intercept = true, .class_weights = {{"1", 3}}}, {.tolerance = 1e-14});
  BOOST_TEST(std::abs(summary.intercept - std::log(3)) < 1e-6);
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
