#include "core/oracle/streamed_model.h"

#include "core/objective/loss_hessian.h"

namespace finsum {
namespace {

// Of a row's chance, the part that does not depend on its curvature.
constexpr double kEvenChance = 0.2;
// Enough for a file that is sorted by class, and few enough that each is long.
constexpr Index kRunsOfRows = 64;

double SquareBytes(Index side) { return 8 * std::pow(static_cast<double>(Padded(side)), 2); }

// Rows wait for the Hessian until this many bytes have gone by. That pays for adding up a matrix,
// and they are still in memory then.
double WaitingBytes(Index side) { return std::max(4e6, 2 * SquareBytes(side)); }

}  // namespace

// One thread's part of the Hessian.
class alignas(64) StreamedModel::Gatherer {
 public:
  Gatherer(const StreamedModel& model, const MatrixView& x, double share, std::uint64_t key)
      : model_(model),
        data_(model.source().data()),
        sweep_(x, 1, data_.outputs()),
        share_(share),
        key_(key + data_.first_row()),
        patience_(WaitingBytes(model.side_) / (8 * data_.mean_row_length())) {}

  void Take(const Turn& turn, const double* curvatures) {
    const Index outputs = data_.outputs();
    const double usual = model_.mean_curvature_ * static_cast<double>(outputs);
    for (Index k = 0; k < turn.count; ++k, curvatures += outputs) {
      const double own = std::accumulate(curvatures, curvatures + outputs, 0.0);
      total_curvature += own;
      const double lean = share_ < 1 && usual > 0 ? std::lerp(own / usual, 1.0, kEvenChance) : 1;
      const double chance = std::fmin(1, share_ * lean);
      if (chance < 1 && UnitInterval(Mix(key_ + turn.first + k)) >= chance) continue;
      rows_.push_back(turn.first + k);
      const double scale = 1 / (chance * static_cast<double>(data_.total_rows()));
      for (Index c = 0; c < outputs; ++c) curvatures_.push_back(scale * curvatures[c]);
    }
    if (!rows_.empty() && static_cast<double>(turn.first - rows_.front()) >= patience_) Flush();
  }

  void Flush() {
    if (rows_.empty()) return;
    Matrix more =
        LossHessian(sweep_, ListOf(rows_), curvatures_.data(), data_, model_.coordinates_);
    if (taken == 0) {
      hessian = std::move(more);
    } else {
      AddScaled(1, more.row(0), hessian.row(0), more.stored());
    }
    taken += std::ssize(rows_);
    rows_.clear();
    curvatures_.clear();
  }

  // Empty until a row is taken.
  Matrix hessian;
  Index taken = 0;
  double total_curvature = 0;

 private:
  const StreamedModel& model_;
  const Dataset& data_;
  ViewSweep sweep_;
  double share_;
  std::uint64_t key_;
  // In rows.
  double patience_;
  std::vector<Index> rows_;
  std::vector<double> curvatures_;
};

std::optional<double> StreamedModel::StreamingMemory(const Oracle& oracle) {
  return oracle.data().extras().streaming_memory;
}

double StreamedModel::WorkingBytes(Index side, int threads) {
  return threads * (3 * SquareBytes(side) + WaitingBytes(side));
}

StreamedModel::StreamedModel(Oracle& oracle)
    : oracle_(oracle), side_(oracle.columns() / oracle.data().target_width()) {
  const Index width = oracle.data().target_width();
  for (Index j = 0; width > 1 && j < side_; ++j) coordinates_.push_back(j * width);
}

void StreamedModel::Confine(double share) {
  part_.reset();
  if (share >= 1) return;
  const Dataset& data = oracle_.data();
  std::vector<Index> rows;
  for (Index run = 0; run < kRunsOfRows; ++run) {
    const Index first = run * data.rows() / kRunsOfRows,
                length = (run + 1) * data.rows() / kRunsOfRows - first;
    const auto count = static_cast<Index>(std::ceil(share * static_cast<double>(length)));
    for (Index k = 0; k < count; ++k) rows.push_back(first + (length - count) / 2 + k);
  }
  Problem problem = oracle_.problem();
  problem.data = std::make_shared<Dataset>(
      oracle_.sweep().gatherable().Subset(rows), data.intercept(),
      SelectRows(data.targets(), rows, data.target_width()), Select(data.weights(), rows),
      DatasetExtras{.offsets = Select(data.extras().offsets, rows),
                    .outputs = data.outputs(),
                    .target_width = data.target_width()},
      data.processes());
  part_.emplace(std::move(problem), oracle_.threads());
}

Matrix StreamedModel::Combined(std::vector<Gatherer>& gatherers) {
  Matrix hessian = Matrix::Dense(Padded(side_), Padded(side_));
  double curvature = 0;
  for (Gatherer& gatherer : gatherers) {
    gatherer.Flush();
    if (gatherer.taken > 0) AddScaled(1, gatherer.hessian.row(0), hessian.row(0), hessian.stored());
    gatherer.hessian = {};
    oracle_.counters_.hessian_rows += gatherer.taken;
    curvature += gatherer.total_curvature;
  }
  oracle_.Reduce(Batch(), {hessian.row(0), static_cast<std::size_t>(hessian.stored())});
  oracle_.Reduce(Batch(), {&curvature, 1});
  mean_curvature_ = curvature / static_cast<double>(rows() * oracle_.outputs());
  return hessian;
}

Matrix StreamedModel::Read(const Vector& w, double hessian_share, Random& random, Snapshot* out) {
  Evaluator& evaluator = part_ ? *part_ : oracle_.evaluator_;
  const std::uint64_t key = random.Bits();
  std::vector<Gatherer> gatherers;
  for (int thread = 0; hessian_share > 0 && thread < oracle_.threads(); ++thread)
    gatherers.emplace_back(*this, evaluator.sweep().gatherable(), hessian_share, key);
  const auto take = [&](const Turn& turn, const double* curvatures) {
    if (!gatherers.empty()) gatherers[turn.thread].Take(turn, curvatures);
  };
  evaluator.Evaluate(w, true, &oracle_.last_pass_, {.on_curvatures = take});
  oracle_.CountPass(evaluator.data().rows(), true);
  oracle_.FillSnapshot(true, out);
  // The runner must not take a part's gradient for that of the whole.
  oracle_.last_pass_has_value_ = !part_;
  return gatherers.empty() ? Matrix() : Combined(gatherers);
}

}  // namespace finsum
