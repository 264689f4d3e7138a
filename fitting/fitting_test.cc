#include "datasets/arrays.h"
#include "datasets/read.h"
#include "fitting/fit.h"
#include "fitting/model_file.h"
#include "fitting/predict.h"
#include "testing/fixtures.h"

namespace finsum::testing {
namespace {

const std::string kRows =
    "a,b,y\n1,200,no\n2,150,no\n3,260,yes\n4,120,no\n5,300,yes\n2,280,yes\n6,100,yes\n1,240,no\n";

using Rows = std::shared_ptr<const Table>;

Rows Parsed(const std::string& text, const ReadOptions& options = {}) {
  return std::make_shared<Table>(ParseTable(text, "f", options));
}

Rows Generated(const Recipe& recipe) {
  const Problem problem = MakeProblem(recipe);
  Table table = {.source = "data", .x = problem.data->x(), .layout = {.columns = recipe.columns}};
  const Vector& targets = problem.data->targets();
  SetTargets({targets.begin(), targets.end()}, {}, true, &table);
  return std::make_shared<Table>(std::move(table));
}

FitResult Fitted(const Rows& rows, const FitPlan& plan) { return Fit(rows, plan).Run(); }

Model Ridge(const Rows& rows, const PrepareOptions& options) {
  return Fitted(rows, {.prepare = options, .l2 = PenaltyValue(0.05), .tolerance = 1e-15}).model;
}

BOOST_AUTO_TEST_CASE(AModelRoundTripsAndScoresRawRowsAsTheyWereSolved) {
  const Rows rows = Parsed(kRows);
  for (const char* normalize : {"max-norm", "unit-rows"}) {
    const PrepareOptions options = {
        .scale = "standardize", .normalize = normalize, .intercept = true};
    const Model fitted = Ridge(rows, options), model = ParseModel(SerializeModel(fitted), "m");
    BOOST_TEST(SerializeModel(model) == SerializeModel(fitted));
    const Prepared prepared = Prepare(*rows, options);
    const Problem problem = prepared.Pose(0.05, 0);
    const Vector w = StartFrom(model, prepared);
    const Score score =
        ScoreMargins(*model.MakeLossFunction(), Margins(model, rows), prepared.data->targets(), {});
    BOOST_TEST(std::abs(score.mean_loss + problem.penalty().Value(w) - model.objective) < 1e-14);
    BOOST_TEST(std::abs(NaiveObjective(problem, w) - model.objective) < 1e-15);
  }
}

// This text is what version 1 wrote. It must keep opening.
BOOST_AUTO_TEST_CASE(AVersion1ModelOpens) {
  std::string text =
      R"({"format": "finsum-model", "version": 1, "loss": "logistic", "l2": 0.1, "l1": 0, "solver": "auto", "status": "converged",
    "objective": 0.5, "gap": 0, "labels": {"negative": ["no"], "positive": ["yes"]}, "intercept": 1, "weights": [4, -2],
    "layout": {"columns": 2, "index_base": 1, "column_names": ["a", "b"], "target_name": "y", "roles": "fft"},
    "scaling": {"shift": [1, 0], "scale": [2, 1], "row_divisor": 2}})";
  const Model model = ParseModel(text, "m");
  BOOST_TEST(Margins(model, Parsed("b,a\n1,5\n", {.expected = model.layout}))[0] == 4);
  FINSUM_CHECK_ERROR(Margins(model, Parsed("b\n1\n", {.expected = model.layout})),
                     "the column 'a' is not in the file");
  text.replace(text.find("[4, -2]"), 7, "[4]");
  FINSUM_CHECK_ERROR(ParseModel(text, "m"),
                     "m: is not a valid finsum-model file: the number of weights");
}

BOOST_AUTO_TEST_CASE(AnIntegerWeightActsAsCopies) {
  const PrepareOptions options = {
      .scale = "standardize", .normalize = "max-norm", .intercept = true};
  const Rows rows = Parsed("a,y,k\n1,0,3\n2,1,1\n4,0,1\n5,1,2\n99,0,0\n", {.weight_column = "k"});
  const Model weighted = Ridge(rows, options),
              copied = Ridge(Parsed("a,y\n1,0\n1,0\n1,0\n2,1\n4,0\n5,1\n5,1\n"), options);
  BOOST_TEST(std::abs(weighted.weights[0] - copied.weights[0]) < 1e-7);
  BOOST_TEST(std::abs(weighted.objective - copied.objective) < 1e-15);
  BOOST_TEST(PenaltyValue("7/n", "l2").For(*Prepare(*rows, options).data) == 1);
}

BOOST_AUTO_TEST_CASE(BalancedClassesActAsWeights) {
  const Model balanced =
      Ridge(Parsed("a,y\n1,0\n2,1\n4,0\n3,0\n"), {.intercept = true, .balance_classes = true});
  const Model weighted = Ridge(
      Parsed("a,y,k\n1,0,1\n2,1,3\n4,0,1\n3,0,1\n", {.weight_column = "k"}), {.intercept = true});
  BOOST_TEST(std::abs(balanced.objective - weighted.objective) < 1e-14);
}

BOOST_AUTO_TEST_CASE(StandardisedSparseRowsStaySparseAndGiveTheDenseModel) {
  for (const char* solver :
       {"auto", "lbfgs", "saga", "mb-svrp", "newton", "prox-newton-cd", "sdca"}) {
    for (const bool intercept : {false, true}) {
      const FitPlan plan = {.prepare = {.scale = "standardize", .intercept = intercept},
                            .l2 = PenaltyValue(0.05),
                            .solver = solver,
                            .tolerance = 1e-14};
      Fit sparse(Generated({.columns = 30, .density = 0.1, .sparse = true}), plan);
      BOOST_TEST(!sparse.prepared().data->view().dense());
      const Model dense = Fitted(Generated({.columns = 30, .density = 0.1}), plan).model;
      BOOST_TEST(Distance(Vector(sparse.Run().model.weights), Vector(dense.weights)) < 1e-6,
                 solver);
    }
  }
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
  const FitResult result =
      Fitted(Parsed("2 1:1\n3 1:2\n7 1:3\n7 1:4\n"), {.prepare = {.loss = Loss::kSquared},
                                                      .l2 = PenaltyValue(0.1),
                                                      .path = {.points = 3, .ratio = 100},
                                                      .validation = {.folds = 4}});
  for (const PathPoint& point : result.path) {
    double loss = 0;
    for (int i = 0; i < 4; ++i)
      loss += std::pow(x[i] * (57 - x[i] * y[i]) / (30 - x[i] * x[i] + 3 * point.l2) - y[i], 2) / 8;
    BOOST_TEST(std::abs(point.validation.value_or(0) - loss) < 1e-12);
    BOOST_TEST(std::abs(point.w.Dense()[0] - 57 / (30 + 4 * point.l2)) < 1e-12);
  }
  BOOST_TEST(result.model.l2 == 0.1);
}

// Folds share the matrix and, for the squared loss, most of their Gram matrix. A copy shares
// nothing.
BOOST_AUTO_TEST_CASE(AFoldScoresAsAFitOfItsOwnRows) {
  for (const Loss loss : {Loss::kSquared, Loss::kLogistic, Loss::kMultinomial}) {
    const Rows rows = Generated({.rows = 300, .columns = 8, .loss = loss});
    Split split;
    for (Index i = 0; i < 300; ++i) (i % 4 == 0 ? split.held_out : split.training).push_back(i);
    const auto copy = [&](const std::vector<Index>& kept) {
      Table table = {.source = "data", .x = rows->x.SelectRows(kept), .layout = rows->layout};
      std::vector<double> targets(kept.size());
      std::transform(kept.begin(), kept.end(), targets.begin(),
                     [&](Index i) { return rows->targets[i]; });
      SetTargets(targets, {}, true, &table);
      return std::make_shared<const Table>(std::move(table));
    };
    const PrepareOptions prepare = {.loss = loss, .scale = "standardize", .intercept = true};
    const FitResult result = Fitted(rows, {.prepare = prepare,
                                           .threads = 2,
                                           .tolerance = 1e-14,
                                           .path = {.points = 5, .ratio = 30},
                                           .validation = {.splits = {split}}});
    const Rows held_out = copy(split.held_out);
    for (const PathPoint& point : result.path) {
      const Model model =
          Fitted(copy(split.training),
                 {.prepare = prepare, .l1 = PenaltyValue(point.l1), .tolerance = 1e-14})
              .model;
      const double expected =
          ScoreMargins(*model.MakeLossFunction(), Margins(model, held_out), held_out->targets, {})
              .mean_loss;
      BOOST_TEST(std::abs(point.fold_scores.at(0) - expected) < 1e-7, LossName(loss));
    }
  }
}

BOOST_AUTO_TEST_CASE(AGridOfItsOwnStartsWhereTheFirstWeightMoves) {
  for (const Loss loss : AllLosses()) {
    const FitResult result =
        Fitted(Generated({.loss = loss}), {.prepare = {.loss = loss, .intercept = true},
                                           .tolerance = 1e-13,
                                           .path = {.points = 2, .ratio = 1.01, .l1_ratio = 0.5}});
    const auto largest = [&](const PathPoint& point) {
      const Vector w = point.w.Dense();
      return std::abs(
          *std::max_element(w.begin(), w.begin() + std::ssize(result.model.weights),
                            [](double a, double b) { return std::abs(a) < std::abs(b); }));
    };
    BOOST_TEST(largest(result.path[0]) < 1e-6, LossName(loss));
    BOOST_TEST(largest(result.path[1]) > 1e-4, LossName(loss));
    BOOST_TEST(result.path[1].l1 == result.path[1].l2);
  }
}

BOOST_AUTO_TEST_CASE(TheOneErrorRuleTakesTheStrongestPenaltyInReach) {
  std::vector<PathPoint> path = {{.fold_scores = {9, 9}},
                                 {.fold_scores = {4.9, 4.9}},
                                 {.fold_scores = {3, 5}},
                                 {.fold_scores = {6, 6}}};
  for (PathPoint& point : path) Average(&point);
  const Choices choices = Choose(Criterion::kLoss, path);
  BOOST_TEST((choices.best == 2 && choices.within_one_error == 1 && path[2].standard_error == 1));
  BOOST_TEST(Choose(Criterion::kAuc, path).best == 0);
}

std::vector<double> HeldOutScores(const Rows& rows, const FitPlan& plan) {
  std::vector<double> scores;
  for (const PathPoint& point : Fitted(rows, plan).path)
    scores.push_back(point.validation.value_or(NAN));
  return scores;
}

BOOST_AUTO_TEST_CASE(LeavingOneOutMatchesAFoldForEachRow, *boost::unit_test::tolerance(1e-6)) {
  for (const Index columns : {4, 30}) {
    const Rows rows = Generated({.rows = 12, .columns = columns, .loss = Loss::kSquared});
    FitPlan plan = {.prepare = {.loss = Loss::kSquared, .intercept = true},
                    .tolerance = 1e-16,
                    .path = {.given = {{3, 0}, {0.1, 0}}, .given_on_sum = true}};
    for (Index j = 0; j < columns; ++j)
      plan.prepare.penalty_factors.push_back(static_cast<double>(1 + j % 3));
    FitPlan closed = plan;
    closed.validation.leave_one_out = true;
    for (Index i = 0; i < rows->rows(); ++i) {
      plan.validation.splits.push_back({Sequence(rows->rows()), {i}});
      std::erase(plan.validation.splits.back().training, i);
    }
    BOOST_TEST(HeldOutScores(rows, closed) == HeldOutScores(rows, plan),
               boost::test_tools::per_element());
    closed.solver = "svrg";
    BOOST_TEST(HeldOutScores(rows, closed) == HeldOutScores(rows, plan),
               boost::test_tools::per_element());
    closed.solver = "auto";
    closed.path.given[0].l1 = 1;
    FINSUM_CHECK_ERROR(Fitted(rows, closed), "closed form");
  }
}

BOOST_AUTO_TEST_CASE(StatedFoldsAreTheSplitsOfTheirLabels, *boost::unit_test::tolerance(1e-9)) {
  const std::string text = "a,part,y\n1,u,2\n2,v,1\n3,,5\n4,u,3\n6,v,9\n5,-1,4\n";
  FitPlan plan = {
      .prepare = {.loss = Loss::kSquared}, .l2 = PenaltyValue(0.1), .path = {.points = 2}};
  const std::vector<double> stated = HeldOutScores(Parsed(text, {.fold_column = "part"}), plan);
  plan.validation.splits = {{{5, 1, 2, 4}, {3, 0}}, {{0, 2, 3, 5}, {1, 4}}};
  BOOST_TEST(stated == HeldOutScores(Parsed(text, {.ignore = {"part"}}), plan),
             boost::test_tools::per_element());
  FINSUM_CHECK_ERROR(Fitted(Parsed(text, {.fold_column = "part"}), plan), "two kinds of folds");
  plan.validation.splits[0].held_out = {6};
  FINSUM_CHECK_ERROR(Fitted(Parsed(text, {.ignore = {"part"}}), plan), "from 0 to 5");
}

BOOST_AUTO_TEST_CASE(AClassWeightIsAWeightOnItsRows, *boost::unit_test::tolerance(1e-7)) {
  const std::string text = "a,w,y\n1,1,no\n2,3,yes\n4,1,no\n3,3,yes\n0,1,no\n";
  const Rows rows = Parsed(text, {.ignore = {"w"}});
  BOOST_TEST(Ridge(rows, {.class_weights = {"yes=3"}}).weights[0] ==
             Ridge(Parsed(text, {.weight_column = "w"}), {}).weights[0]);
  FINSUM_CHECK_ERROR(Ridge(rows, {.class_weights = {"maybe=3"}}), "matches no label");
  FINSUM_CHECK_ERROR(Ridge(rows, {.class_weights = {"yes=-1"}}), "LABEL=V");
  FINSUM_CHECK_ERROR(Ridge(rows, {.class_weights = {"yes=0"}}), "one class");
}

BOOST_AUTO_TEST_CASE(TheAreaUnderTheCurveCountsPairs) {
  // Of the weighted pairs, 2 + 2·½ + 1 + 1 of 6 are in order.
  const Vector margins(std::vector{0.0, 1.0, 1.0, 2.0}), targets(std::vector{-1.0, -1.0, 1.0, 1.0}),
      weights(std::vector{1.0, 1.0, 2.0, 1.0});
  BOOST_TEST(AreaUnderCurve(margins, targets, weights) == 5.0 / 6);
}

BOOST_AUTO_TEST_CASE(WarmStartsSavePasses) {
  const Rows rows = Generated({});
  const FitResult path = Fitted(
      rows, {.l2 = PenaltyValue(1e-5), .solver = "lbfgs", .path = {.points = 8, .ratio = 10}});
  BOOST_TEST(path.point().solution.passes <
             Fitted(rows, {.l2 = PenaltyValue(1e-5), .solver = "lbfgs"}).passes);
}

BOOST_AUTO_TEST_CASE(ARescueInTheMiddleOfAFitKeepsItsLastIterate) {
  const FitPlan plan = {
      .l2 = PenaltyValue(1e-4), .solver = "lbfgs", .checkpoint = TemporaryFolder() / "checkpoint"};
  std::optional<Model> rescued;
  Fit* running = nullptr;
  int steps = 0;
  Fit fit(Generated({}), plan, {.interrupted = [&] {
            if (++steps < 3) return false;
            rescued = running->Rescue();
            BOOST_TEST(std::filesystem::exists(plan.checkpoint));
            return true;
          }});
  running = &fit;
  const FitResult result = fit.Run();
  BOOST_TEST(result.model.status == "interrupted");
  BOOST_TEST(ParseModel(SerializeModel(rescued.value_or(Model())), "m").weights ==
             result.model.weights);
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
