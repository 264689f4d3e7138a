#include "fitting/validation.h"

#include "core/base/error.h"
#include "core/base/scratch_file.h"
#include "fitting/fitted_scale.h"
#include "fitting/predict.h"
#include "fitting/targets.h"

namespace finsum {
namespace {

// Margins along a path, from one gathering of the features that any of its points uses.
class PathMargins {
 public:
  PathMargins(const MatrixView& raw, const Prepared& fold, const std::vector<PathPoint>& path)
      : fold_(fold), outputs_(fold.data->outputs()), places_(fold.data->features(), -1) {
    for (const PathPoint& point : path) {
      point.w.ForEach([&](Index k, double) {
        if (k < fold.data->penalized()) places_[k / outputs_] = 0;
      });
    }
    std::vector<Index> used;
    for (Index j = 0; j < std::ssize(places_); ++j) {
      if (places_[j] < 0) continue;
      places_[j] = std::ssize(used);
      used.push_back(j);
    }
    const Matrix rows = used.empty()
                            ? Matrix::Dense(raw.rows(), 0)
                            : (raw.dense() ? raw : raw.ByRows()).Gather({.size = raw.rows()}, used);
    // By columns, so that zero weights cost nothing.
    columns_ = rows.Transposed({}, std::vector<double>(rows.rows(), 1.0));
  }

  Vector At(const PathPoint& point) const {
    const Index rows = columns_.columns();
    std::vector<Vector> outputs(outputs_, Vector(rows));
    std::vector<double> constants(outputs_);
    point.w.ForEach([&](Index k, double weight) {
      const Index j = k / outputs_, c = k % outputs_;
      if (k >= fold_.data->penalized()) {
        constants[c] += weight;
        return;
      }
      const double raw_weight = weight / fold_.scaling.Divisor(j);
      constants[c] -= raw_weight * fold_.scaling.Shift(j);
      AddRow(columns_, places_[j], raw_weight, &outputs[c]);
    });
    Vector margins(rows * outputs_);
    for (Index c = 0; c < outputs_; ++c) {
      for (Index i = 0; i < rows; ++i) margins[i * outputs_ + c] = outputs[c][i] + constants[c];
    }
    return margins;
  }

 private:
  const Prepared& fold_;
  Index outputs_;
  std::vector<Index> places_;
  Matrix columns_;
};

}  // namespace

std::string_view CriterionName(Criterion criterion) {
  constexpr std::string_view kNames[] = {"loss", "accuracy", "auc"};
  return kNames[static_cast<int>(criterion)];
}

Criterion ParseCriterion(const std::string& name) {
  for (const Criterion criterion : {Criterion::kLoss, Criterion::kAccuracy, Criterion::kAuc}) {
    if (name == CriterionName(criterion)) return criterion;
  }
  Reject("unknown score '{}'; it must be loss, accuracy or auc", name);
}

void RequireSuitable(Criterion criterion, Loss loss) {
  if (criterion == Criterion::kAccuracy && !TraitsOf(loss).classifies())
    Reject("accuracy needs a loss for classes, and not {}", LossName(loss));
  if (criterion == Criterion::kAuc && TraitsOf(loss).domain != Domain::kTwoClasses)
    Reject("the AUC needs a loss for two classes, and not {}", LossName(loss));
}

std::vector<double> ScorePath(const std::shared_ptr<const Table>& table, const Vector& all_targets,
                              const std::vector<Index>& held_out, const Prepared& fold,
                              const std::vector<PathPoint>& path, Criterion criterion) {
  const Communicator& processes = fold.data->processes();
  const auto spilling = SpillIf(table->x.streamed());
  const Index classes = TraitsOf(fold.options.loss).classifies() ? fold.classes.count() : 0;
  const PrepareOptions weighing = {.balance_classes = fold.options.balance_classes,
                                   .class_weights = fold.options.class_weights};
  const WeightedRows scored =
      WeighRows(*table, &held_out, all_targets, classes, weighing, processes);
  if (processes.SumOf(static_cast<double>(scored.rows.size())) == 0)
    Reject("{}: no row that a fold holds out has any weight", table->source);
  const MatrixView raw = ViewOf(table).Subset(scored.rows);
  const Vector targets = SelectRows(all_targets, scored.rows, fold.data->target_width()),
               offsets = Select(table->offsets, scored.rows);
  const Vector& weights = scored.weights;
  const std::unique_ptr<LossFunction> loss = fold.Pose(0, 0).MakeLossFunction();
  std::optional<PathMargins> linear;
  if (!table->has_gaps && !fold.scaling.unit_rows) linear.emplace(raw, fold, path);
  std::vector<double> scores;
  for (const PathPoint& point : path) {
    Vector margins =
        linear ? linear->At(point) : Margins(MakeModel(fold, point, ""), raw, table->has_gaps);
    AddOffsets(offsets, &margins);
    if (criterion == Criterion::kAuc) {
      scores.push_back(AreaUnderCurve(margins, targets, weights, processes));
    } else if (const double scale = point.fitted_scale; scale > 0) {
      // Losses at different thresholds are comparable only as the joint objective has them.
      const auto own = AtScale(fold.Pose(0, 0), scale).MakeLossFunction();
      scores.push_back(scale / 2 +
                       MeanLoss(*own, raw.rows(), margins, targets, weights, processes) / scale);
    } else {
      scores.push_back(criterion == Criterion::kLoss
                           ? MeanLoss(*loss, raw.rows(), margins, targets, weights, processes)
                           : ScoreMargins(*loss, margins, targets, weights, processes).accuracy);
    }
  }
  return scores;
}

void Average(PathPoint* point) {
  const std::vector<double>& scores = point->fold_scores;
  const auto count = static_cast<double>(scores.size());
  const double mean = std::accumulate(scores.begin(), scores.end(), 0.0) / count;
  double squares = 0;
  for (const double score : scores) squares += (score - mean) * (score - mean);
  point->validation = mean;
  point->standard_error = count > 1 ? std::sqrt(squares / (count - 1) / count) : 0;
}

Choices Choose(Criterion criterion, const std::vector<PathPoint>& path) {
  const double sign = criterion == Criterion::kLoss ? 1 : -1;
  std::vector<double> costs;
  for (const PathPoint& point : path) {
    const double mean = point.validation.value_or(NAN);
    costs.push_back(std::isnan(mean) ? HUGE_VAL : sign * mean);
  }
  if (criterion == Criterion::kAuc && *std::min_element(costs.begin(), costs.end()) == HUGE_VAL)
    Reject("a fold holds out one class alone, so it has no AUC");
  const Index best = std::min_element(costs.begin(), costs.end()) - costs.begin();
  const double limit = costs[best] + path[best].standard_error;
  const auto simplest =
      std::find_if(costs.begin(), costs.begin() + best, [&](double cost) { return cost <= limit; });
  return {best, simplest - costs.begin()};
}

}  // namespace finsum
