// Google Benchmark timings of the kernels, and of one step of each solver.

#include <benchmark/benchmark.h>

#include "core/linalg/lapack.h"
#include "core/run/driver.h"
#include "datasets/synthetic.h"
#include "fitting/prepare.h"
#include "registry/registry.h"

namespace finsum {
namespace {

constexpr Index kValues = 4'000'000;

Problem DenseProblem(Index columns, double l1_times_rows = 0) {
  const Index rows = kValues / columns;
  const Prepared prepared =
      Prepare(GenerateCorrelated(rows, columns, Loss::kLogistic, 1), {.normalize = "max-norm"});
  return {prepared.data, Loss::kLogistic, 0.01 / static_cast<double>(rows),
          l1_times_rows / static_cast<double>(rows)};
}

// Twenty values a row, whatever the width.
Problem SparseProblem(Index columns, double l1) {
  constexpr Index kRows = 200'000;
  constexpr Index kLength = 20;
  Random random(1);
  Matrix x = Matrix::Sparse(kRows, columns, kRows * kLength);
  Vector targets(kRows);
  std::vector<Column> indices(kLength);
  const std::vector<double> values(kLength, 1 / std::sqrt(kLength));
  for (Index i = 0; i < kRows; ++i) {
    for (Index k = 0; k < kLength; ++k)
      indices[k] = static_cast<Column>(k * (columns / kLength) + random.Below(columns / kLength));
    x.FillRow(i, indices, values);
    targets[i] = random.Below(2) == 0 ? 1 : -1;
  }
  return {std::make_shared<Dataset>(std::move(x), targets), Loss::kLogistic, 1e-5, l1};
}

void DotKernel(benchmark::State& state) {
  const Vector x(state.range(0)), y(state.range(0));
  while (state.KeepRunning()) benchmark::DoNotOptimize(Dot(x, y));
  state.SetBytesProcessed(state.iterations() * 16 * x.size());
}

void FullGradient(benchmark::State& state) {
  const Problem problem = DenseProblem(state.range(0));
  Oracle oracle(problem);
  const Vector w(oracle.columns());
  Snapshot snapshot;
  while (state.KeepRunning()) oracle.FullGradient(w, &snapshot);
  state.SetBytesProcessed(state.iterations() * problem.data->x().bytes());
}

void GramKernel(benchmark::State& state) {
  const Problem problem = DenseProblem(state.range(0));
  const Matrix& x = problem.data->x();
  while (state.KeepRunning()) benchmark::DoNotOptimize(Sweep(1).Gram(x, AllRows(x), nullptr));
  state.counters["flops"] = {static_cast<double>(kValues * x.columns()),
                             benchmark::Counter::kIsIterationInvariantRate};
}

// The two products of a pass with many outputs, by finsum's kernels or by BLAS.
void ManyOutputs(benchmark::State& state, bool by_blas) {
  const Problem problem = DenseProblem(state.range(0));
  const Matrix& x = problem.data->x();
  const Index outputs = state.range(1);
  ViewSweep sweep(problem.data->view(), 1, outputs);
  const Matrix table = Matrix::Dense(x.columns(), outputs);
  Vector w(x.columns() * outputs), sum;
  w.Fill(1);
  while (state.KeepRunning()) {
    if (by_blas) {
      benchmark::DoNotOptimize(TransposedProduct(x, Product(x, table)));
    } else {
      sweep.Pass(
          sweep.all(), &w, [](const Turn& turn) { return turn.margins; }, &sum);
    }
  }
  state.counters["flops"] = {static_cast<double>(4 * kValues * outputs),
                             benchmark::Counter::kIsIterationInvariantRate};
}

// Each iteration is a fresh solver's set-up and first step; the counter is the time of a pass.
void FirstStep(benchmark::State& state, const Problem& problem, const SolverSpec& spec) {
  double passes = 0;
  while (state.KeepRunning()) {
    Driver driver(problem, spec, {});
    driver.Step();
    passes += driver.counters().Passes(problem.data->total_rows());
  }
  state.counters["pass"] = {passes, benchmark::Counter::kIsRate | benchmark::Counter::kInvert};
}

void RegisterSolvers() {
  for (const SolverSpec& spec : AllSolvers()) {
    const bool proximal = spec.name.starts_with("prox-");
    benchmark::RegisterBenchmark(("Pass/" + spec.name).c_str(), [&spec, proximal](
                                                                    benchmark::State& state) {
      FirstStep(state, DenseProblem(64, proximal ? 0.1 : 0), spec);
    })->Unit(benchmark::kMillisecond);
    // With lazy updates the time should barely grow with the width.
    const std::string family = proximal ? spec.name.substr(5) : spec.name;
    if (family != "svrg" && family != "saga" && family != "sdca") continue;
    benchmark::RegisterBenchmark(
        ("SparsePass/" + spec.name).c_str(),
        [&spec, proximal](benchmark::State& state) {
          FirstStep(state, SparseProblem(state.range(0), proximal ? 1e-6 : 0), spec);
        })
        ->Arg(1000)
        ->Arg(100'000)
        ->Unit(benchmark::kMillisecond);
  }
}

BENCHMARK(DotKernel)->Arg(8)->Arg(64)->Arg(1024);
BENCHMARK(FullGradient)->Arg(8)->Arg(64)->Arg(1024);
BENCHMARK_CAPTURE(ManyOutputs, finsum, false)->ArgsProduct({{100, 1000}, {5, 20, 200}});
BENCHMARK_CAPTURE(ManyOutputs, blas, true)->ArgsProduct({{100, 1000}, {5, 20, 200}});
BENCHMARK(GramKernel)->Arg(8)->Arg(64)->Arg(1024);

}  // namespace
}  // namespace finsum

int main(int argc, char** argv) {
  finsum::RegisterSolvers();
  benchmark::Initialize(&argc, argv);
  benchmark::RunSpecifiedBenchmarks();
}
