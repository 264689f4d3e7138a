#include "datasets/read.h"
#include "fitting/checkpoint.h"
#include "fitting/path.h"
#include "registry/registry.h"
#include "testing/fixtures.h"

namespace finsum::testing {
namespace {

const std::string kRows =
    "a,b,y\n1,200,no\n2,150,no\n3,260,yes\n4,120,no\n5,300,yes\n2,280,yes\n6,100,yes\n1,240,no\n";

struct Fit {
  Fit(const Table& table, const PrepareOptions& options)
      : prepared(Prepare(table, options)), problem{prepared.data, options.loss, 0.05} {
    model = MakeModel(prepared, problem, "auto",
                      Minimize(problem, FindSolver("auto"), {}, {.tolerance = 1e-15}));
  }

  Prepared prepared;
  Problem problem;
  Model model;
};

BOOST_AUTO_TEST_CASE(AModelRoundTripsAndScoresRawRowsAsTheyWereSolved) {
  const Table table = ParseTable(kRows, "f");
  const Fit fit(table, {.scale = "standardize", .normalize = "max-norm", .intercept = true});
  const Model model = ParseModel(SerializeModel(fit.model), "m");
  BOOST_TEST(SerializeModel(model) == SerializeModel(fit.model));
  const Vector w = StartFrom(model, fit.prepared);
  BOOST_TEST(std::abs(ScoreModel(model, table).mean_loss + fit.problem.Penalty(w) -
                      NaiveObjective(fit.problem, w)) < 1e-14);
  BOOST_TEST(std::abs(NaiveObjective(fit.problem, w) - model.objective) < 1e-15);
}

// This text is what version 1 wrote. It must keep opening.
BOOST_AUTO_TEST_CASE(AVersion1ModelOpens) {
  std::string text =
      R"({"format": "finsum-model", "version": 1, "loss": "logistic", "l2": 0.1, "l1": 0, "solver": "auto", "status": "converged",
    "objective": 0.5, "gap": 0, "labels": {"negative": ["no"], "positive": ["yes"]}, "intercept": 1, "weights": [4, -2],
    "layout": {"columns": 2, "index_base": 1, "column_names": ["a", "b"], "target_name": "y", "roles": "fft"},
    "scaling": {"shift": [1, 0], "scale": [2, 1], "row_divisor": 2}})";
  const Model model = ParseModel(text, "m");
  BOOST_TEST(model.Margins(ParseTable("b,a\n1,5\n", "f", {.expected = model.layout}).x)[0] == 4);
  text.replace(text.find("[4, -2]"), 7, "[4]");
  FINSUM_CHECK_ERROR(ParseModel(text, "m"),
                     "m: is not a valid finsum-model file: the number of weights");
}

BOOST_AUTO_TEST_CASE(AnIntegerWeightActsAsCopies) {
  const PrepareOptions options = {
      .scale = "standardize", .normalize = "max-norm", .intercept = true};
  const Fit weighted(
      ParseTable("a,y,k\n1,0,3\n2,1,1\n4,0,1\n5,1,2\n99,0,0\n", "f", {.weight_column = "k"}),
      options);
  const Fit copied(ParseTable("a,y\n1,0\n1,0\n1,0\n2,1\n4,0\n5,1\n5,1\n", "f"), options);
  BOOST_TEST(std::abs(weighted.model.weights[0] - copied.model.weights[0]) < 1e-7);
  BOOST_TEST(std::abs(weighted.model.objective - copied.model.objective) < 1e-15);
  BOOST_TEST(PenaltyValue("7/n", "l2").For(*weighted.prepared.data) == 1);
}

BOOST_AUTO_TEST_CASE(FoldsAreStratifiedAndSeeded) {
  Vector targets(100);
  for (Index i = 0; i < 100; ++i) targets[i] = i < 20 ? 1 : -1;
  const std::vector<Index> folds = StratifiedFolds(targets, 5, 1);
  for (Index fold = 0; fold < 5; ++fold) {
    BOOST_TEST(std::count(folds.begin(), folds.begin() + 20, fold) == 4);
    BOOST_TEST(std::count(folds.begin() + 20, folds.end(), fold) == 16);
  }
  BOOST_TEST((folds == StratifiedFolds(targets, 5, 1) && folds != StratifiedFolds(targets, 5, 2)));
}

BOOST_AUTO_TEST_CASE(LeaveOneOutMatchesTheClosedForm) {
  const std::vector<double> x = {1, 2, 3, 4}, y = {2, 3, 7, 7};
  const Table table = ParseTable("2 1:1\n3 1:2\n7 1:3\n7 1:4\n", "f");
  const Problem problem = {Prepare(table, {.loss = Loss::kSquared}).data, Loss::kSquared, 0.1};
  const PathOptions options = {.points = 3, .ratio = 100, .folds = 4};
  std::vector<PathPoint> path = SolvePath(problem, FindSolver("auto"), {}, {}, options);
  CrossValidate(table, {.loss = Loss::kSquared}, problem, FindSolver("auto"), {}, {}, options,
                &path);
  for (const PathPoint& point : path) {
    double loss = 0;
    for (int i = 0; i < 4; ++i)
      loss += std::pow(x[i] * (57 - x[i] * y[i]) / (30 - x[i] * x[i] + 3 * point.l2) - y[i], 2) / 8;
    BOOST_TEST(std::abs(point.validation_loss.value() - loss) < 1e-12);
    BOOST_TEST(std::abs(point.solution.w[0] - 57 / (30 + 4 * point.l2)) < 1e-12);
  }
  BOOST_TEST(Chosen(path).l2 == 0.1);
}

BOOST_AUTO_TEST_CASE(WarmStartsSavePasses) {
  const Problem problem = MakeProblem({.l2 = 1e-5});
  const std::vector<PathPoint> path =
      SolvePath(problem, FindSolver("lbfgs"), {}, {}, {.points = 8, .ratio = 10});
  BOOST_TEST(path.back().solution.passes < Minimize(problem, FindSolver("lbfgs"), {}, {}).passes);
}

BOOST_AUTO_TEST_CASE(ACheckpointBelongsToOneProblem) {
  const Path path = TemporaryFolder() / "checkpoint";
  BOOST_TEST(!LoadCheckpoint(path, "a", SingleProcess()));
  SaveCheckpoint({"a", 3, RandomVector(4, 1)}, path);
  BOOST_TEST((LoadCheckpoint(path, "a", SingleProcess()).value().w == RandomVector(4, 1)));
  FINSUM_CHECK_ERROR(LoadCheckpoint(path, "b", SingleProcess()), "another problem");
}

}  // namespace
}  // namespace finsum::testing
