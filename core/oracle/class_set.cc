#include "core/oracle/class_set.h"

#include "core/base/arithmetic.h"
#include "core/oracle/softmax_kernel.h"

namespace finsum {
namespace {

std::deque<ColumnSet> SharingOneStore(Oracle& oracle) {
  std::deque<ColumnSet> sets;
  sets.emplace_back(oracle);
  for (Index c = 1; c < oracle.outputs(); ++c) sets.emplace_back(oracle, &sets.front());
  return sets;
}

}  // namespace

ClassSet::ClassSet(Oracle& oracle)
    : oracle_(oracle),
      data_(oracle.data()),
      x_(data_.view()),
      classes_(SharingOneStore(oracle)),
      store_(*classes_.front().store_),
      moving_(classes_.size()),
      constants_(classes_.size()),
      margins_(Matrix::Dense(oracle.outputs(), data_.rows())),
      slopes_(margins_),
      members_(classes_.size()),
      dots_(oracle.threads()),
      panels_(oracle.threads()) {}

void ClassSet::Load(std::span<const Index> coordinates) {
  std::vector<Index> missing;
  for (const Index k : coordinates) {
    if (const Index j = k / data_.outputs(); store_.slot(j) < 0) missing.push_back(j);
  }
  std::ranges::sort(missing);
  missing.erase(std::unique(missing.begin(), missing.end()), missing.end());
  for (ColumnSet& own : classes_) own.Load(missing);
}

void ClassSet::ChooseTable() {
  // In entries of the table: the time of a member on its own, and of copying a column.
  constexpr Index kMemberTime = 4, kCopyTime = 3;
  used_.clear();
  if (!x_.dense()) return;
  std::vector<Index> places(store_.loaded(), -1);
  member_places_ = members_;
  for (std::vector<Index>& own : member_places_) {
    for (Index& j : own) {
      Index& place = places[store_.slot(j)];
      if (place < 0) {
        place = std::ssize(used_);
        used_.push_back(j);
      }
      j = place;
    }
  }
  if (kMemberTime * std::ssize(known_) < std::ssize(used_) * (data_.outputs() + kCopyTime))
    used_.clear();
  table_ = Matrix::Dense(data_.outputs(), std::ssize(used_));
}

double ClassSet::SetMembers(std::span<const Index> coordinates) {
  if (!std::ranges::equal(coordinates, known_)) {
    Load(coordinates);
    known_.assign(coordinates.begin(), coordinates.end());
    for (std::vector<Index>& own : members_) own.clear();
    for (const Index k : coordinates) members_[k % data_.outputs()].push_back(k / data_.outputs());
    ChooseTable();
  }
  for (Vector& dots : dots_) {
    dots.EnsureSize(std::ssize(coordinates) + data_.outputs());
    dots.Fill(0);
  }
  Index values = 0;
  for (const std::vector<Index>& own : members_) {
    for (const Index j : own) values += store_[store_.slot(j)].size;
  }
  return static_cast<double>(values);
}

void ClassSet::ForEachRun(double values, FunctionRef<void(Index, Index, int)> work) {
  // Sparse columns can only be read whole.
  if (!x_.dense()) return work(0, data_.rows(), 0);
  // Half of a second-level cache, but in runs that are long enough to stream from memory.
  constexpr Index kCachedValues = 1 << 16, kLeastRun = 256, kLongestRun = 1024;
  const Index lines = std::min(store_.loaded(), std::ssize(known_)) + 2 * data_.outputs();
  const Index longest = std::clamp(kCachedValues / lines, kLeastRun, kLongestRun);
  const Index cost = static_cast<Index>(values) / data_.rows() / 2 + kLine * data_.outputs();
  oracle_.sweep().sweep().ForEachShare(
      data_.rows(), cost, std::ssize(known_), [&](Index first, Index last, int thread) {
        const Index runs = (last - first + longest - 1) / longest;
        for (const Index run = Padded((last - first) / std::max<Index>(1, runs) + 1); first < last;
             first += run)
          work(first, std::min(run, last - first), thread);
      });
}

Index ClassSet::Pack(Index first, Index count, int thread) {
  // An odd number of lines, so that the columns do not compete for places in the cache.
  const Index stride = Padded(count) | kLine;
  Vector& panel = panels_[thread];
  if (panel.size() < stride * std::ssize(used_)) panel = Vector(2 * stride * std::ssize(used_));
  for (Index a = 0; a < std::ssize(used_); ++a) {
    const double* values = store_[store_.slot(used_[a])].values;
    double* to = panel.data() + a * stride;
    std::fill(values ? std::copy_n(values + first, count, to) : to, to + stride, 0.0);
  }
  return stride;
}

void ClassSet::AddMargins(Index first, Index count, int thread) {
  const Index classes = data_.outputs();
  for (Index c = 0; c < classes; ++c) std::fill_n(margins_.row(c) + first, count, constants_[c]);
  if (!used_.empty()) {
    const Index stride = Pack(first, count, thread);
    return AddProduct({classes, count, std::ssize(used_)}, {table_.row(0), table_.stride()},
                      {panels_[thread].data(), stride},
                      Grid<double>{margins_.row(0) + first, margins_.stride()});
  }
  for (Index c = 0; c < classes; ++c)
    store_.AddTo(moving_[c].columns, moving_[c].values.data(), nullptr, first, count,
                 margins_.row(c));
}

// Sets the slopes of a run, and returns the sum of its losses.
double ClassSet::Differentiate(Index first, Index count) {
  CountOperations(count * data_.outputs() * LossOperations(oracle_.loss_function()));
  if (data_.coupled()) {
    return SoftmaxByClasses(oracle_.evaluator_.Block(first, count, nullptr), data_.outputs(),
                            {margins_.row(0) + first, margins_.stride()},
                            {slopes_.row(0) + first, slopes_.stride()});
  }
  double loss = 0;
  for (Index c = 0; c < data_.outputs(); ++c) {
    for (Index i = first; i < first + count; ++i) {
      const double residual = margins_.row(c)[i] - data_.targets_of(i)[c];
      slopes_.row(c)[i] = data_.weight(i) * residual;
      loss += 0.5 * slopes_.row(c)[i] * residual;
    }
  }
  return loss;
}

// The run must have been packed, if there is a table.
void ClassSet::AddDots(Index first, Index count, int thread) {
  const Index width = std::ssize(used_);
  std::vector<double> part, products(data_.outputs() * width);
  if (width > 0) {
    RowProducts({width, data_.outputs(), count}, {panels_[thread].data(), Padded(count) | kLine},
                {slopes_.row(0) + first, slopes_.stride()},
                Grid<double>{products.data(), data_.outputs()});
  }
  double* dots = dots_[thread].data();
  for (Index c = 0; c < data_.outputs(); ++c) {
    part.resize(members_[c].size());
    if (width == 0) store_.Dots(members_[c], first, count, slopes_.row(c), part.data());
    for (std::size_t a = 0; width > 0 && a < part.size(); ++a)
      part[a] = products[member_places_[c][a] * data_.outputs() + c];
    *dots++ += Sum(slopes_.row(c) + first, count);
    dots = std::transform(part.begin(), part.end(), dots, dots, std::plus());
  }
}

void ClassSet::CollectGradient(std::span<const Index> coordinates) {
  for (std::size_t thread = 1; thread < dots_.size(); ++thread)
    AddScaled(1, dots_[thread], dots_.data());
  std::vector<Index> starts(1), next;
  for (const std::vector<Index>& own : members_)
    starts.push_back(starts.back() + 1 + std::ssize(own));
  next = starts;
  gradient_.EnsureSize(std::ssize(coordinates));
  const double unit = 1 / static_cast<double>(data_.rows());
  for (Index a = 0; a < gradient_.size(); ++a) {
    const Index j = coordinates[a] / data_.outputs(), c = coordinates[a] - j * data_.outputs();
    gradient_[a] = unit * (x_.factor(j) * dots_[0][++next[c]] - x_.shift(j) * dots_[0][starts[c]]);
  }
}

double ClassSet::Evaluate(std::span<const Index> coordinates, const Vector& weights) {
  const Index classes = data_.outputs();
  const double values = SetMembers(coordinates);
  support_.clear();
  weights_.clear();
  std::ranges::fill(constants_, 0.0);
  for (Columns& own : moving_) {
    own.columns.clear();
    own.values.clear();
  }
  std::vector<Index> seen(classes);
  for (Index a = 0; a < weights.size(); ++a) {
    const Index j = coordinates[a] / classes, c = coordinates[a] - j * classes;
    if (!used_.empty()) table_.row(c)[member_places_[c][seen[c]++]] = x_.factor(j) * weights[a];
    if (weights[a] == 0) continue;
    support_.push_back(coordinates[a]);
    weights_.push_back(weights[a]);
    moving_[c].columns.push_back(j);
    moving_[c].values.push_back(x_.factor(j) * weights[a]);
    constants_[c] -= x_.shift(j) * weights[a];
  }
  std::vector<AccurateSum> sums(oracle_.threads());
  ForEachRun(values, [&](Index first, Index count, int thread) {
    AddMargins(first, count, thread);
    sums[thread].Add(Differentiate(first, count));
    AddDots(first, count, thread);
  });
  CollectGradient(coordinates);
  classes_.front().Charge(values + static_cast<double>(data_.rows() * classes),
                          &Counters::gradients);
  double loss = 0;
  for (const AccurateSum& sum : sums) loss += sum.value() / static_cast<double>(data_.rows());
  return loss;
}

void ClassSet::Gradient(std::span<const Index> coordinates, Vector* out) {
  if (!std::ranges::equal(coordinates, known_)) {
    const double values = SetMembers(coordinates);
    ForEachRun(values, [&](Index first, Index count, int thread) {
      if (!used_.empty()) Pack(first, count, thread);
      AddDots(first, count, thread);
    });
    CollectGradient(coordinates);
    classes_.front().Charge(0.5 * values, &Counters::gradients);
  }
  *out = gradient_;
}

void ClassSet::Complete(Snapshot* out) {
  const Index classes = data_.outputs();
  const auto n = static_cast<double>(data_.rows());
  LossEvaluation& at = oracle_.last_pass_;
  at.point.EnsureSize(data_.columns());
  at.point.Fill(0);
  for (std::size_t a = 0; a < support_.size(); ++a) at.point[support_[a]] = weights_[a];
  at.margins.EnsureSize(data_.rows() * classes);
  at.radius = {};
  std::vector<AccurateSum> sums(oracle_.threads());
  const auto differentiate = [&](const Turn& turn) {
    double* margins = at.margins.data() + turn.first * classes;
    for (Index c = 0; c < classes; ++c) {
      for (Index k = 0; k < turn.count; ++k)
        margins[k * classes + c] = margins_.row(c)[turn.first + k];
    }
    sums[turn.thread].Add(oracle_.loss_function().Evaluate(
        oracle_.evaluator_.Block(turn.first, turn.count, margins), true, turn.scratch, nullptr));
    return turn.scratch;
  };
  oracle_.sweep().Pass(oracle_.sweep().all(), nullptr, differentiate, &at.gradient);
  Scale(1 / n, &at.gradient);
  CountOperations(at.margins.size() * LossOperations(oracle_.loss_function()));
  at.value = 0;
  for (const AccurateSum& sum : sums) at.value += sum.value() / n;
  oracle_.counters_.gradients += data_.rows();
  oracle_.counters_.samples += data_.rows();
  oracle_.FillSnapshot(true, out);
}

void ClassSet::OfferCurvature(Index c) {
  if (!data_.coupled()) return;
  // A slope is weight·(p − 1) in a row's own class, and weight·p in the others. Either way its size
  // gives weight·p·(1 − p). The floor keeps a class that is sure of its rows from taking a wild
  // step.
  Vector& bends = classes_[c].point_curvatures_;
  bends.EnsureSize(data_.rows());
  const double* slopes = slopes_.row(c);
  for (Index i = 0; i < bends.size(); ++i) {
    const double weight = data_.weight(i), size = std::abs(slopes[i]);
    bends[i] = weight > 0 ? std::max(size * (1 - size / weight), kFlatCurvature * weight) : 0;
  }
}

}  // namespace finsum
