#pragma once

// The library's public interface. Bad input throws finsum::InputError, a std::runtime_error.

#include <cstdint>
#include <map>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "core/error.h"
#include "core/loss.h"

namespace finsum {

struct Table;

// Rows, targets and optional weights. Copies share the values.
class Data {
 public:
  // LIBSVM, CSV or NumPy, as `finsum fit` reads them. `target` names a CSV or NumPy column.
  static Data FromFile(const std::string& path, const std::string& target = "");
  // `values` holds the rows one after another; there is a row for each target.
  static Data FromDense(std::span<const double> values, std::span<const double> targets,
                        std::span<const double> weights = {});
  // Compressed sparse rows: row i has the entries offsets[i] … offsets[i + 1] − 1. Indices start at
  // 0.
  static Data FromSparse(std::int64_t columns, std::span<const std::int64_t> offsets,
                         std::span<const std::int64_t> indices, std::span<const double> values,
                         std::span<const double> targets, std::span<const double> weights = {});

  std::int64_t rows() const;
  std::int64_t columns() const;

 private:
  friend struct DataAccess;
  explicit Data(Table table);

  std::shared_ptr<Table> table_;
};

// Minimise the weighted mean loss + (l2/2)‖w‖² + l1‖w‖₁. Later releases add fields at the end.
struct ProblemSpec {
  Loss loss = Loss::kLogistic;
  double l2 = 0;
  double l1 = 0;
  // Unpenalised.
  bool intercept = false;
  // "none", "standardize", "min-max" or "max-abs".
  std::string scale = "none";
  // "none" or "max-norm".
  std::string normalize = "none";
  // The labels of the positive class. By default there are two, and the larger is positive.
  std::vector<std::string> positive = {};
};

struct SolveOptions {
  std::string solver = "auto";
  // The solver's own options, as `finsum solvers` lists them.
  std::map<std::string, std::string> settings = {};
  // Stop when the duality gap is at most this times the objective.
  double tolerance = 1e-8;
  double max_passes = 10000;
  std::uint64_t seed = 1;
  int threads = 1;
};

struct Summary {
  bool converged = false;
  // "converged", "max-passes", "stalled" or "diverged".
  std::string status;
  // The solver, and for "auto" what it chose.
  std::string method;
  // For the features as given, whatever the scaling: a margin is x·weights + intercept.
  std::vector<double> weights;
  double intercept = 0;
  double objective = 0;
  // A proven bound on the objective's distance from the optimum.
  double gap = 0;
  double passes = 0;
  double seconds = 0;
};

// Pass the data with std::move to spare a copy of the matrix.
Summary Solve(Data data, const ProblemSpec& problem, const SolveOptions& options = {});

}  // namespace finsum
