#include "datasets/number_rows.h"

#include <cmath>

namespace finsum {

NumberRows::NumberRows(Index width, const ReadOptions& options, TableBuilder& builder)
    : options_(options),
      builder_(builder),
      plan_(PlanColumns(width, {}, {}, options, &builder.table())),
      fills_gaps_(options.fill_gaps || (options.expected && options.expected->fills_gaps)) {
  if (!plan_.categorical.empty() || (options.expected && !options.expected->fields.empty()))
    Reject("a NumPy array has no categories; give such data as CSV");
  if (options.target_file.empty()) builder.targets().MergeEqualNumbers();
  builder.table().layout.fills_gaps = fills_gaps_;
}

// False if the row is to be dropped.
bool NumberRows::AddFeatures(std::span<const Index> columns, std::span<const double> values) {
  for (std::size_t place = 0; place < columns.size(); ++place) {
    const Index k = columns[place];
    const double value = values[place];
    const char role = plan_.roles[k];
    const bool gap = std::isnan(value) && fills_gaps_ && role == ColumnPlan::kFeature;
    const bool no_target = std::isnan(value) && options_.expected && role == ColumnPlan::kTarget;
    builder_.table().has_gaps |= gap;
    if (role != ColumnPlan::kIgnored && !std::isfinite(value) && !gap && !no_target) {
      if (options_.drop_bad_rows) return false;
      Reject(
          "row {}, column {}: {} is not a finite number; give --drop-bad-rows to leave out such "
          "rows, or --ignore {} to leave out the column",
          row_, k + 1, value, k + 1);
    }
    if (role == ColumnPlan::kFeature) builder_.Add(plan_.fields[k], value);
  }
  return true;
}

void NumberRows::Add(std::span<const Index> columns, std::span<const double> values) {
  ++row_;
  const auto at = [&](Index k) {
    const auto place = std::lower_bound(columns.begin(), columns.end(), k);
    return place != columns.end() && *place == k ? values[place - columns.begin()] : 0;
  };
  std::vector<double> targets;
  for (const Index k : plan_.targets) targets.push_back(at(k));
  const auto is_gap = [](double value) { return std::isnan(value); };
  const bool lacks_target = plan_.target ? is_gap(at(*plan_.target))
                                         : std::any_of(targets.begin(), targets.end(), is_gap);
  if (!builder_.StartRecord(fills_gaps_ && !options_.expected && lacks_target)) return;
  if (plan_.id) builder_.table().ids.push_back(fmt::format("{}", at(*plan_.id)));
  if (!AddFeatures(columns, values)) return builder_.DropRow();
  if (plan_.target)
    lacks_target ? builder_.targets().AddGap() : builder_.targets().Add(at(*plan_.target), row_);
  builder_.AddTargets(targets);
  if (plan_.offset) builder_.SetOffset(at(*plan_.offset));
  if (plan_.weight) builder_.SetWeight(at(*plan_.weight));
  if (const auto k = plan_.fold)
    builder_.folds().Add(is_gap(at(*k)) ? "" : fmt::format("{}", at(*k)));
  builder_.FinishRow(row_);
}

}  // namespace finsum
