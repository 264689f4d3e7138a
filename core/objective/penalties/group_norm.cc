// √size·‖w‖: the group lasso of Yuan and Lin (2006).

#include <cmath>
#include <numeric>

#include "core/objective/blocks.h"

namespace finsum {
namespace {

class Group final : public BlockNorm {
 public:
  double Value(Values w) const override { return Multiplier(w) * Length(w); }

  double Change(Values from, Values to) const override {
    double squares = 0;
    for (std::size_t k = 0; k < to.size(); ++k) squares += (to[k] - from[k]) * (to[k] + from[k]);
    return squares == 0 ? 0 : Multiplier(to) * squares / (Length(from) + Length(to));
  }

  double Pull(Values gradient) const override { return Length(gradient) / Multiplier(gradient); }

  void Prox(double weight, std::span<double> w) const override {
    const double length = Length(w), threshold = weight * Multiplier(w);
    for (double& value : w) value = length <= threshold ? 0 : value * (1 - threshold / length);
  }

  // The minimiser is vⱼ·r/(bendsⱼ·r + threshold), with r its own length. Newton's iteration for r
  // is that of trust-region methods, and rises to the root.
  void Minimize(double weight, Values bends, std::span<double> v) const override {
    constexpr int kMostIterations = 100;
    const double threshold = weight * Multiplier(v), excess = Length(v) - threshold;
    if (excess <= 0) return std::fill(v.begin(), v.end(), 0.0);
    double length = excess / *std::max_element(bends.begin(), bends.end());
    for (int iteration = 0; iteration < kMostIterations; ++iteration) {
      double square = 0, fall = 0;
      for (std::size_t k = 0; k < v.size(); ++k) {
        const double inverse = 1 / (bends[k] * length + threshold), share = v[k] * inverse;
        square += share * share;
        fall += share * share * bends[k] * inverse;
      }
      const double step = square * (std::sqrt(square) - 1) / fall;
      if (!(step > 1e-15 * length)) break;
      length += step;
    }
    for (std::size_t k = 0; k < v.size(); ++k) v[k] *= length / (bends[k] * length + threshold);
  }

  void Differentiate(double weight, std::span<double> w) const override {
    const double scale = weight * Multiplier(w) / Length(w);
    for (double& value : w) value *= scale;
  }

  void Bend(double weight, Values w, std::span<double> v) const override {
    const double length = Length(w), scale = weight * Multiplier(w) / length;
    const double along = std::inner_product(w.begin(), w.end(), v.begin(), 0.0) / length / length;
    for (std::size_t k = 0; k < v.size(); ++k) v[k] = scale * (v[k] - along * w[k]);
  }

 private:
  static double Multiplier(Values w) { return std::sqrt(static_cast<double>(w.size())); }
  static double Length(Values w) {
    const double square = std::inner_product(w.begin(), w.end(), w.begin(), 0.0);
    // The squares of such small values may have been lost.
    constexpr double kLeastSafeSquare = 1e-280;
    if (!(square < kLeastSafeSquare)) return std::sqrt(square);
    double length = 0;
    for (const double value : w) length = value == 0 ? length : std::hypot(length, value);
    return length;
  }
};

}  // namespace

const BlockNorm& GroupNorm() {
  static const Group norm;
  return norm;
}

}  // namespace finsum
