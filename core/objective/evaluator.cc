#include "core/objective/evaluator.h"

#include "core/base/arithmetic.h"

namespace finsum {
namespace {

// A sum of independent errors is taken to be within this many standard deviations.
constexpr double kDeviations = 8;

}  // namespace

Evaluator::Evaluator(Problem problem, int threads)
    : problem_(std::move(problem)),
      loss_(problem_.MakeLossFunction()),
      penalty_(problem_.penalty()),
      sweep_(data().view(), threads, data().outputs()),
      sums_(threads) {}

void Evaluator::SetPenalties(double l2, double l1) {
  problem_.l2 = l2;
  problem_.l1 = l1;
  problem_.Validate();
  penalty_ = problem_.penalty();
}

LossBlock Evaluator::Block(Index first, Index count, const double* margins) const {
  const Vector& weights = data().weights();
  return {margins, data().targets_of(first), weights.empty() ? nullptr : weights.data() + first,
          count};
}

void Evaluator::AddOffsets(Index first, Index count, double* margins) const {
  const Vector& offsets = data().extras().offsets;
  if (!offsets.empty()) AddScaled(1, offsets.data() + first, margins, count);
}

double Evaluator::CollectLoss() {
  AccurateSum total;
  for (ThreadSums& sums : sums_) total.Add(std::exchange(sums.loss, {}).value());
  return total.value();
}

void Evaluator::Collect(const Vector& w, LossEvaluation* out) {
  double loss = CollectLoss();
  if (data().processes().size() > 1) {
    message_.assign(out->gradient.begin(), out->gradient.end());
    message_.push_back(loss);
    data().processes().Sum(message_);
    loss = message_.back();
    std::copy_n(message_.begin(), w.size(), out->gradient.begin());
  }
  const auto n = static_cast<double>(data().total_rows());
  Scale(1 / n, &out->gradient);
  out->value = loss / n;
  out->point = w;
  out->radius = {};
  data().view().stored().RequireIntact();
}

void Evaluator::Evaluate(const Vector& w, bool with_value, LossEvaluation* out, RowOutputs rows) {
  const Index outputs = data().outputs(), size = data().rows() * outputs;
  for (Vector* wanted : {rows.slopes, rows.curvatures}) {
    if (wanted != nullptr) wanted->EnsureSize(size);
  }
  out->margins.EnsureSize(with_value && (keep_margins_ || gap_needs_margins()) ? size : 0);
  const auto differentiate = [&](const Turn& turn) {
    const Index at = turn.first * outputs;
    AddOffsets(turn.first, turn.count, turn.margins);
    if (!out->margins.empty())
      std::copy_n(turn.margins, turn.count * outputs, out->margins.data() + at);
    double* slopes = rows.slopes ? rows.slopes->data() + at : turn.scratch;
    ThreadSums& sums = sums_[turn.thread];
    if (rows.on_curvatures) sums.curvatures.EnsureSize(kMaxBlockRows * outputs);
    double* curvatures = rows.curvatures      ? rows.curvatures->data() + at
                         : rows.on_curvatures ? sums.curvatures.data()
                                              : nullptr;
    sums.loss.Add(loss_->Evaluate(Block(turn.first, turn.count, turn.margins), with_value, slopes,
                                  curvatures));
    if (rows.on_curvatures) (*rows.on_curvatures)(turn, curvatures);
    return slopes;
  };
  sweep_.Pass(sweep_.all(), &w, differentiate, &out->gradient);
  CountOperations(size * LossOperations(*loss_));
  Collect(w, out);
}

double Evaluator::EvaluateAgainst(const Vector& w, const Vector& duals, LossEvaluation* out) {
  const auto compare = [&](const Turn& turn) {
    AddOffsets(turn.first, turn.count, turn.margins);
    const LossBlock block = Block(turn.first, turn.count, turn.margins);
    const double* own = duals.data() + turn.first;
    ThreadSums& sums = sums_[turn.thread];
    sums.loss.Add(loss_->Evaluate(block, true, turn.scratch, nullptr));
    if (block.weights)
      loss_->Evaluate({block.margins, block.targets, nullptr, block.count}, false, turn.scratch,
                      nullptr);
    sums.gap += loss_->Gap(block, turn.scratch, own);
    for (Index k = 0; k < turn.count; ++k) turn.scratch[k] = data().weight(turn.first + k) * own[k];
    return turn.scratch;
  };
  sweep_.Pass(sweep_.all(), &w, compare, &out->gradient);
  Collect(w, out);
  out->margins = {};
  double gap = 0;
  for (ThreadSums& sums : sums_) gap += std::exchange(sums.gap, 0);
  return data().processes().SumOf(gap) / static_cast<double>(data().total_rows());
}

double Evaluator::Objective(const Vector& w) {
  const auto add = [&](const Turn& turn) -> const double* {
    AddOffsets(turn.first, turn.count, turn.margins);
    sums_[turn.thread].loss.Add(
        loss_->Evaluate(Block(turn.first, turn.count, turn.margins), true, turn.scratch, nullptr));
    return nullptr;
  };
  sweep_.Pass(sweep_.all(), &w, add, nullptr);
  return data().processes().SumOf(CollectLoss()) / static_cast<double>(data().total_rows()) +
         penalty_.Value(w);
}

double Evaluator::ObjectiveAtZero() const {
  if (loss_->traits().domain == Domain::kTwoClasses && data().extras().offsets.empty() &&
      loss_->Value(0, 1) == loss_->Value(0, -1))
    return loss_->Value(0, 1);
  Vector margins(kMaxBlockRows * data().outputs()), unused = margins;
  AccurateSum loss;
  for (Index first = 0; first < data().rows(); first += kMaxBlockRows) {
    const Index count = std::min(kMaxBlockRows, data().rows() - first);
    const Vector& offsets = data().extras().offsets;
    loss.Add(loss_->Evaluate(
        Block(first, count, offsets.empty() ? margins.data() : offsets.data() + first), true,
        unused.data(), nullptr));
  }
  return data().processes().SumOf(loss.value()) / static_cast<double>(data().total_rows());
}

double Evaluator::LeastLoss() const {
  // A loss of the residual has the same least value for every target.
  const LossTraits& traits = loss_->traits();
  if (traits.link == Link::kIdentity ||
      (traits.domain == Domain::kTwoClasses && loss_->Least(1) == loss_->Least(-1)))
    return loss_->Least(1);
  double sum = 0;
  for (Index i = 0; i < data().rows(); ++i)
    sum += data().weight(i) * loss_->Least(data().targets()[i]);
  return data().processes().SumOf(sum) / static_cast<double>(data().total_rows());
}

const Vector& Evaluator::column_sizes() {
  if (!data().extras().column_sizes.empty()) return data().extras().column_sizes;
  if (!column_sizes_.empty()) return column_sizes_;
  Vector shares(data().rows());
  for (Index i = 0; i < shares.size(); ++i)
    shares[i] = data().weight(i) / static_cast<double>(data().total_rows());
  ViewSweep(data().view(), sweep_.threads()).Squares(sweep_.all(), shares.data(), &column_sizes_);
  data().processes().Sum({column_sizes_.begin(), column_sizes_.end()});
  for (double& size : column_sizes_) size = std::sqrt(size);
  return column_sizes_;
}

double Evaluator::TypicalCurvature() const {
  if (loss_->traits().link != Link::kLog) return std::min(1.0, CurvatureBound(*loss_));
  const Vector& targets = data().targets();
  const double sum = data().weights().empty() ? Sum(targets.data(), targets.size())
                                              : Dot(targets, data().weights());
  const double mean = data().processes().SumOf(sum) / static_cast<double>(data().total_rows());
  return mean > 0 ? loss_->Curvature(std::log(mean), mean) : 1;
}

double Evaluator::NoiseEffect(double margin_error, double loss) {
  if (effective_rows_ == 0) {
    const auto n = static_cast<double>(data().total_rows());
    effective_rows_ =
        data().weights().empty() && data().processes().size() == 1
            ? n
            : n * n / std::max(n, data().processes().SumOf(SquaredNorm(data().weights())));
  }
  // The slopes' mean square is at most twice the stiffness times the loss. With the log link, a row
  // far from its target also has a slope about as large as its loss, and one row may have it all.
  const double far_rows = loss_->traits().link == Link::kLog ? 2 * loss : 0;
  return margin_error * (kDeviations * std::sqrt(2 * Stiffness(0) * loss / effective_rows_) +
                         far_rows + 0.5 * Stiffness(loss) * margin_error);
}

double Evaluator::MarginRounding(const Vector& w, const Vector& sizes) const {
  const Index outputs = data().outputs();
  double squares = 0;
  for (Index j = 0; j < sizes.size(); ++j) {
    for (Index k = j * outputs; k < (j + 1) * outputs; ++k)
      squares += (w[k] * sizes[j]) * (w[k] * sizes[j]);
  }
  return std::numeric_limits<double>::epsilon() * std::sqrt(squares);
}

double Evaluator::ValueRounding(const LossEvaluation& at) {
  return NoiseEffect(MarginRounding(at.point, column_sizes()), at.value);
}

double Evaluator::ValueRoundingByRow(const LossEvaluation& at) {
  const Index outputs = data().outputs();
  LossEvaluation again;
  Vector slopes, squares(data().rows()), sizes;
  Evaluate(at.point, false, &again, {.slopes = &slopes});
  for (Index i = 0; i < slopes.size(); ++i)
    squares[i / outputs] += std::pow(slopes[i] / static_cast<double>(data().total_rows()), 2);
  // A shift that is not stored moves all margins alike, and the slopes all but sum to zero.
  const MatrixView& x = data().view();
  ViewSweep(data().intercept() ? x.Unshifted().WithOnes(false) : x, sweep_.threads())
      .Squares(sweep_.all(), squares.data(), &sizes);
  data().processes().Sum({sizes.begin(), sizes.end()});
  for (double& size : sizes) size = std::sqrt(size);
  const double typical = MarginRounding(at.point, column_sizes());
  const double mean_slope = data().intercept() ? std::abs(again.gradient[data().penalized()]) : 0;
  return kDeviations * MarginRounding(at.point, sizes) +
         typical * (mean_slope + 0.5 * Stiffness(at.value) * typical);
}

}  // namespace finsum
