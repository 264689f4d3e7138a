// Drawing rows. All processes draw the same global rows, and each keeps those it holds.

#include "core/base/arithmetic.h"
#include "core/oracle/oracle.h"

namespace finsum {
namespace {

// The share of probability spread evenly. It bounds the scale of a row whose score is too low.
constexpr double kUniformShare = 0.2;

// The first position from `start` on whose value exceeds `point`, or else the last. It counts
// where a bisection would branch, since those branches cannot be predicted.
Index FirstAbove(const Vector& cumulative, Index start, double point) {
  const Index last = cumulative.size() - 1;
  while (start + kLine * kLine < last && cumulative[start + kLine * kLine - 1] <= point)
    start += kLine * kLine;
  for (const Index stride : {kLine, Index{1}}) {
    Index below = 0;
    for (Index k = 1; k <= kLine; ++k)
      below += cumulative[std::min(start + k * stride - 1, last)] <= point ? 1 : 0;
    start += below * stride;
  }
  return std::min(start, last);
}

}  // namespace

Batch Batch::Slice(Index first, Index count, Index step) const {
  Batch slice;
  slice.size_ = slice.held_ = count;
  slice.local_ = local_;
  for (Index k = 0; k < count; ++k) {
    slice.rows_.push_back(list()[first + k * step]);
    if (scales_.empty()) continue;
    slice.scales_.push_back(scales_[first + k * step] * static_cast<double>(size_) /
                            static_cast<double>(count));
  }
  return slice;
}

void Oracle::Reset(Index size, Batch* batch) const {
  batch->rows_.clear();
  batch->scales_.clear();
  batch->size_ = size;
  batch->whole_ = batch->local_ = false;
}

void Oracle::CountDraws(Batch* batch) {
  batch->held_ = batch->whole_ ? data().rows() : std::ssize(batch->rows_);
  counters_.samples += batch->held_;
}

void Oracle::Draw(Index size, Random& random, Batch* out) {
  RequireMemory(8.0 * static_cast<double>(size - out->size_), "a batch");
  Reset(size, out);
  const Index n = rows();
  const Index first = data().first_row();
  const Index held = data().rows();
  out->rows_.resize(size);
  Index kept = 0;
  for (Index k = 0; k < size; ++k) {
    const Index row = out->rows_[kept] = random.Below(n) - first;
    kept += static_cast<Index>(row >= 0 && row < held);
  }
  out->rows_.resize(kept);
  CountDraws(out);
}

void Oracle::DrawPermutation(Random& random, Batch* out) {
  Reset(rows(), out);
  out->rows_.resize(data().rows());
  std::iota(out->rows_.begin(), out->rows_.end(), 0);
  random.Shuffle(&out->rows_);
  CountDraws(out);
}

void Oracle::DrawLocal(Index size, Random& random, Batch* out) {
  Reset(std::min(size, data().rows()), out);
  out->local_ = true;
  out->whole_ = size >= data().rows();
  for (Index k = 0; !out->whole_ && k < size; ++k)
    out->rows_.push_back(random.Below(data().rows()));
  CountDraws(out);
}

void Oracle::Redraw(const Batch& from, Index size, Random& random, Batch* out) const {
  Reset(size, out);
  out->local_ = from.local_;
  out->held_ = size;
  const RowList source = from.list();
  for (Index k = 0; k < size; ++k) out->rows_.push_back(source[random.Below(source.size)]);
}

void Oracle::Weigh(const Snapshot& at, const RowScores* scores, Importance* out) {
  const bool one_each = at.curvatures_.size() == data().rows();
  CountOperations(5 * data().rows());
  Vector& cumulative = out->cumulative_;
  cumulative.EnsureSize(data().rows());
  const auto n = static_cast<double>(rows());
  double sum = 0;
  for (Index i = 0; i < data().rows(); ++i) {
    cumulative[i] = sum += std::min(
        n, (one_each ? at.curvatures_[i] : CurvatureOf(at, i)) * (scores ? scores->values_[i] : 1));
  }
  // Each process's mass and first row place it in the global distribution.
  const int rank = data().processes().rank();
  std::vector<double> shares(2 * static_cast<std::size_t>(processes()));
  shares[rank] = sum;
  shares[processes() + rank] = static_cast<double>(data().rows());
  Reduce(Batch(), shares);
  out->mean_ = std::accumulate(shares.begin(), shares.begin() + processes(), 0.0) / n;
  const double floor = out->mean_ > 0 ? out->mean_ * kUniformShare / (1 - kUniformShare) : 1;
  for (Index i = 0; i < data().rows(); ++i) cumulative[i] += floor * static_cast<double>(i + 1);
  out->total_ = 0;
  for (int other = 0; other < processes(); ++other) {
    if (other == rank) out->before_ = out->total_;
    out->total_ += shares[other] + floor * shares[processes() + other];
    if (other == rank) out->after_ = out->total_;
  }
}

void Oracle::Draw(const Importance& importance, Index size, Random& random, Batch* out) {
  Reset(std::min(size, rows()), out);
  out->whole_ = size >= rows();
  if (out->whole_ || !std::isfinite(importance.total_)) return CountDraws(out);
  // Offsets come from a hash, so a process need only visit the strata that it overlaps.
  const std::uint64_t key = random.Bits();
  const Vector& cumulative = importance.cumulative_;
  const double width = importance.total_ / static_cast<double>(size);
  const auto n = static_cast<double>(rows());
  out->rows_.reserve(size / processes());
  out->scales_.reserve(size / processes());
  for (Index k = std::max<Index>(0, static_cast<Index>(importance.before_ / width) - 1); k < size;
       ++k) {
    const double point = (static_cast<double>(k) + UnitInterval(Mix(key + k))) * width;
    if (point >= importance.after_) break;
    if (point < importance.before_) continue;
    // Searching from an older row lets the processor overlap consecutive searches.
    const Index found = std::ssize(out->rows_);
    const Index row =
        FirstAbove(cumulative, found < 3 ? 0 : out->rows_[found - 3], point - importance.before_);
    out->rows_.push_back(row);
    out->scales_.push_back(width / (n * (cumulative[row] - (row > 0 ? cumulative[row - 1] : 0))));
  }
  // A search of 16 comparisons, and the row's scale.
  CountOperations(24 * std::ssize(out->rows_));
  CountDraws(out);
}

}  // namespace finsum
