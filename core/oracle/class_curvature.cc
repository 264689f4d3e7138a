#include "core/oracle/class_curvature.h"

#include "core/base/arithmetic.h"

namespace finsum {

ClassCurvature::ClassCurvature(Oracle& oracle, const Snapshot& at)
    : oracle_(oracle),
      x_(oracle.data().view()),
      bends_(at.curvatures_.size()),
      row_totals_(x_.rows()),
      levels_(oracle.outputs()) {
  CountOperations(4 * bends_.size());
  const Index classes = oracle.outputs();
  for (Index i = 0; i < x_.rows(); ++i) {
    const double* shares = at.curvatures_.data() + i * classes;
    double* bends = bends_.data() + i * classes;
    const double weight = oracle.data().weight(i), inverse = weight > 0 ? 1 / weight : 0;
    for (Index c = 0; c < classes; ++c) {
      bends[c] = std::abs(shares[c] * (1 - shares[c] * inverse));
      levels_[c] += bends[c];
    }
    row_totals_[i] = Sum(bends, classes);
  }
  oracle.Reduce(Batch(), {levels_.begin(), levels_.end()});
  Scale(1 / static_cast<double>(oracle.rows()), &levels_);
}

Vector ClassCurvature::NullIntercepts(Oracle& oracle) {
  const Dataset& data = oracle.data();
  Vector totals(oracle.outputs());
  for (Index i = 0; i < data.rows(); ++i)
    totals[static_cast<Index>(data.targets()[i])] += data.weight(i);
  oracle.Reduce(Batch(), {totals.begin(), totals.end()});
  for (double& total : totals) total = total > 0 ? std::log(total) : 0;
  return totals;
}

Vector ClassCurvature::Means(CompressedModel* compressed) {
  const Index classes = oracle_.outputs();
  Vector scales(classes), means;
  for (Index c = 0; c < classes; ++c) scales[c] = levels_[c] > 1e-290 ? 1 / levels_[c] : 0;
  const auto weigh = [&](const Turn& turn) {
    for (Index k = 0; k < turn.count * classes; k += classes) {
      std::transform(scales.begin(), scales.end(), bends_.data() + turn.first * classes + k,
                     turn.scratch + k, std::multiplies());
    }
    return turn.scratch;
  };
  compressed != nullptr ? compressed->rows_.Pass(nullptr, weigh, &means)
                        : oracle_.sweep().Pass(oracle_.sweep().all(), nullptr, weigh, &means);
  oracle_.counters_.hessian_rows += x_.rows();
  oracle_.Reduce(Batch(), {means.begin(), means.end()});
  Scale(1 / static_cast<double>(oracle_.rows()), &means);
  return means;
}

void ClassCurvature::Sample(Index rows, Random& random) {
  const auto n = static_cast<double>(oracle_.rows());
  const double total = n * Sum(levels_.data(), levels_.size());
  sampled_all_ = rows >= oracle_.rows();
  rows_.clear();
  shares_.clear();
  // A row is taken whenever the sum of the chances passes a whole number.
  double reach = random.Uniform();
  for (Index i = 0; i < x_.rows() && total > 0; ++i) {
    const double share = row_totals_[i] / total,
                 chance = sampled_all_ ? 1 : std::min(1.0, static_cast<double>(rows) * share);
    if ((reach += chance) < 1) continue;
    reach -= 1;
    rows_.push_back(i);
    shares_.push_back(share / chance);
  }
}

void ClassCurvature::Collect(Index products, std::span<double> sums) {
  oracle_.counters_.hessian_rows +=
      std::ssize(rows_) * ((products + oracle_.outputs() - 1) / oracle_.outputs());
  oracle_.Reduce(Batch(), sums);
}

Vector ClassCurvature::Diagonal() {
  Vector diagonal;
  oracle_.sweep().Squares(ListOf(rows_), shares_.data(), &diagonal);
  Collect(1, {diagonal.begin(), diagonal.end()});
  return diagonal;
}

Matrix ClassCurvature::Gram() {
  Matrix gram = oracle_.sweep().Gram(ListOf(rows_), shares_.data());
  Collect(1, {gram.row(0), gram.row(gram.rows())});
  return gram;
}

Vector ClassCurvature::Draw(Index count, Random& random) {
  // The signs follow the row, whichever thread has it.
  const std::uint64_t seed = random.Bits() + static_cast<std::uint64_t>(oracle_.data().first_row());
  const auto sign = [&](const Turn& turn) {
    for (Index k = 0; k < turn.count; ++k) {
      const double size = std::sqrt(shares_[turn.first + k]);
      std::uint64_t bits = Mix(seed + static_cast<std::uint64_t>(rows_[turn.first + k]));
      for (Index c = 0; c < count; ++c) {
        if (c % 64 == 0) bits = Mix(bits);
        turn.scratch[k * count + c] = size * (static_cast<double>(bits >> c % 64 & 1) * 2 - 1);
      }
    }
    return turn.scratch;
  };
  Vector vectors;
  ViewSweep(oracle_.sweep().by_rows(), oracle_.threads(), count)
      .Pass(ListOf(rows_), nullptr, sign, &vectors);
  Collect(count, {vectors.begin(), vectors.end()});
  return vectors;
}

Vector ClassCurvature::Product(Index count, const Vector& vectors) {
  const auto weigh = [&](const Turn& turn) {
    for (Index k = 0; k < turn.count; ++k) {
      std::transform(turn.margins + k * count, turn.margins + (k + 1) * count,
                     turn.scratch + k * count,
                     [share = shares_[turn.first + k]](double margin) { return share * margin; });
    }
    return turn.scratch;
  };
  Vector products;
  ViewSweep(oracle_.sweep().by_rows(), oracle_.threads(), count)
      .Pass(ListOf(rows_), &vectors, weigh, &products);
  Collect(count, {products.begin(), products.end()});
  return products;
}

}  // namespace finsum
