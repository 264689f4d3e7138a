#include "analysis/map_place.h"

#include "core/oracle/oracle.h"

namespace finsum {
namespace {

// The x between `low` and `high`, or else the nearer end, at which a rising function is `value`.
double Invert(FunctionRef<double(double)> function, double value, double low, double high) {
  for (int halving = 0; halving < 50; ++halving) {
    const double middle = std::sqrt(low * high);
    (function(middle) < value ? low : high) = middle;
  }
  return high;
}

// Linear in log λ̃, between points whose λ̃ falls.
double Interpolate(const Spectrum& spectrum, double shift,
                   FunctionRef<double(const SpectrumPoint&)> quantity) {
  const std::vector<SpectrumPoint>& points = spectrum.points;
  const auto below = std::ranges::find_if(
      points, [&](const SpectrumPoint& point) { return point.lambda_tilde <= shift; });
  if (below == points.begin()) return quantity(points.front());
  if (below == points.end()) return quantity(points.back());
  const SpectrumPoint& above = *(below - 1);
  return std::lerp(
      quantity(*below), quantity(above),
      std::log(shift / below->lambda_tilde) / std::log(above.lambda_tilde / below->lambda_tilde));
}

// They sum to 1, and their logarithms fall to that of `least` as the `bend`-th power of the place.
Vector Eigenvalues(Index count, double least, double bend) {
  Vector values(count);
  double sum = 1;
  for (int round = 0; round < 4; ++round) {
    for (Index j = 0; j < count; ++j) {
      const double place = static_cast<double>(j) / static_cast<double>(count - 1);
      values[j] = std::pow(least * sum, std::pow(place, bend));
    }
    sum = Sum(values.data(), count);
  }
  Scale(1 / sum, &values);
  return values;
}

// The squares of a row that has up to `gain` times its share of each flat direction.
Vector HeavySquares(const Vector& eigenvalues, double gain) {
  Vector squares = eigenvalues;
  const double even = 1 / static_cast<double>(squares.size());
  for (double& square : squares) square = std::max(square, std::min(gain * square, even));
  Scale(1 / Sum(squares.data(), squares.size()), &squares);
  return squares;
}

double Leverage(const Vector& squares, const Vector& eigenvalues, double shift) {
  double sum = 0;
  for (Index j = 0; j < squares.size(); ++j) sum += squares[j] / (eigenvalues[j] + shift);
  return sum;
}

}  // namespace

double TheoremShift(const MapPlace& place) {
  const double condition = place.condition * place.rows;
  return 1 / std::min({place.coherence * std::cbrt(condition), place.rows, condition});
}

std::optional<MapPlace> PlaceOnMap(const Problem& problem, const Spectrum& spectrum) {
  const double smoothness = Oracle(problem).smoothness();
  if (!(smoothness < kUnbounded) || spectrum.points.back().effective_dimension == 0) return {};
  const auto dimension = [&](double shift) {
    return Interpolate(spectrum, shift,
                       [](const auto& point) { return point.effective_dimension; });
  };
  // An eigenvalue counts half at λ̃ equal to itself.
  const double convexity = Invert([&](double shift) { return -dimension(shift); },
                                  0.5 - dimension(problem.l2), problem.l2, smoothness);
  const auto rows = static_cast<double>(problem.data->total_rows());
  MapPlace place = {rows, TraitsOf(problem.loss).quadratic, smoothness / convexity / rows, 1};
  // ρ²d and λ̃ depend on each other, and this settles from below.
  for (int round = 0; round < 30; ++round) {
    place.coherence =
        std::exp(Interpolate(spectrum, smoothness * TheoremShift(place), [](const auto& point) {
          return std::log(
              std::max(1.0, point.leverage * point.leverage * point.effective_dimension));
        }));
  }
  return place;
}

Problem GenerateAt(const MapPlace& aim, double dimension, Index columns, std::uint64_t seed) {
  // The least eigenvalue is below λ, so that κ is the true condition number.
  constexpr double kLeastOverPenalty = 1.0 / 3;
  // The margins' root mean square. Every direction holds the same share of that.
  constexpr double kSignal = 1.5;
  const double condition = aim.condition * aim.rows, shift = TheoremShift(aim);
  const auto spectrum = [&](double bend) {
    return Eigenvalues(columns, kLeastOverPenalty / condition, bend);
  };
  const Vector eigenvalues =
      spectrum(Invert([&](double bend) { return Leverage(spectrum(bend), spectrum(bend), shift); },
                      dimension, 0.01, 20));
  // There are at least as many heavy rows as columns, and they hold at most half of any direction.
  const double gain = Invert(
      [&](double trial) { return Leverage(HeavySquares(eigenvalues, trial), eigenvalues, shift); },
      aim.coherence, 1, aim.rows / static_cast<double>(2 * columns));
  const auto period = static_cast<Index>(std::ceil(2 * gain));
  Vector heavy = HeavySquares(eigenvalues, gain), usual, truth(columns), normal(columns);
  const double share = 1 / static_cast<double>(period);
  Combine(1 / (1 - share), eigenvalues, -share / (1 - share), heavy, &usual);

  Random random(seed);
  for (Index j = 0; j < columns; ++j) {
    truth[j] = kSignal / std::sqrt(static_cast<double>(columns) * eigenvalues[j]);
    heavy[j] = std::sqrt(heavy[j]);
    usual[j] = std::sqrt(usual[j]);
    normal[j] = random.Normal();
  }
  Scale(1 / std::sqrt(SquaredNorm(normal)), &normal);
  Matrix x = Matrix::Dense(static_cast<Index>(aim.rows), columns);
  Vector targets(x.rows()), row(columns);
  for (Index i = 0; i < x.rows(); ++i) {
    const Vector& sizes = i % period == 0 ? heavy : usual;
    for (Index j = 0; j < columns; ++j) row[j] = random.Below(2) == 0 ? sizes[j] : -sizes[j];
    const double margin = Dot(row, truth);
    targets[i] = aim.quadratic                        ? margin + random.Normal()
                 : random.Uniform() < Sigmoid(margin) ? 1
                                                      : -1;
    // A reflection turns the axes, so that no diagonal scaling undoes the conditioning.
    AddScaled(-2 * Dot(normal, row), normal, &row);
    std::ranges::copy(row, x.row(i));
  }
  const Loss loss = aim.quadratic ? Loss::kSquared : Loss::kLogistic;
  return {std::make_shared<Dataset>(std::move(x), std::move(targets)), loss,
          CurvatureBound(loss) / condition};
}

}  // namespace finsum
