#include "fitting/folds.h"

#include "core/base/error.h"
#include "core/base/random.h"
#include "core/base/strings.h"
#include "core/objective/loss_hessian.h"
#include "datasets/text.h"
#include "fitting/targets.h"

namespace finsum {
namespace {

std::vector<double> ClassSizes(const Vector& targets, const Prepared& whole) {
  std::vector<double> sizes(TraitsOf(whole.options.loss).classifies() ? whole.classes.count() : 0);
  for (Index i = 0; !sizes.empty() && i < targets.size(); ++i) ++sizes[ClassOf(targets[i])];
  whole.data->processes().Sum(sizes);
  return sizes;
}

std::string RareClassNote(const std::vector<double>& sizes, const Classes& classes, Index folds) {
  std::vector<std::string> rare;
  for (Index c = 0; c < std::ssize(sizes); ++c) {
    if (sizes[c] < static_cast<double>(folds))
      rare.push_back(fmt::format("{} ({})", Quoted(classes.Name(c)), sizes[c]));
  }
  if (rare.empty()) return {};
  return fmt::format(
      "some classes have fewer rows than there are folds: {}. Every training set holds every "
      "class, "
      "but not every fold is scored on them",
      Join(rare));
}

// Each row's share is its weight over the number of all rows.
QuadraticForm FormOn(const Dataset& data, const std::vector<Index>* rows, int threads) {
  Vector shares(data.rows());
  for (Index i = 0; i < data.rows(); ++i)
    shares[i] = data.weight(i) / static_cast<double>(data.rows());
  ViewSweep sweep(rows ? data.view().Subset(*rows) : data.view(), threads);
  return rows ? FormSquaredLoss(sweep, Select(shares, *rows), Select(data.targets(), *rows))
              : FormSquaredLoss(sweep, shares, data.targets());
}

void Give(std::shared_ptr<const QuadraticForm> form, Prepared* prepared) {
  auto data = std::make_shared<Dataset>(*prepared->data);
  data->SetForm(std::move(form));
  prepared->data = std::move(data);
}

}  // namespace

std::vector<Index> StratifiedFolds(const Vector& targets, Index folds, std::uint64_t seed) {
  Random random(seed);
  std::vector<Index> order = Sequence(targets.size());
  random.Shuffle(&order);
  std::stable_sort(order.begin(), order.end(),
                   [&](Index a, Index b) { return targets[a] < targets[b]; });
  std::vector<Index> assignment(targets.size());
  std::vector<Index> turn = Sequence(folds);
  for (Index k = 0; k < targets.size(); ++k) {
    // Distinct targets sort the same for every seed, so each round of them is dealt afresh.
    const bool tied = k > 0 && targets[order[k]] == targets[order[k - 1]];
    if (k % folds == 0 && !tied) random.Shuffle(&turn);
    assignment[order[k]] = turn[k % folds];
  }
  return assignment;
}

std::vector<Split> StratifiedSplits(const Table& table, const Vector& targets,
                                    const Prepared& whole, Index folds, std::uint64_t seed,
                                    std::string* note) {
  const Communicator& processes = whole.data->processes();
  std::vector<Index> rows = Sequence(table.rows());
  std::erase_if(rows, [&](Index i) { return table.weight(i) == 0; });
  const std::vector<double> sizes = ClassSizes(Select(targets, rows), whole);
  *note = RareClassNote(sizes, whole.classes, folds);
  // A process's only row of a rare class is never held out, so every training set has the class.
  std::vector<Index> own_sizes(sizes.size()), dealt;
  for (Index k = 0; !sizes.empty() && k < std::ssize(rows); ++k)
    ++own_sizes[ClassOf(targets[rows[k]])];
  std::copy_if(rows.begin(), rows.end(), std::back_inserter(dealt),
               [&](Index i) { return sizes.empty() || own_sizes[ClassOf(targets[i])] > 1; });
  if (const double most = processes.MaxOf(static_cast<double>(dealt.size()));
      most < static_cast<double>(folds))
    Reject("{} folds are too many: there are {} rows to hold out", folds, most);
  RequireMemory(8.0 * static_cast<double>(folds) * static_cast<double>(rows.size()), "the folds");
  std::vector<Index> assignment(table.rows(), -1);
  // Of several targets, the first decides.
  Vector keys(std::ssize(dealt));
  for (Index k = 0; k < keys.size(); ++k) keys[k] = targets[dealt[k] * table.layout.target_width()];
  const std::vector<Index> dealt_folds = StratifiedFolds(keys, folds, seed);
  for (std::size_t k = 0; k < dealt.size(); ++k) assignment[dealt[k]] = dealt_folds[k];
  std::vector<Split> splits(folds);
  for (Index fold = 0; fold < folds; ++fold) {
    for (const Index i : rows)
      (assignment[i] == fold ? splits[fold].held_out : splits[fold].training).push_back(i);
  }
  return splits;
}

std::vector<Split> StatedSplits(const Table& table) {
  const auto folds = static_cast<double>(table.folds.names.size());
  RequireMemory(8 * folds * static_cast<double>(table.rows()), "the folds");
  std::vector<Split> splits(table.folds.names.size());
  for (Index fold = 0; fold < std::ssize(splits); ++fold) {
    for (Index i = 0; i < table.rows(); ++i)
      (table.folds.of_row[i] == fold ? splits[fold].held_out : splits[fold].training).push_back(i);
  }
  return splits;
}

void RequireSound(const Split& split, const Table& table) {
  if (table.dropped_rows + table.rows_without_target > 0)
    Reject("{}: rows were left out, so the splits' row numbers no longer fit; give --fold-column",
           table.source);
  const auto outside = [&](Index i) { return i < 0 || i >= table.rows(); };
  for (const std::vector<Index>* part : {&split.training, &split.held_out}) {
    if (part->empty() || std::any_of(part->begin(), part->end(), outside))
      Reject("each side of a split must list rows from 0 to {}, and at least one",
             table.rows() - 1);
  }
}

bool SharedForm::Pays(const Table& table, const Prepared& whole, Index problems) {
  const Dataset& data = *whole.data;
  const auto d = static_cast<double>(data.columns());
  // Forming it takes about d/13 passes, and each problem would take about one.
  constexpr double kColumnsPerProblem = 13, kMostColumns = 4096;
  return TraitsOf(whole.options.loss).quadratic && data.outputs() == 1 && data.intercept() &&
         data.processes().size() == 1 && !table.has_gaps && !whole.scaling.unit_rows &&
         whole.basis.trivial() && d * d <= data.view().values() &&
         d <= std::min(kMostColumns, kColumnsPerProblem * static_cast<double>(problems));
}

SharedForm::SharedForm(Prepared* whole, int threads)
    : whole_(*whole),
      form_(std::make_shared<QuadraticForm>(FormOn(*whole->data, nullptr, threads))) {
  Give(form_, whole);
}

void SharedForm::GiveTo(const Split& split, Prepared* fold) const {
  std::vector<Index> listed = split.training;
  if (!std::is_sorted(listed.begin(), listed.end())) std::sort(listed.begin(), listed.end());
  if (!fold->basis.trivial() || std::adjacent_find(listed.begin(), listed.end()) != listed.end())
    return;
  const Dataset& data = *whole_.data;
  std::vector<Index> others;
  for (Index i = 0; i < data.rows(); ++i) {
    if (!std::binary_search(fold->rows.begin(), fold->rows.end(),
                            whole_.rows.empty() ? i : whole_.rows[i]))
      others.push_back(i);
  }
  if (std::ssize(others) + fold->data->rows() != data.rows() ||
      2 * std::ssize(others) > data.rows())
    return;
  QuadraticForm form = FormOn(data, &others, 1);
  const Index d = data.features();
  const double rescale = data.total_weight() / fold->data->total_weight();
  for (Index a = 0; a <= d; ++a) {
    for (Index b = 0; b <= d; ++b)
      form.gram.row(a)[b] = rescale * (form_->gram.row(a)[b] - form.gram.row(a)[b]);
  }
  Combine(rescale, form_->moments, -rescale, form.moments, &form.moments);
  form.constant = rescale * (form_->constant - form.constant);

  // The fold's column j is scales[j]·(the whole's) + shifts[j]·1, and its targets are `lift`
  // higher.
  const Vector ones(std::span<const double>(form.gram.row(d), d + 1));
  const double lift = whole_.margin_shifts[0] - fold->margin_shifts[0],
               ones_moment = form.moments[d];
  Vector scales(d + 1), shifts(d + 1);
  scales[d] = 1;
  for (Index j = 0; j < d; ++j) {
    if (fold->data->extras().column_sizes[j] == 0) continue;
    scales[j] = whole_.scaling.Divisor(j) / fold->scaling.Divisor(j);
    shifts[j] = (whole_.centres[j] - fold->centres[j]) / fold->scaling.Divisor(j);
  }
  form.constant += lift * (ones_moment + 0.5 * lift * ones[d]);
  constexpr double kLeastShareLeft = 1e-2;
  bool accurate = form.constant >= kLeastShareLeft * form_->constant;
  for (Index a = 0; a <= d; ++a) {
    const double overlap = scales[a] * ones[a] + shifts[a] * ones[d];
    double* row = form.gram.row(a);
    for (Index b = 0; b <= a; ++b)
      row[b] = scales[b] * (scales[a] * row[b] + shifts[a] * ones[b]) + shifts[b] * overlap;
    form.moments[a] = scales[a] * form.moments[a] + shifts[a] * ones_moment + lift * overlap;
    accurate =
        accurate && row[a] >= kLeastShareLeft * scales[a] * scales[a] * form_->gram.row(a)[a];
  }
  Mirror(&form.gram);
  if (accurate) Give(std::make_shared<QuadraticForm>(std::move(form)), fold);
}

}  // namespace finsum
