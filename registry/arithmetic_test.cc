// The count of arithmetic against textbook loops on numbers that count their own operations.

#include "core/run/driver.h"
#include "registry/registry.h"
#include "testing/fixtures.h"

namespace finsum::testing {
namespace {

struct Counted {
  static inline double operations = 0;
  double value = 0;

  static Counted Result(double result) {
    ++operations;
    return {result};
  }
  friend Counted operator+(Counted a, Counted b) { return Result(a.value + b.value); }
  friend Counted operator-(Counted a, Counted b) { return Result(a.value - b.value); }
  friend Counted operator*(Counted a, Counted b) { return Result(a.value * b.value); }
  friend Counted operator/(Counted a, Counted b) { return Result(a.value / b.value); }
};
using Numbers = std::vector<Counted>;

constexpr Index kRows = 400, kColumns = 43;
constexpr double kL2 = 1e-3;

// Ridge regression.
struct Textbook {
  Problem problem =
      MakeProblem({.rows = kRows, .columns = kColumns, .loss = Loss::kSquared, .l2 = kL2});
  Random random{1};

  Counted x(Index i, Index j) const { return {problem.data->x().row(i)[j]}; }
  double SquaredRadius() const {
    double largest = 0;
    for (Index i = 0; i < kRows; ++i) {
      Counted sum;
      for (Index j = 0; j < kColumns; ++j) sum = sum + x(i, j) * x(i, j);
      largest = std::max(largest, sum.value);
    }
    return largest;
  }
  Counted Residual(Index i, const Numbers& w) const {
    Counted margin;
    for (Index j = 0; j < kColumns; ++j) margin = margin + x(i, j) * w[j];
    return margin - Counted{problem.data->targets()[i]};
  }
  void AddRow(Counted scale, Index i, Numbers* sum) const {
    for (Index j = 0; j < kColumns; ++j) (*sum)[j] = (*sum)[j] + scale * x(i, j);
  }
  Numbers LossGradient(const Numbers& w, Numbers* residuals) const {
    Numbers sum(kColumns);
    residuals->resize(kRows);
    for (Index i = 0; i < kRows; ++i) AddRow((*residuals)[i] = Residual(i, w), i, &sum);
    for (Counted& entry : sum) entry = entry / Counted{kRows};
    return sum;
  }
  // w ← keep·w − drift − scale·xᵢ
  void RowStep(Counted keep, const Numbers& drift, Counted scale, Index i, Numbers* w) const {
    for (Index j = 0; j < kColumns; ++j) (*w)[j] = keep * (*w)[j] - drift[j] - scale * x(i, j);
  }
};

// The iterates must agree too, which shows that the same work was counted.
void CompareOneStep(const std::string& solver, const Settings& settings,
                    const std::function<Numbers(Textbook&)>& step) {
  Textbook book;
  Counted::operations = 0;
  const Numbers w = step(book);
  Vector expected(kColumns);
  for (Index j = 0; j < kColumns; ++j) expected[j] = w[j].value;
  Driver driver(book.problem, FindSolver(solver), {.settings = settings});
  driver.Step();
  BOOST_TEST(Distance(driver.iterate(), expected) < 1e-9);
  BOOST_TEST(std::abs(driver.operations() / Counted::operations - 1) < 0.03);
}

BOOST_AUTO_TEST_CASE(AStageOfSvrg) {
  CompareOneStep("svrg", {}, [](Textbook& book) {
    const Counted step = {0.5 / (book.SquaredRadius() + kL2)}, keep = {1 - step.value * kL2};
    Numbers w(kColumns), stored, drift = book.LossGradient(w, &stored);
    for (Counted& entry : drift) entry = step * entry;
    for (Index k = 0; k < 2 * kRows; ++k) {
      const Index i = book.random.Below(kRows);
      book.RowStep(keep, drift, step * (book.Residual(i, w) - stored[i]), i, &w);
    }
    return w;
  });
}

BOOST_AUTO_TEST_CASE(AStageOfMbSvrp) {
  CompareOneStep("mb-svrp", {{"batch_size", "25"}, {"step", "0.25"}}, [](Textbook& book) {
    constexpr Index kBatch = 25;
    const double radius = book.SquaredRadius(), size = 0.25 / (radius + kL2),
                 alpha = std::sqrt(kL2 * size), pull = kL2 + radius / std::sqrt(kBatch);
    const Counted step = {size}, momentum = {(1 - alpha) / (1 + alpha)};
    std::vector<Index> fixed(kBatch);
    for (Index& i : fixed) i = book.random.Below(kRows);
    Numbers w(kColumns), y = w, stored;
    const Numbers mean = book.LossGradient(w, &stored);
    for (Index t = 0; t < kRows / kBatch; ++t) {
      Numbers drift = mean, next = y;
      for (Index k = 0; k < kBatch; ++k) {
        const Index i = book.random.Below(kRows);
        book.AddRow((book.Residual(i, y) - stored[i]) / Counted{kBatch}, i, &drift);
      }
      for (Index j = 0; j < kColumns; ++j)
        drift[j] = Counted{size * size * radius} * (drift[j] + Counted{kL2} * y[j]) -
                   Counted{size * pull} * y[j];
      for (Index k = 0; k < kBatch; ++k) {
        const Index i = fixed[book.random.Below(kBatch)];
        book.RowStep({1 - size * pull}, drift,
                     step * (book.Residual(i, next) - book.Residual(i, y)), i, &next);
      }
      for (Index j = 0; j < kColumns; ++j) y[j] = next[j] + momentum * (next[j] - w[j]);
      w = next;
    }
    return w;
  });
}

BOOST_AUTO_TEST_CASE(AStepOfNewton) {
  CompareOneStep("newton", {}, [](Textbook& book) {
    Numbers residuals, w = book.LossGradient(Numbers(kColumns), &residuals);
    std::vector<Numbers> factor(kColumns, Numbers(kColumns));
    for (Index i = 0; i < kRows; ++i) {
      for (Index a = 0; a < kColumns; ++a) {
        const Counted scaled = book.x(i, a) / Counted{kRows};
        for (Index b = 0; b <= a; ++b) factor[a][b] = factor[a][b] + scaled * book.x(i, b);
      }
    }
    for (Index a = 0; a < kColumns; ++a) {
      for (Index b = 0; b <= a; ++b) {
        Counted rest = factor[a][b];
        for (Index k = 0; k < b; ++k) rest = rest - factor[a][k] * factor[b][k];
        factor[a][b] = a == b ? Counted::Result(std::sqrt(rest.value + kL2)) : rest / factor[b][b];
      }
      for (Index k = 0; k < a; ++k) w[a] = w[a] - factor[a][k] * w[k];
      w[a] = w[a] / factor[a][a];
    }
    for (Index a = kColumns - 1; a >= 0; --a) {
      for (Index k = a + 1; k < kColumns; ++k) w[a] = w[a] - factor[k][a] * w[k];
      w[a] = w[a] / factor[a][a];
    }
    for (Counted& entry : w) entry = Counted() - entry;
    // The line search's one trial.
    book.LossGradient(w, &residuals);
    return w;
  });
}

double OperationsOf(const Problem& problem, const SolverSpec& spec, int threads = 1) {
  Driver driver(problem, spec, {.threads = threads});
  driver.Step();
  return driver.operations();
}

BOOST_AUTO_TEST_CASE(TheCountDoesNotDependOnTheMachine) {
  const Problem problem = MakeProblem({.rows = 9000, .columns = 21, .loss = Loss::kSquared});
  for (const char* name : {"saga", "sdca", "mb-svrp", "katyusha", "lbfgs", "newton", "adam"}) {
    const double count = OperationsOf(problem, FindSolver(name));
    LimitVectorBits(64);
    BOOST_TEST(OperationsOf(problem, FindSolver(name)) == count, name);
    LimitVectorBits(512);
    // Only the adding up of the threads' sums is more.
    BOOST_TEST(std::abs(OperationsOf(problem, FindSolver(name), 2) / count - 1) < 0.005, name);
  }
}

// Every derivative needs its row's margin, so a kernel that does not count would show here.
BOOST_AUTO_TEST_CASE(NoSolverIsChargedLessThanItsMargins) {
  for (const bool sparse : {false, true}) {
    const Problem problem = MakeProblem({.columns = 40, .loss = Loss::kSquared, .sparse = sparse});
    for (const SolverSpec& spec : AllSolvers()) {
      Driver driver(problem, spec, {});
      driver.Step();
      const auto rows =
          static_cast<double>(driver.counters().gradients + driver.counters().hessian_rows);
      BOOST_TEST(driver.operations() >= 2 * rows * problem.data->mean_row_length(), spec.name);
    }
  }
}

}  // namespace
}  // namespace finsum::testing
