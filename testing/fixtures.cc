#include "testing/fixtures.h"

#include <sstream>

#include "core/random.h"
#include "datasets/catalogue.h"
#include "datasets/prepare.h"
#include "datasets/read.h"

namespace finsum::testing {
namespace {

long double Margin(const Problem& problem, Index i, const Vector& w) {
  long double margin = 0;
  problem.data->x().ForEachInRow(i, [&](Index j, long double value) { margin += value * w[j]; });
  return margin;
}

}  // namespace

Problem MakeProblem(const Recipe& recipe) {
  Random random(recipe.seed);
  Matrix x = Matrix::Dense(recipe.rows, recipe.columns);
  Vector targets(recipe.rows);
  Vector weights(recipe.weighted ? recipe.rows : 0);
  const Vector truth = RandomVector(recipe.columns, recipe.seed + 1, 4);
  for (Index i = 0; i < recipe.rows; ++i) {
    double margin = 0.5;
    // Row 3 stays empty: no solver may divide by a row's norm.
    for (Index j = 0; i != 3 && j < recipe.columns; ++j) {
      if (random.Uniform() < recipe.density)
        x.row(i)[j] = (2 * random.Uniform() - 0.8) / 1.2 / std::sqrt(recipe.columns);
      margin += x.row(i)[j] * truth[j];
    }
    targets[i] = recipe.loss == Loss::kSquared        ? margin + 0.3 * random.Normal()
                 : random.Uniform() < Sigmoid(margin) ? 1
                                                      : -1;
    if (recipe.weighted) weights[i] = 0.2 + 2 * random.Uniform();
  }
  return {std::make_shared<Dataset>(recipe.sparse ? x.ToSparse() : x, targets, weights,
                                    recipe.intercept),
          recipe.loss, recipe.l2, recipe.l1};
}

double NaiveObjective(const Problem& problem, const Vector& w) {
  const Dataset& data = *problem.data;
  long double sum = 0;
  for (Index i = 0; i < data.total_rows(); ++i) {
    const long double z = Margin(problem, i, w);
    const long double y = data.targets()[i];
    sum += data.weight(i) *
           (problem.loss == Loss::kLogistic ? std::log1p(std::exp(-y * z)) : (z - y) * (z - y) / 2);
  }
  sum /= static_cast<long double>(data.total_rows());
  for (Index j = 0; j < data.penalized(); ++j)
    sum += 0.5L * problem.l2 * w[j] * w[j] + problem.l1 * std::abs(w[j]);
  return static_cast<double>(sum);
}

Vector NaiveGradient(const Problem& problem, const Vector& w) {
  const Dataset& data = *problem.data;
  std::vector<long double> sum(w.size());
  for (Index i = 0; i < data.total_rows(); ++i) {
    const long double z = Margin(problem, i, w);
    const long double y = data.targets()[i];
    const long double slope =
        data.weight(i) * (problem.loss == Loss::kLogistic ? -y / (1 + std::exp(y * z)) : z - y);
    data.x().ForEachInRow(i, [&](Index j, double value) { sum[j] += slope * value; });
  }
  Vector gradient(w.size());
  for (Index j = 0; j < w.size(); ++j) {
    gradient[j] = static_cast<double>(sum[j] / static_cast<long double>(data.total_rows())) +
                  (j < data.penalized() ? problem.l2 * w[j] : 0);
  }
  return gradient;
}

// Accelerated proximal gradient with restarts, until the iterate stands still.
Vector NaiveMinimizer(const Problem& problem) {
  const Dataset& data = *problem.data;
  double smoothness = problem.l2;
  for (Index i = 0; i < data.total_rows(); ++i) {
    data.x().ForEachInRow(i, [&](Index, double value) {
      smoothness += data.weight(i) * value * value / static_cast<double>(data.total_rows());
    });
  }
  Vector w(data.columns()), y = w;
  double age = 0;
  for (int iteration = 0; iteration < 100000; ++iteration) {
    const Vector gradient = NaiveGradient(problem, y);
    Vector next(w.size());
    double uphill = 0;
    for (Index j = 0; j < w.size(); ++j) {
      const double moved = y[j] - gradient[j] / smoothness;
      const double threshold = j < data.penalized() ? problem.l1 / smoothness : 0;
      next[j] = moved > threshold ? moved - threshold : moved < -threshold ? moved + threshold : 0;
      uphill += (y[j] - next[j]) * (next[j] - w[j]);
    }
    if (Distance(y, next) < 1e-14) return next;
    age = uphill > 0 ? 0 : age + 1;
    for (Index j = 0; j < w.size(); ++j) y[j] = next[j] + age / (age + 3) * (next[j] - w[j]);
    w = next;
  }
  throw std::runtime_error("the naive minimiser did not settle");
}

Vector RandomVector(Index size, std::uint64_t seed, double scale) {
  Random random(seed);
  Vector values(size);
  for (double& value : values) value = scale * random.Normal();
  return values;
}

double Distance(const Vector& actual, const Vector& expected) {
  double difference = actual.size() == expected.size() ? 0 : std::nan("");
  double size = 1e-300;
  for (Index j = 0; j < expected.size() && !std::isnan(difference); ++j) {
    difference = std::max(std::abs(actual[j] - expected[j]), difference);
    size = std::max(size, std::abs(expected[j]));
  }
  return difference / size;
}

std::string ErrorOf(const std::function<void()>& action) {
  try {
    action();
  } catch (const std::exception& error) {
    return error.what();
  }
  return "";
}

boost::test_tools::assertion_result Contains(const std::string& text, const std::string& part) {
  boost::test_tools::assertion_result result = text.find(part) != std::string::npos;
  result.message() << "'" << part << "' is not in '" << text.substr(0, 2000) << "'";
  return result;
}

Path TemporaryFolder() {
  const std::string root = Environment("TEST_TMPDIR");
  std::string name =
      (root.empty() ? std::filesystem::temp_directory_path() : Path(root)) / "finsum-XXXXXX";
  return mkdtemp(name.data());
}

boost::test_tools::assertion_result HasRealData(boost::unit_test::test_unit_id) {
  boost::test_tools::assertion_result result =
      std::all_of(Catalogue().begin(), Catalogue().end(), [](const CatalogueEntry& entry) {
        return !entry.printed_shape || FindSource(entry.name, "").has_value();
      });
  result.message() << "the paper's data sets are not in FINSUM_DATA";
  return result;
}

std::shared_ptr<const Dataset> RealData(const std::string& file, Loss loss) {
  static std::map<std::string, std::shared_ptr<const Dataset>> loaded;
  for (const CatalogueEntry& entry : Catalogue()) {
    const std::optional<Path> path =
        entry.file == file && !loaded.contains(file) ? LocateFile(entry, "") : std::nullopt;
    if (path)
      loaded[file] = Prepare(ReadTable(*path), {.loss = loss, .normalize = "max-norm"}).data;
  }
  return loaded[file];
}

std::vector<std::map<std::string, std::string>> ReferenceRows(const std::string& name) {
  std::istringstream text(ReadFile("testing/reference/" + name));
  std::vector<std::string> header;
  std::vector<std::map<std::string, std::string>> rows;
  for (std::string line; std::getline(text, line);) {
    std::istringstream cells(line);
    std::vector<std::string> values;
    for (std::string cell; std::getline(cells, cell, ',');) values.push_back(cell);
    if (header.empty()) {
      header = values;
      continue;
    }
    rows.emplace_back();
    for (std::size_t k = 0; k < header.size(); ++k) rows.back()[header[k]] = values.at(k);
  }
  return rows;
}

}  // namespace finsum::testing
