#include "datasets/row_encoder.h"

#include "core/base/error.h"
#include "core/base/strings.h"
#include "datasets/cells.h"
#include "datasets/text.h"

namespace finsum {

bool RowEncoder::EncodeSeveralTargets(Cells cells) {
  std::vector<double> values;
  for (const Index k : fields_.plan().targets) {
    const bool gap = fields_.IsGap(k, cells[k]);
    values.push_back(gap ? NAN : fields_.Number(cells.texts[k]).value_or(NAN));
    if (!std::isfinite(values.back()) && !(gap && options_.expected))
      return fields_.BadCell(k, cells.texts[k], row_);
  }
  builder_.AddTargets(values);
  return true;
}

// False if the row is to be dropped.
bool RowEncoder::EncodeRow(Cells cells, Index line) {
  const FileColumns& file = fields_.file();
  const ColumnPlan& plan = fields_.plan();
  if (std::ssize(cells.texts) != width()) {
    if (options_.drop_bad_rows) return false;
    if (file.typed)
      Reject(
          "row {} has {} values, and the header declares {}; give --drop-bad-rows to leave out "
          "such rows",
          row_, cells.texts.size(), width());
    Reject(
        "row {} has {} cells, and the other rows have {}; give --drop-bad-rows to leave out such "
        "rows, or --delimiter if they are not separated by {}",
        row_, cells.texts.size(), width(), Quoted({&file.delimiter, 1}));
  }
  std::optional<double> weight, offset;
  for (Index k = 0; k < width(); ++k) {
    const char role = plan.roles[k];
    const std::string_view text = cells.texts[k];
    if (role == ColumnPlan::kFeature) {
      const Entry entry = fields_.Encode(k, cells[k]);
      if (entry.outcome == Entry::Outcome::kValue) {
        builder_.table().has_gaps |= std::isnan(entry.value);
        builder_.Add(entry.feature, entry.value);
      } else if (!fields_.Accept(k, entry, text, row_, line)) {
        return false;
      }
    } else if (role == ColumnPlan::kWeight || role == ColumnPlan::kOffset) {
      const std::optional<double> value =
          fields_.rules().MeansGap(text) ? std::nullopt : fields_.Number(text);
      if (!value || !std::isfinite(*value)) return fields_.BadCell(k, text, row_);
      (role == ColumnPlan::kWeight ? weight : offset) = value;
    } else if (role == ColumnPlan::kIgnored && file.kinds[k].provisional && file.blank[k] &&
               !text.empty()) {
      throw KindOverturned();
    }
  }
  if (plan.target && !fields_.AddTarget(cells[*plan.target], row_, line)) return false;
  if (!plan.targets.empty() && !EncodeSeveralTargets(cells)) return false;
  if (weight) builder_.SetWeight(*weight);
  if (offset) builder_.SetOffset(*offset);
  if (const auto k = plan.fold)
    builder_.folds().Add(fields_.IsGap(*k, cells[*k]) ? "" : cells.texts[*k]);
  return true;
}

void RowEncoder::Encode(Cells cells, Index line, std::optional<double> weight) {
  ++row_;
  const ColumnPlan& plan = fields_.plan();
  const bool training_row = std::ssize(cells.texts) == width() && !options_.expected;
  const auto is_gap = [&](Index k) { return fields_.IsGap(k, cells[k]); };
  const bool lacks_target =
      training_row && fields_.fills_gaps() &&
      (plan.target ? is_gap(*plan.target)
                   : std::any_of(plan.targets.begin(), plan.targets.end(), is_gap));
  if (lacks_target && plan.target) fields_.NoteGap(*plan.target, cells.texts[*plan.target]);
  if (training_row && !lacks_target) {
    for (const Index k : fields_.categories()) fields_.CollectLevel(k, cells[k]);
  }
  if (plan.id)
    builder_.table().ids.push_back(
        *plan.id < std::ssize(cells.texts) ? ToUtf8(cells.texts[*plan.id]) : "");
  if (!builder_.StartRecord(lacks_target)) return;
  if (!EncodeRow(cells, line)) return builder_.DropRow();
  if (weight) builder_.SetOwnWeight(*weight);
  builder_.FinishRow(line);
}

bool RowEncoder::IsTotals(std::span<const std::string_view> cells) const {
  const auto first =
      std::find_if(cells.begin(), cells.end(), [](std::string_view cell) { return !cell.empty(); });
  if (first == cells.end() || !MeansTotal(*first) || row_ < 2) return false;
  const Index k = first - cells.begin();
  return k >= width() || !(fields_.HasLevel(k, *first) ||
                           (k == fields_.plan().target && builder_.targets().Has(*first)));
}

void RowEncoder::SkipTotals() {
  builder_.table().notes.emplace_back("the last row holds totals, and is left out");
}

}  // namespace finsum
