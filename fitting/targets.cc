#include "fitting/targets.h"

#include "core/base/error.h"
#include "core/linalg/row_kernels.h"
#include "core/objective/loss_parameters.h"
#include "core/objective/penalty_kernels.h"
#include "datasets/text.h"

namespace finsum {
namespace {

double WeightedSum(const Vector& values, const Vector& weights, const Communicator& processes) {
  return processes.SumOf(weights.empty() ? Sum(values.data(), values.size())
                                         : Dot(values, weights));
}

void RequireEveryClass(const Table& table, const CodedTargets& coded,
                       const Communicator& processes) {
  const std::vector<double> totals =
      ClassTotals(coded.targets, coded.weights, coded.classes.count(), processes);
  const auto empty = std::find(totals.begin(), totals.end(), 0.0);
  if (empty == totals.end()) return;
  const bool one = std::count(totals.begin(), totals.end(), 0.0) + 1 == std::ssize(totals);
  Reject("{}: {}no row of the class {} has any weight; this loss needs {}", table.source,
         one ? "there is one class, since " : "",
         Quoted(coded.classes.Name(empty - totals.begin())), one ? "two" : "rows of every class");
}

// The weighted mean of term(c, target) for each of a row's targets.
template <typename Term>
Vector MeansOf(const Vector& targets, Index width, const Vector& weights, double total,
               const Communicator& processes, Term&& term) {
  Vector means(width), terms(width == 1 ? targets.size() : width);
  if (width == 1) {
    std::ranges::transform(targets, terms.begin(), [&](double target) { return term(0, target); });
    means[0] = WeightedSum(terms, weights, SingleProcess());
  }
  for (Index i = 0; width > 1 && i * width < targets.size(); ++i) {
    const double* own = targets.data() + i * width;
    for (Index c = 0; c < width; ++c) terms[c] = term(c, own[c]);
    AddScaled(weights.empty() ? 1 : weights[i], terms, &means);
  }
  processes.Sum({means.begin(), means.end()});
  for (double& mean : means) mean /= total;
  return means;
}

void CentreNumbers(double total, bool intercept, const Storage& storage,
                   const Communicator& processes, CodedTargets* coded) {
  const Index width = coded->extras.target_width;
  // An offset is the same as a smaller target.
  const Vector offsets = std::exchange(coded->extras.offsets, {});
  Vector& targets = coded->targets;
  for (Index k = 0; !offsets.empty() && k < targets.size(); ++k) targets[k] -= offsets[k / width];
  const Vector& weights = coded->weights;
  const Vector means = MeansOf(targets, width, weights, total, processes,
                               [](Index, double target) { return target; });
  const Vector variances =
      MeansOf(targets, width, weights, total, processes,
              [&](Index c, double target) { return (target - means[c]) * (target - means[c]); });
  for (Index c = 0; c < width; ++c) {
    coded->extras.negligible_objective +=
        0.5 * std::pow(4 * kEpsilon, 2) * (means[c] * means[c] + variances[c]);
    const bool centred =
        intercept && (storage.centre || MeanDwarfsSpread(means[c], std::sqrt(variances[c])));
    coded->margin_shifts[c] = centred ? means[c] : 0;
  }
  const double* shifts = coded->margin_shifts.data();
  if (width == 1) {
    for (double& target : targets) target -= shifts[0];
  }
  for (Index k = 0; width > 1 && k < targets.size(); k += width)
    AddScaled(-1, shifts, &targets[k], width);
}

// Makes zero weights the best constant model, where the exponential is neither flat nor huge.
void CentreLogarithms(const Table& table, const LossFunction& loss, double total, bool intercept,
                      const Storage& storage, const Communicator& processes, CodedTargets* coded) {
  const double count = WeightedSum(coded->targets, coded->weights, processes);
  const double mean = count / total;
  if (mean > 0)
    coded->extras.negligible_objective =
        0.5 * std::pow(64 * kEpsilon, 2) * loss.Curvature(std::log(mean), mean);
  if (!intercept) return;
  if (count == 0) Reject("{}: every target is zero, so no intercept is best", table.source);
  if (!storage.centre) return;
  Vector& offsets = coded->extras.offsets;
  offsets.EnsureSize(coded->targets.size());
  Vector exposures = offsets;
  const double top = processes.MaxOf(
      offsets.empty() ? -HUGE_VAL : *std::max_element(offsets.begin(), offsets.end()));
  for (double& value : exposures) value = std::exp(value - top);
  const double shift = coded->margin_shifts[0] =
      std::log(count / WeightedSum(exposures, coded->weights, processes)) - top;
  for (double& offset : offsets) offset += shift;
}

}  // namespace

void RequireOrdinaryMagnitude(double largest, const std::string& source, const char* what,
                              const char* remedy) {
  if (largest == 0 || (largest <= kLargestMagnitude && largest >= 1 / kLargestMagnitude)) return;
  Reject(
      "{}: the largest {} is {:g}, outside the range {:g} to {:g} in which double precision can "
      "hold the objective; {}",
      source, what, largest, 1 / kLargestMagnitude, kLargestMagnitude, remedy);
}

Vector TargetsFor(const LossTraits& traits, const Classes& classes, const Table& table) {
  if (traits.classifies()) return EncodeTargets(table, classes);
  RequireNumericTargets(table);
  for (Index i = 0; traits.domain != Domain::kReal && i < table.targets.size(); ++i) {
    const bool positive = traits.domain == Domain::kPositive;
    if (table.targets[i] < 0 || (positive && table.targets[i] == 0))
      Reject("{}: the target of row {} is {}, and this {} loss needs targets {}", table.source,
             i + 1, table.targets[i], traits.name, positive ? "above 0" : "that are 0 or more");
  }
  return table.targets;
}

CodedTargets CodeTargets(const Table& table, const std::vector<Index>* rows,
                         const PrepareOptions& options, const Storage& storage,
                         const Communicator& processes) {
  if (!table.has_targets) Reject("{}: there are no targets", table.source);
  RequireSuitable(options.loss, options.loss_parameters);
  const std::unique_ptr<LossFunction> loss = MakeLoss(options.loss, {options.loss_parameters});
  const LossTraits& traits = loss->traits();
  if (traits.domain != Domain::kTwoClasses && !options.positive.empty())
    Reject("--positive goes with a loss for two classes only");
  if (!traits.classifies() && (options.balance_classes || !options.class_weights.empty()))
    Reject("--class-weight goes with a loss for classes only");
  if (options.balance_classes && !options.class_weights.empty())
    Reject("--class-weight is either balanced or a weight for some labels, not both");
  if (traits.domain == Domain::kClasses && !table.offsets.empty())
    Reject("an offset would cancel between the classes of the {} loss", traits.name);
  const Index width = table.layout.target_width();
  if (width > 1 && !traits.quadratic)
    Reject("several targets go with the squared loss, and not with {}", traits.name);
  CodedTargets coded = {
      .extras = {.offsets = table.offsets, .outputs = width, .target_width = width}};
  if (traits.domain == Domain::kTwoClasses) coded.classes = ChooseClasses(table, options.positive);
  if (traits.domain == Domain::kClasses)
    coded.extras.outputs = (coded.classes = EachClass(table)).count();
  coded.margin_shifts.resize(coded.extras.outputs);
  processes.Together([&] { coded.targets = TargetsFor(traits, coded.classes, table); });

  WeightedRows kept =
      WeighRows(table, rows, coded.targets, traits.classifies() ? coded.classes.count() : 0,
                options, processes);
  coded.rows = std::move(kept.rows);
  coded.all = kept.all;
  coded.weights = std::move(kept.weights);
  if (!coded.all) {
    coded.targets = SelectRows(coded.targets, coded.rows, width);
    coded.extras.offsets = Select(table.offsets, coded.rows);
  }
  const double total = processes.SumOf(
      coded.weights.empty() ? static_cast<double>(coded.all ? table.rows() : std::ssize(coded.rows))
                            : Sum(coded.weights.data(), coded.weights.size()));
  if (total == 0) Reject("{}: every sample weight is zero", table.source);
  if (traits.classifies()) {
    if (!coded.all) RequireEveryClass(table, coded, processes);
    return coded;
  }
  const double largest = LargestPull(coded.targets.data(), nullptr, coded.targets.size());
  RequireOrdinaryMagnitude(processes.MaxOf(largest), table.source, "target", "rescale the targets");
  traits.link == Link::kIdentity
      ? CentreNumbers(total, options.intercept, storage, processes, &coded)
      : CentreLogarithms(table, *loss, total, options.intercept, storage, processes, &coded);
  return coded;
}

}  // namespace finsum
