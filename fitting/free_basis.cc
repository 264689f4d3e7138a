#include "fitting/free_basis.h"

#include "core/linalg/cholesky.h"
#include "core/linalg/lapack.h"
#include "core/linalg/row_sample.h"
#include "core/linalg/view_sweep.h"

namespace finsum {
namespace {

// A feature stands for itself if the basis leaves this share of its square. A Hessian then keeps
// ten digits or so.
constexpr double kLeastPivot = 1e-5;
// A residual is refined until the basis leaves this share of it.
constexpr double kLeastResidualPivot = 0.25;
// The rest are shares of the size of a residual's terms. Below the first it is zero in 32 digits.
// Below the second, the rounding of the weights would swamp what the residual adds to a fit.
constexpr double kExactlyZero = 1e-26;
constexpr double kLeastResolvable = 100 * kEpsilon;
// A round gains ten digits, or a level of features that depend on each other in turn.
constexpr int kMostRounds = 60;

// Works on units: each free feature less its centre, at a size near 1, and then the ones.
class BasisSearch {
 public:
  BasisSearch(const FreeFeatures& free, int threads, const Communicator& processes)
      : free_(free),
        processes_(processes),
        threads_(threads),
        count_(std::ssize(free.features)),
        size_(count_ + (free.intercept ? 1 : 0)),
        centres_(size_),
        factors_(size_),
        shares_(free.raw.rows()) {
    shares_.Fill(1);
    if (!free.weights.empty()) shares_ = free.weights;
    Scale(1 / processes.SumOf(Sum(shares_.data(), shares_.size())), &shares_);
    for (Index a = 0; a < count_; ++a) {
      const Index j = free.features[a];
      centres_[a] = free.intercept ? free.moments.mean[j] : free.scaling.Shift(j);
      const double size = std::hypot(free.moments.deviation[j], free.moments.mean[j] - centres_[a]);
      const bool vanishes = size == 0 || (centres_[a] != 0 && IsConstant(free.moments, j));
      // A power of two changes no digit.
      factors_[a] = vanishes ? 0 : std::ldexp(1.0, -std::ilogb(size));
    }
  }

  FreeBasis Run(std::vector<Vector>* columns, Matrix* sample_gram) {
    if (SampleShowsIndependence(sample_gram)) return basis_;
    gram_ = GramOf({});
    ChooseOwn();
    for (int round = 0; !pending_.empty() && round < kMostRounds; ++round) Refine();
    for (const Residual& residual : pending_) basis_.undecided.push_back(Describe(residual));
    for (Residual& residual : replaced_) columns->push_back(std::move(residual.values));
    return basis_;
  }

 private:
  struct Residual {
    Index place;
    // A coefficient for each unit, and the values that they give.
    std::vector<Wide> coefficients;
    Vector values;
    // The largest part of it that replaced features have cancelled.
    double through_replaced = 0;
    double size = 0;
  };

  // The units, among the other features.
  MatrixView Units() const {
    const Index d = free_.raw.features();
    Scaling scaling = {.scale = std::vector<double>(d, 1)};
    std::vector<double> centres(d);
    bool dwarfed = false;
    for (Index a = 0; a < count_; ++a) {
      const Index j = free_.features[a];
      scaling.scale[j] = 1 / factors_[a];
      centres[j] = centres_[a];
      dwarfed =
          dwarfed || (factors_[a] > 0 && MeanDwarfsSpread(centres[j], free_.moments.deviation[j]));
    }
    // Sparse rows are centred after their products are taken, which would cost those their digits.
    if (free_.raw.dense() || !dwarfed) return Scaled(free_.raw, scaling, centres, free_.moments);
    Matrix written = free_.raw.Explicit();
    Vector shifts = WriteScaled(scaling, centres, free_.moments, false, &written);
    return MatrixView(std::move(written)).Transformed({}, std::move(shifts));
  }

  // The part of the units' Gram matrix that these rows give; all if there are none.
  Matrix GramOf(const std::vector<Index>& rows) const {
    std::vector<Index> columns = free_.features;
    if (free_.intercept) columns.push_back(free_.raw.features());
    if (count_ == free_.raw.features()) columns.clear();
    ViewSweep sweep(Units().WithOnes(free_.intercept), threads_);
    Matrix gram = rows.empty() ? sweep.Gram(sweep.all(), shares_.data(), columns)
                               : sweep.Gram(ListOf(rows), Select(shares_, rows).data(), columns);
    processes_.Sum({gram.row(0), gram.row(gram.rows())});
    return gram;
  }

  // More rows only raise the pivots, so those of a sample can clear every feature.
  bool SampleShowsIndependence(Matrix* scaled_gram) const {
    if (processes_.size() > 1 || SampleStride(free_.raw, size_) == 1) return false;
    Matrix gram = GramOf(SampleOfRows(free_.raw, size_));
    Matrix square = Matrix::Dense(count_, count_);
    for (Index a = 0; a < count_; ++a) std::copy_n(gram.row(a), count_, square.row(a));
    // A unit's size is under 2.
    if (std::ssize(LargestPivots(std::move(square), 4 * kLeastPivot)) < count_) return false;
    Vector scales(size_);
    for (Index a = 0; a < size_; ++a)
      scales[a] = a < count_ ? 1 / (factors_[a] * free_.scaling.Divisor(free_.features[a])) : 1;
    for (Index a = 0; a < size_; ++a) {
      for (Index b = 0; b < size_; ++b) gram.row(a)[b] *= scales[a] * scales[b];
    }
    *scaled_gram = std::move(gram);
    return true;
  }

  // Of equal pivots the earlier feature's wins, whatever the rounding.
  static double Precedence(Index a, Index count) {
    return 1 - 1e-3 * static_cast<double>(a) / static_cast<double>(count);
  }

  void ChooseOwn() {
    Vector scales(count_);
    for (Index a = 0; a < count_; ++a) {
      if (factors_[a] > 0) scales[a] = Precedence(a, count_) / std::sqrt(gram_.row(a)[a]);
    }
    // Centring has already taken the ones out.
    Matrix scaled = Matrix::Dense(count_, count_);
    for (Index a = 0; a < count_; ++a) {
      for (Index b = 0; b < count_; ++b) scaled.row(a)[b] = scales[a] * gram_.row(a)[b] * scales[b];
    }
    own_ = LargestPivots(std::move(scaled), kLeastPivot);
    std::vector<char> stands(count_);
    for (const Index a : own_) stands[a] = 1;
    if (free_.intercept) own_.push_back(count_);
    for (Index a = 0; a < count_; ++a) {
      if (stands[a] != 0) continue;
      Residual residual = {a, std::vector<Wide>(size_)};
      residual.coefficients[a] = 1;
      if (factors_[a] > 0) {
        pending_.push_back(std::move(residual));
      } else {
        basis_.dependent.push_back({free_.features[a], 1, {}, -centres_[a]});
      }
    }
    if (pending_.empty()) return;
    if (!own_.empty()) static_cast<void>(factor_.Factorize(gram_, Vector(size_), own_));
    const MatrixView& raw = free_.raw;
    by_column_ = (raw.dense() ? raw : raw.ByRows())
                     .Gather({.size = raw.rows()}, free_.features)
                     .Transposed({}, std::vector<double>(raw.rows(), 1.0));
    std::erase_if(pending_,
                  [&](const Residual& residual) { return SettleByWholeNumbers(residual); });
    for (Residual& residual : pending_) Evaluate(&residual);
  }

  // Most dependence is by whole numbers, as that of a category's levels is. Guessing those saves
  // the rounds of refinement, each of which would read all the columns.
  bool SettleByWholeNumbers(Residual guess) {
    constexpr double kLargestMiss = 1e-7;
    const Index place = guess.place;
    Vector shares(std::ssize(own_));
    for (Index k = 0; k < shares.size(); ++k) shares[k] = gram_.row(place)[own_[k]];
    factor_.Solve(&shares);
    for (Index k = 0; k < shares.size(); ++k) {
      if (own_[k] == count_) continue;
      const double unit = factors_[place] / factors_[own_[k]];
      const double whole = std::round(shares[k] / unit) * unit;
      if (!(std::abs(shares[k] - whole) <= kLargestMiss)) return false;
      if (std::abs(whole) > kLargestMiss) guess.coefficients[own_[k]] = -whole;
    }
    Evaluate(&guess);
    if (free_.intercept) {
      guess.coefficients[count_] =
          -processes_.MaxOf(guess.values.empty() ? -HUGE_VAL : guess.values[0]);
      Evaluate(&guess);
    }
    const double square = processes_.SumOf(Dot(Weighted(guess.values), guess.values));
    if (!(std::sqrt(square) <= kExactlyZero * TermsSize(guess))) return false;
    basis_.dependent.push_back(Describe(guess));
    return true;
  }

  Wide ConstantOf(const Residual& residual) const {
    Wide constant = free_.intercept ? residual.coefficients[count_] : 0;
    for (Index a = 0; a < count_; ++a)
      constant -= residual.coefficients[a] * factors_[a] * centres_[a];
    return constant;
  }

  void Evaluate(Residual* residual) const {
    std::vector<Wide> sums(shares_.size(), ConstantOf(*residual));
    for (Index a = 0; a < count_; ++a) {
      const Wide coefficient = residual->coefficients[a] * factors_[a];
      if (coefficient.value() == 0) continue;
      CheckInterrupt();
      by_column_.ForEachInRow(a, [&](Index i, double value) { sums[i] += coefficient * value; });
    }
    RequireMemory(8.0 * static_cast<double>(shares_.size()), "the nearly dependent free columns");
    residual->values.EnsureSize(shares_.size());
    for (Index i = 0; i < shares_.size(); ++i) residual->values[i] = sums[i].value();
  }

  Vector Weighted(Vector values) const {
    for (Index i = 0; i < values.size(); ++i) values[i] *= shares_[i];
    return values;
  }

  // The products with the basis so far, in the order of its factor, and last with itself.
  Vector Products(const Vector& values) const {
    const Vector weighted = Weighted(values);
    const double total = Sum(weighted.data(), weighted.size());
    Vector products(factor_.size() + 1);
    Index k = 0;
    for (const Index a : own_) {
      double sum = a == count_ || by_column_.dense() ? 0 : -centres_[a] * total;
      const double centre = by_column_.dense() ? centres_[a] : 0;
      if (a < count_)
        by_column_.ForEachInRow(
            a, [&](Index i, double value) { sum += weighted[i] * (value - centre); });
      products[k++] = a == count_ ? total : factors_[a] * sum;
    }
    for (const Residual& earlier : replaced_) products[k++] = Dot(weighted, earlier.values);
    products[k] = Dot(weighted, values);
    processes_.Sum({products.begin(), products.end()});
    return products;
  }

  // The size of the residual's terms, which their rounding is relative to.
  double TermsSize(const Residual& residual) const {
    // Without an intercept nothing absorbs the error of a shift, which is a mean of many values.
    constexpr double kShiftRoundings = 4;
    double size = 0;
    for (Index a = 0; a < count_; ++a) {
      const Index j = free_.features[a];
      const double shift = free_.intercept ? 0 : kShiftRoundings * std::abs(centres_[a]);
      size += std::abs(residual.coefficients[a].value()) * factors_[a] *
              (std::hypot(free_.moments.mean[j], free_.moments.deviation[j]) + shift);
    }
    return size;
  }

  // Takes from a residual its projection on the basis.
  void Reduce(Vector projection, Residual* residual) const {
    factor_.SolveUpper(&projection);
    Index k = 0;
    for (const Index a : own_) residual->coefficients[a] -= projection[k++];
    for (const Residual& earlier : replaced_) {
      const double share = projection[k++];
      residual->through_replaced = std::max(residual->through_replaced, std::abs(share));
      for (Index a = 0; a < size_; ++a)
        residual->coefficients[a] -= earlier.coefficients[a] * share;
    }
    Evaluate(residual);
  }

  // Settles each residual that is clear of the basis, and reduces the others.
  void Refine() {
    std::vector<Residual> left;
    for (Residual& residual : pending_) {
      Vector products = Products(residual.values), projection = products;
      const double square = std::exchange(projection[factor_.size()], 0), size = std::sqrt(square);
      const double terms = TermsSize(residual);
      residual.size = size > kExactlyZero * terms ? size : 0;
      factor_.SolveLower(&projection);
      if (residual.size == 0) {
        basis_.dependent.push_back(Describe(residual));
      } else if (square - SquaredNorm(projection) < kLeastResidualPivot * square) {
        Reduce(std::move(projection), &residual);
        left.push_back(std::move(residual));
      } else if (size > kLeastResolvable * terms) {
        for (Wide& coefficient : residual.coefficients) coefficient = coefficient / size;
        Scale(1 / size, &residual.values);
        Scale(1 / size, &products);
        residual.size = 1;
        Matrix row = Matrix::Dense(1, factor_.size() + 1);
        *std::copy_n(products.data(), factor_.size(), row.row(0)) = 1;
        factor_.Append(std::move(row), kLeastResidualPivot / 2);
        basis_.replaced.push_back(Describe(residual));
        replaced_.push_back(std::move(residual));
      } else {
        // Each power of a year is mostly explained by the one before. Such a series sinks below
        // the rounding without being dependent.
        constexpr double kSeriesRatio = 100;
        const bool rounding =
            size <= kEpsilon * terms && residual.through_replaced <= kSeriesRatio * size;
        (rounding ? basis_.dependent : basis_.undecided).push_back(Describe(residual));
      }
    }
    pending_ = std::move(left);
  }

  Combination Describe(const Residual& residual) const {
    // Smaller parts are left by chance, from fitting the residual itself. Replaced features
    // magnify them.
    constexpr double kRealRatio = 10, kLeastExactShare = 1e-20;
    const double least =
        std::max(kRealRatio * residual.size, kLeastExactShare * TermsSize(residual));
    const Index place = residual.place;
    Combination combination = {.feature = free_.features[place],
                               .own = residual.coefficients[place] * factors_[place],
                               .constant = ConstantOf(residual),
                               .size = residual.size};
    for (Index a = 0; a < count_; ++a) {
      const double share = std::abs(residual.coefficients[a].value());
      if (a == place || share == 0) continue;
      combination.others.emplace_back(free_.features[a], residual.coefficients[a] * factors_[a]);
      double magnification = 1;
      for (const Residual& earlier : replaced_)
        magnification = std::max(magnification, std::abs(earlier.coefficients[a].value()));
      if (share >= least * magnification) combination.partners.push_back(free_.features[a]);
    }
    return combination;
  }

  const FreeFeatures& free_;
  const Communicator& processes_;
  int threads_;
  // The free features, and those with the ones.
  Index count_;
  Index size_;
  Vector centres_, factors_, shares_;
  Matrix gram_, by_column_;
  // The units that stand for themselves. The factor has these, and then the replaced.
  std::vector<Index> own_;
  Cholesky factor_;
  std::vector<Residual> replaced_, pending_;
  FreeBasis basis_;
};

}  // namespace

FreeBasis FindFreeBasis(const FreeFeatures& free, int threads, const Communicator& processes,
                        std::vector<Vector>* columns, Matrix* sample_gram) {
  if (free.features.empty()) return {};
  return BasisSearch(free, threads, processes).Run(columns, sample_gram);
}

}  // namespace finsum
