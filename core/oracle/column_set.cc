#include "core/oracle/column_set.h"

#include "core/base/arithmetic.h"

namespace finsum {
namespace {

// Along a path the residual turns slowly, and this many earlier ones span most of the next.
constexpr std::size_t kRememberedPasses = 6;

}  // namespace

ColumnSet::ColumnSet(Oracle& oracle, const ColumnSet* partner)
    : oracle_(oracle),
      data_(oracle.data()),
      x_(data_.view()),
      store_(partner ? partner->store_ : std::make_shared<ColumnStore>(oracle.sweep())),
      facts_(store_->loaded()),
      row_length_(static_cast<double>(data_.outputs()) *
                  (x_.dense() ? static_cast<double>(x_.columns())
                              : std::max(1.0, data_.mean_row_length()))) {}

void ColumnSet::Charge(double values, Index Counters::*counter) {
  prepaid_ -= values;
  if (prepaid_ >= 0) return;
  const double rows = std::ceil(-prepaid_ / row_length_);
  oracle_.counters_.*counter += static_cast<Index>(rows);
  prepaid_ += rows * row_length_;
}

void ColumnSet::Load(std::span<const Index> columns) {
  store_->Load(columns);
  facts_.resize(store_->loaded());
}

double ColumnSet::Evaluate(std::span<const Index> columns, const Vector& weights) {
  Load(columns);
  ++point_;
  support_.clear();
  weights_.clear();
  const Index rows = data_.rows();
  double constant = 0;
  Index values = rows;
  for (Index k = 0; k < std::ssize(columns); ++k) {
    if (weights[k] == 0) continue;
    support_.push_back(columns[k]);
    weights_.push_back(weights[k]);
    constant -= x_.shift(columns[k]) * weights[k];
    values += Size(columns[k]);
  }
  for (Vector* vector : {&margins_, &slopes_}) vector->EnsureSize(rows);
  point_curvatures_.EnsureSize(oracle_.quadratic() ? 0 : rows);
  margins_.Fill(constant);
  scales_ = weights_;
  for (std::size_t k = 0; k < support_.size(); ++k) scales_[k] *= x_.factor(support_[k]);
  const auto add_columns = [&](Index first, Index count) {
    store_->AddTo(support_, scales_.data(), nullptr, first, count, margins_.data());
  };
  if (!x_.dense()) add_columns(0, rows);
  const Evaluator& evaluator = oracle_.evaluator_;
  std::vector<AccurateSum> sums(oracle_.threads());
  oracle_.sweep().sweep().ForEachShare(
      rows, values / rows + kLine, 0, [&](Index first, Index last, int thread) {
        // A chunk of margins stays in the first-level cache while the columns stream past.
        for (constexpr Index kChunk = 2048; first < last; first += kChunk) {
          const Index count = std::min(kChunk, last - first);
          if (x_.dense()) add_columns(first, count);
          evaluator.AddOffsets(first, count, margins_.data() + first);
          for (Index at = first; at < first + count; at += kMaxBlockRows) {
            const LossBlock block = evaluator.Block(at, std::min(kMaxBlockRows, first + count - at),
                                                    margins_.data() + at);
            sums[thread].Add(evaluator.loss().Evaluate(
                block, true, slopes_.data() + at,
                point_curvatures_.empty() ? nullptr : point_curvatures_.data() + at));
          }
        }
      });
  slope_sum_ = Sum(slopes_.data(), rows);
  CountOperations(rows * LossOperations(evaluator.loss()));
  // The other half is charged with the gradient.
  Charge(0.5 * static_cast<double>(values) + row_length_, &Counters::gradients);
  loss_ = 0;
  for (const AccurateSum& sum : sums) loss_ += sum.value() / static_cast<double>(rows);
  return loss_;
}

void ColumnSet::Gradient(std::span<const Index> columns, Vector* out) {
  std::vector<Index> unknown;
  Index values = 0;
  for (const Index j : columns) {
    if (facts_[store_->slot(j)].point == point_) continue;
    unknown.push_back(j);
    values += Size(j);
  }
  const Index count = std::ssize(unknown);
  oracle_.sweep().sweep().ForEachShare(
      count, values / (count + 1), 0, [&](Index first, Index last, int) {
        const auto some = std::span(unknown).subspan(first, last - first);
        std::vector<double> dots(some.size());
        store_->Dots(some, 0, data_.rows(), slopes_.data(), dots.data());
        for (std::size_t k = 0; k < some.size(); ++k) {
          Facts& facts = facts_[store_->slot(some[k])];
          facts.point = point_;
          facts.gradient = (x_.factor(some[k]) * dots[k] - x_.shift(some[k]) * slope_sum_) /
                           static_cast<double>(data_.rows());
        }
      });
  Charge(0.5 * static_cast<double>(values), &Counters::gradients);
  out->EnsureSize(std::ssize(columns));
  for (Index k = 0; k < out->size(); ++k) (*out)[k] = facts_[store_->slot(columns[k])].gradient;
}

// The mean product of two vectors of weighted slopes, with the weights counted once.
double ColumnSet::RowsDot(const Vector& a, const Vector& b) const {
  double sum = data_.weights().empty() ? Dot(a, b) : 0;
  for (Index i = 0; i < data_.weights().size(); ++i)
    sum += data_.weight(i) > 0 ? a[i] * b[i] / data_.weight(i) : 0;
  return sum / static_cast<double>(data_.rows());
}

// Bounds what the unexplained part of the slopes adds to each gradient, and computes those that
// the bound leaves in doubt. False if a pass would be cheaper.
bool ColumnSet::Screen(const Vector& unexplained, LossEvaluation* at) {
  const Vector& sizes = oracle_.column_sizes();
  // The second term covers the rounding of the estimates.
  const double reach =
      std::sqrt(RowsDot(unexplained, unexplained)) + 1e-14 * std::sqrt(RowsDot(slopes_, slopes_));
  const Penalty& penalty = oracle_.penalty();
  std::vector<Index> doubtful;
  const double pass = x_.values(), mean_size = pass / static_cast<double>(x_.columns());
  // A loaded column will serve later points too, so only a part of its cost counts now.
  const double new_column = mean_size + 0.25 * store_->LoadCost();
  double cost = 0;
  Index loads = 0;
  penalty.ForEachBlock([&](const PenaltyTerm& term, Blocks::Members members) {
    if (cost > pass) return;
    const double size =
        members.size() == 1 ? sizes[members[0]] : penalty.Pull(term, members, sizes);
    if (AllZero(members, at->point) &&
        penalty.Pull(term, members, at->gradient) + reach * size < term.l1)
      return;
    for (const Index j : members) {
      doubtful.push_back(j);
      const Index slot = store_->slot(j);
      loads += slot < 0 ? 1 : 0;
      cost += slot < 0                       ? new_column
              : facts_[slot].point == point_ ? 0
                                             : static_cast<double>((*store_)[slot].size);
    }
  });
  // A pass also sharpens the bounds of the points to come, so it is taken a little early.
  constexpr double kDearestShare = 0.6;
  if (cost + (loads > 0 ? store_->LoadOverhead() : 0) > kDearestShare * pass ||
      !store_->HasRoomFor(loads))
    return false;
  Load(doubtful);
  Vector exact;
  Gradient(doubtful, &exact);
  Combine(reach, sizes, 0, sizes, &at->radius);
  for (Index k = 0; k < exact.size(); ++k) {
    at->gradient[doubtful[k]] = exact[k];
    at->radius[doubtful[k]] = 0;
  }
  return true;
}

void ColumnSet::Complete(Snapshot* out) {
  LossEvaluation& at = oracle_.last_pass_;
  const auto n = static_cast<double>(data_.rows());
  for (Vector* vector : {&at.point, &at.gradient}) {
    vector->EnsureSize(x_.columns());
    vector->Fill(0);
  }
  for (std::size_t k = 0; k < support_.size(); ++k) at.point[support_[k]] = weights_[k];
  at.value = loss_;
  at.margins = oracle_.evaluator_.gap_needs_margins() ? margins_ : Vector();
  Vector unexplained = slopes_;
  for (const Pass& pass : passes_) {
    const double share = RowsDot(unexplained, pass.direction);
    AddScaled(-share, pass.direction, &unexplained);
    AddScaled(share, pass.gradient, &at.gradient);
  }
  if (!Screen(unexplained, &at)) {
    at.radius = {};
    // Starting afresh also keeps rounding errors from piling up.
    const bool afresh = passes_.size() == kRememberedPasses || !std::isfinite(loss_) ||
                        RowsDot(unexplained, unexplained) > 0.25 * RowsDot(slopes_, slopes_);
    if (afresh) {
      passes_.clear();
      at.gradient.Fill(0);
    }
    Pass pass = {afresh ? slopes_ : std::move(unexplained)};
    oracle_.sweep().MultiplyTransposed(oracle_.sweep().all(), pass.direction.data(),
                                       &pass.gradient);
    oracle_.counters_.gradients += data_.rows();
    oracle_.counters_.samples += data_.rows();
    AddScaled(1 / n, pass.gradient, &at.gradient);
    // Remembering pays only if a pass is much more than the work on these vectors.
    const double upkeep = 4 * kRememberedPasses * (n + static_cast<double>(x_.columns()));
    if (const double norm = std::sqrt(RowsDot(pass.direction, pass.direction));
        norm > 1e-150 && x_.values() > upkeep) {
      Scale(1 / norm, &pass.direction);
      Scale(1 / (norm * n), &pass.gradient);
      passes_.push_back(std::move(pass));
    }
  }
  oracle_.FillSnapshot(true, out);
}

void ColumnSet::CurvatureChanged() {
  ++curvature_;
  total_curvature_ =
      unit_ * (curvatures() ? Sum(curvatures(), data_.rows()) : static_cast<double>(data_.rows()));
}

void ColumnSet::SetCurvature() {
  if (oracle_.quadratic() && curvature_ > 0) return;
  curvatures_ = oracle_.quadratic() ? data_.weights() : point_curvatures_;
  unit_ = 1 / static_cast<double>(data_.rows());
  CurvatureChanged();
}

void ColumnSet::SetCurvature(const Curvature& whole) {
  curvatures_ = whole.weights_;
  unit_ = 1;
  CurvatureChanged();
}

const ColumnSet::Facts& ColumnSet::Weighed(Index column) {
  Facts& facts = facts_[store_->slot(column)];
  if (facts.curvature == curvature_) return facts;
  const auto [first, second] = Stored(column).Moments(curvatures());
  const double factor = x_.factor(column), shift = x_.shift(column);
  facts.curvature = curvature_;
  facts.overlap = unit_ * factor * first;
  facts.bend = std::max(0.0, unit_ * factor * factor * second -
                                 shift * (2 * facts.overlap - shift * total_curvature_));
  return facts;
}

double ColumnSet::Bend(Index column) {
  if (facts_[store_->slot(column)].curvature != curvature_)
    Charge(static_cast<double>(Size(column)), &Counters::hessian_rows);
  return Weighed(column).bend;
}

void ColumnSet::Reset(ColumnMove* move) {
  last_read_many_.clear();
  move->weighted_.EnsureSize(data_.rows());
  move->weighted_.Fill(0);
  move->sum_ = move->constant_ = 0;
}

double ColumnSet::ShiftsSlope(Index column, const ColumnMove& move) {
  if (!x_.shifted() && !x_.has_ones()) return 0;
  return -move.constant_ * Weighed(column).overlap -
         x_.shift(column) * (move.sum_ - move.constant_ * total_curvature_);
}

void ColumnSet::AddShifts(Index column, double amount, ColumnMove* move) {
  if (!x_.shifted() && !x_.has_ones()) return;
  move->sum_ += amount * Weighed(column).overlap;
  move->constant_ += amount * x_.shift(column);
}

double ColumnSet::Slope(Index column, const ColumnMove& move) {
  const StoredColumn& stored = Stored(column);
  Charge(static_cast<double>(stored.size), &Counters::hessian_rows);
  last_read_ = column;
  return x_.factor(column) * stored.Dot(move.weighted_.data()) + ShiftsSlope(column, move);
}

void ColumnSet::Add(Index column, double amount, ColumnMove* move) {
  const StoredColumn& stored = Stored(column);
  if (std::exchange(last_read_, -1) != column)
    Charge(static_cast<double>(stored.size), &Counters::hessian_rows);
  stored.AddTo(amount * unit_ * x_.factor(column), curvatures(), move->weighted_.data());
  AddShifts(column, amount, move);
}

void ColumnSet::Slopes(std::span<const Index> columns, const ColumnMove& move, double* out) {
  store_->Dots(columns, 0, data_.rows(), move.weighted_.data(), out);
  Index values = 0;
  for (std::size_t k = 0; k < columns.size(); ++k) {
    out[k] = x_.factor(columns[k]) * out[k] + ShiftsSlope(columns[k], move);
    values += Size(columns[k]);
  }
  Charge(static_cast<double>(values), &Counters::hessian_rows);
  last_read_many_.assign(columns.begin(), columns.end());
}

void ColumnSet::Add(std::span<const Index> columns, const double* amounts, ColumnMove* move) {
  scales_.resize(columns.size());
  Index values = 0;
  for (std::size_t k = 0; k < columns.size(); ++k) {
    scales_[k] = amounts[k] * unit_ * x_.factor(columns[k]);
    AddShifts(columns[k], amounts[k], move);
    values += Size(columns[k]);
  }
  store_->AddTo(columns, scales_.data(), curvatures(), 0, data_.rows(), move->weighted_.data());
  if (!std::equal(columns.begin(), columns.end(), last_read_many_.begin(), last_read_many_.end()))
    Charge(static_cast<double>(values), &Counters::hessian_rows);
  last_read_many_.clear();
}

Matrix ColumnSet::HessianOfSums(std::span<const Index> columns, const Vector& weights,
                                std::span<const Index> ends) {
  const Index rows = data_.rows(), count = std::ssize(ends);
  Matrix sums = Matrix::Dense(count, rows);
  double values = 0;
  scales_.resize(columns.size());
  for (Index a = 0, k = 0; a < count; ++a) {
    double* sum = sums.row(a);
    double constant = 0;
    const Index first = k;
    for (; k < ends[a]; ++k) {
      scales_[k] = weights[k] * x_.factor(columns[k]);
      constant -= weights[k] * x_.shift(columns[k]);
      values += static_cast<double>(Size(columns[k]));
    }
    store_->AddTo(columns.subspan(first, k - first), &scales_[first], nullptr, 0, rows, sum);
    for (Index i = 0; i < rows; ++i) sum[i] += constant;
  }
  Charge(values, &Counters::hessian_rows);
  Vector shares = curvatures() ? curvatures_ : Vector(rows);
  curvatures() ? Scale(unit_, &shares) : shares.Fill(unit_);
  ViewSweep sweep(MatrixView(std::make_shared<Matrix>(std::move(sums)), true), oracle_.threads());
  return sweep.Gram(sweep.all(), shares.data());
}

void ColumnSet::ExtendHessian(std::span<const Index> columns, Index first, Matrix* hessian) {
  const Index size = std::ssize(columns);
  std::vector<Index> slots(size);
  Vector factors(size), shifts(size), overlaps(size);
  double values = 0;
  for (Index a = 0; a < size; ++a) {
    slots[a] = store_->slot(columns[a]);
    factors[a] = x_.factor(columns[a]);
    shifts[a] = x_.shift(columns[a]);
    overlaps[a] = Weighed(columns[a]).overlap;
    values += static_cast<double>(Size(columns[a]));
  }
  store_->Gram(slots, first, curvatures(), hessian);
  CountOperations(3 * (size * size - first * first));
  for (Index a = first; a < size; ++a) {
    double* row = hessian->row(a);
    const double scale = unit_ * factors[a], pull = overlaps[a] - shifts[a] * total_curvature_;
    for (Index b = 0; b <= a; ++b)
      row[b] = scale * factors[b] * row[b] - shifts[a] * overlaps[b] - pull * shifts[b];
    row[a] = Weighed(columns[a]).bend;
  }
  for (Index b = 0; b < size; ++b) {
    for (Index a = std::max(first, b + 1); a < size; ++a) hessian->row(b)[a] = hessian->row(a)[b];
  }
  const double kept = static_cast<double>(first) / static_cast<double>(size);
  Charge(values * (1 - kept * kept), &Counters::hessian_rows);
}

}  // namespace finsum
