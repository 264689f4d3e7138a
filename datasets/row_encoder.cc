#include "datasets/row_encoder.h"

#include "core/base/error.h"
#include "core/base/strings.h"
#include "datasets/cells.h"
#include "datasets/csv_dialect.h"
#include "datasets/text.h"

namespace finsum {

using enum Field::Kind;

namespace {

constexpr const char* kSpellGaps = "--na-values sets the spellings of gaps";

}  // namespace

RowEncoder::RowEncoder(FileColumns columns, const ReadOptions& options, TableBuilder& builder)
    : file_(std::move(columns)),
      options_(options),
      builder_(builder),
      rules_(options.rules()),
      plan_(PlanColumns(std::ssize(file_.kinds), file_.names, file_.blank, options,
                        &builder.table())),
      fills_gaps_(options.fill_gaps || (options.expected && options.expected->fills_gaps)),
      sources_(file_.kinds.size()) {
  for (const Index k : plan_.categorical) file_.kinds[k] = {.kind = kCategory, .declared = true};
  for (const Index k : plan_.numeric) file_.kinds[k] = {};
  const std::vector<Field> expected =
      options.expected ? options.expected->AllFields() : std::vector<Field>();
  std::vector<Index> starts = {0};
  for (const Field& field : expected) starts.push_back(starts.back() + field.features());
  for (Index k = 0; k < std::ssize(sources_); ++k) {
    if (plan_.roles[k] != ColumnPlan::kFeature) continue;
    Source& source = sources_[k];
    if (options.expected) {
      source = {expected[plan_.fields[k]], starts[plan_.fields[k]]};
      for (const std::string& level : source.field.levels)
        source.levels.Add(level, source.feature + std::ssize(source.levels.levels()));
    } else if (!file_.kinds[k].unusable.empty()) {
      LeaveOut(k, file_.kinds[k].unusable);
    } else {
      source = {{file_.names.empty() ? "" : file_.names[k], file_.kinds[k].kind}, features_++};
    }
    if (source.field.kind == kCategory) categories_.push_back(k);
  }
}

std::string RowEncoder::Describe(Index cell) const {
  return fmt::format("column {}{}", cell + 1,
                     file_.names.empty() ? "" : " (" + Quoted(file_.names[cell]) + ")");
}

void RowEncoder::LeaveOut(Index cell, const std::string& reason, const char* remedy) {
  plan_.roles[cell] = ColumnPlan::kIgnored;
  builder_.table().notes.push_back(
      fmt::format("{} is left out, since {}; {} would keep it", Describe(cell), reason, remedy));
}

// The first cell with a decimal mark settles it for the rest of the file.
std::optional<double> RowEncoder::Number(std::string_view cell) {
  const char point = file_.decimal_point.value_or('.');
  std::optional<double> value = ParseCell(cell, point);
  if (file_.decimal_point) return value ? value : ParseGrouped(cell, point);
  if (value && cell.find('.') != std::string_view::npos) file_.decimal_point = '.';
  if (value) return value;
  if (file_.delimiter != ';' && CouldBeThousands(cell, ',') && ParseCell(cell, ',')) {
    Reject(
        "{} may be a fraction or a number in the thousands; give --decimal ',' if it is a "
        "fraction, or --decimal '.'",
        Quoted(cell));
  }
  value = ParseCell(cell, ',');
  if (value) file_.decimal_point = ',';
  return value ? value : ParseGrouped(cell, '.');
}

// Among words, a quoted NA is one more. Programs add and drop quotes, so a model's own levels come
// first.
bool RowEncoder::IsGap(Index k, Cells cells) const {
  const std::string_view cell = cells.texts[k];
  if (!rules_.MeansGap(cell)) return false;
  if (cell.empty() || !rules_.exact() || rules_.gaps) return true;
  if (options_.expected && plan_.roles[k] == ColumnPlan::kFeature && !file_.typed) {
    const LevelSet& known = sources_[k].levels;
    return !known.Has(cell) || (known.Has("") && cells.literal[k] == 0);
  }
  return cells.literal[k] == 0 || file_.kinds[k].kind != kCategory;
}

// The level's feature, or −1 for one that the model has not seen.
Index RowEncoder::Level(Source& source, std::string_view cell) {
  const char point = file_.decimal_point.value_or('.');
  if (const Index known = source.levels.Find(cell, point, rules_); known >= 0) return known;
  if (!options_.expected) {
    source.levels.Add(LevelSet::Spell(cell, point, rules_), features_);
    return features_++;
  }
  const auto* level = rules_.exact() ? source.levels.FindRespelled(cell, point) : nullptr;
  if (level == nullptr) return -1;
  if (source.respelled.first.empty()) source.respelled = {std::string(cell), level->first};
  return level->second;
}

// Every process sees every level, so that all number them alike.
void RowEncoder::CollectLevels(Cells cells) {
  for (const Index k : categories_) {
    Source& source = sources_[k];
    const std::string_view cell = cells.texts[k];
    const bool gap = IsGap(k, cells);
    if (gap && source.gap_word.empty()) source.gap_word = cell;
    if (gap && !fills_gaps_) continue;
    const Index before = features_;
    Level(source, gap ? "" : cell);
    if (!gap && features_ > before && rules_.MeansGap(cell)) source.quoted_word = cell;
    source.values += gap ? 0 : 1;
  }
}

bool RowEncoder::BadCell(Index k, std::string_view cell, const char* expected) {
  if (options_.drop_bad_rows) return false;
  Reject("row {}, {}: {}; give --drop-bad-rows to leave out such rows{}{}", row_, Describe(k),
         cell.empty() ? "the cell is empty" : fmt::format("{} is not {}", Quoted(cell), expected),
         plan_.roles[k] == ColumnPlan::kFeature
             ? fmt::format(", --ignore {0} to leave out the column, --categorical {0}, or "
                           "--na-values if it marks a gap",
                           k + 1)
             : "",
         row_ > 1 ? "" : "; if this line is a header, give --header yes or --skip-lines");
}

bool RowEncoder::EncodeFeature(Index k, Cells cells, Index line) {
  Source& source = sources_[k];
  const std::string_view cell = cells.texts[k];
  const bool provisional = file_.kinds[k].provisional;
  // The user's spellings of a gap may be numbers.
  const bool no_number = source.field.kind == kCategory || (rules_.gaps && rules_.MeansGap(cell));
  double value = no_number ? NAN : Number(cell).value_or(NAN);
  if (provisional && std::isfinite(value) &&
      (source.field.kind == kBoolean || HasLeadingZero(cell)))
    throw KindOverturned();
  if (source.field.kind == kBoolean && !no_number && value != 0 && value != 1) {
    const std::optional<bool> answer = ParseBoolean(cell);
    value = answer ? static_cast<double>(*answer) : NAN;
  }
  if (std::isfinite(value)) {
    builder_.Add(source.feature, value);
    return true;
  }
  const bool gap = IsGap(k, cells);
  if (gap && !fills_gaps_) {
    if (options_.drop_bad_rows) return false;
    if (source.gaps++ == 0) source.first_gap_line = line;
    if (source.gap_word.empty()) source.gap_word = cell;
  } else if (source.field.kind == kCategory) {
    const Index feature = Level(source, gap ? "" : cell);
    feature < 0 ? void(++source.unseen) : builder_.Add(feature, 1);
  } else if (gap) {
    builder_.table().has_gaps = true;
    builder_.Add(source.feature, std::nan(""));
  } else if (provisional) {
    throw KindOverturned();
  } else {
    return BadCell(k, cell,
                   source.field.kind == kBoolean ? "true, false, yes or no" : "a finite number");
  }
  return true;
}

// A target may be a word, and in a file to predict on it may be missing.
bool RowEncoder::EncodeTarget(Cells cells, Index line) {
  const Index k = plan_.target.value_or(0);
  const std::string_view cell = cells.texts[k];
  if (IsGap(k, cells)) {
    if (options_.expected) {
      builder_.targets().AddGap();
      return true;
    }
    if (options_.drop_bad_rows) return false;
    Reject("row {}, {}: {}; give --missing mean to leave out the rows without a target{}", row_,
           Describe(k), cell.empty() ? "the target is empty" : Quoted(cell) + " is taken for a gap",
           cell.empty() ? ""
                        : fmt::format(". If it is a class, {}, and --na-values '' leaves only the "
                                      "empty cell",
                                      kSpellGaps));
  }
  const std::optional<double> value = Number(cell);
  const char point = file_.decimal_point.value_or('.');
  if (value && !std::isfinite(*value) && file_.kinds[k].kind != kCategory)
    return BadCell(k, cell, "a finite number");
  value && !ParseCell(cell, point) ? builder_.targets().Add(*value, line)
                                   : builder_.targets().Add(cell, point, line);
  return true;
}

bool RowEncoder::EncodeSeveralTargets(Cells cells) {
  std::vector<double> values;
  for (const Index k : plan_.targets) {
    const bool gap = IsGap(k, cells);
    values.push_back(gap ? NAN : Number(cells.texts[k]).value_or(NAN));
    if (!std::isfinite(values.back()) && !(gap && options_.expected))
      return BadCell(k, cells.texts[k], "a finite number");
  }
  builder_.AddTargets(values);
  return true;
}

// False if the row is to be dropped.
bool RowEncoder::EncodeRow(Cells cells, Index line) {
  if (cells.texts.size() != sources_.size()) {
    if (options_.drop_bad_rows) return false;
    if (file_.typed)
      Reject(
          "row {} has {} values, and the header declares {}; give --drop-bad-rows to leave out "
          "such rows",
          row_, cells.texts.size(), sources_.size());
    Reject(
        "row {} has {} cells, and the other rows have {}; give --drop-bad-rows to leave out such "
        "rows, or --delimiter if they are not separated by {}",
        row_, cells.texts.size(), sources_.size(), Quoted({&file_.delimiter, 1}));
  }
  std::optional<double> weight, offset;
  for (Index k = 0; k < std::ssize(sources_); ++k) {
    const char role = plan_.roles[k];
    const std::string_view cell = cells.texts[k];
    if (role == ColumnPlan::kFeature) {
      if (!EncodeFeature(k, cells, line)) return false;
    } else if (role == ColumnPlan::kWeight || role == ColumnPlan::kOffset) {
      const std::optional<double> value = rules_.MeansGap(cell) ? std::nullopt : Number(cell);
      if (!value || !std::isfinite(*value)) return BadCell(k, cell, "a finite number");
      (role == ColumnPlan::kWeight ? weight : offset) = value;
    } else if (role == ColumnPlan::kIgnored && file_.kinds[k].provisional && file_.blank[k] &&
               !cell.empty()) {
      throw KindOverturned();
    }
  }
  if (plan_.target && !EncodeTarget(cells, line)) return false;
  if (!plan_.targets.empty() && !EncodeSeveralTargets(cells)) return false;
  if (weight) builder_.SetWeight(*weight);
  if (offset) builder_.SetOffset(*offset);
  return true;
}

void RowEncoder::Encode(Cells cells, Index line, std::optional<double> weight) {
  ++row_;
  const bool training_row = cells.texts.size() == sources_.size() && !options_.expected;
  const auto is_gap = [&](Index k) { return IsGap(k, cells); };
  const bool lacks_target =
      training_row && fills_gaps_ &&
      (plan_.target ? is_gap(*plan_.target)
                    : std::any_of(plan_.targets.begin(), plan_.targets.end(), is_gap));
  if (lacks_target && plan_.target && sources_[*plan_.target].gap_word.empty())
    sources_[*plan_.target].gap_word = cells.texts[*plan_.target];
  if (training_row && !lacks_target) CollectLevels(cells);
  if (plan_.id)
    builder_.table().ids.push_back(
        *plan_.id < std::ssize(cells.texts) ? ToUtf8(cells.texts[*plan_.id]) : "");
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
  return k >= std::ssize(sources_) ||
         !(sources_[k].levels.Has(*first) || (k == plan_.target && builder_.targets().Has(*first)));
}

void RowEncoder::SkipTotals() {
  builder_.table().notes.emplace_back("the last row holds totals, and is left out");
}

void RowEncoder::RejectGaps() const {
  std::vector<std::string> columns;
  std::string doubt;
  for (Index k = 0; k < std::ssize(sources_); ++k) {
    const Source& source = sources_[k];
    if (source.gaps == 0 || plan_.roles[k] != ColumnPlan::kFeature) continue;
    columns.push_back(
        fmt::format("{} in {}, first on line {}", source.gaps, Describe(k), source.first_gap_line));
    if (source.field.kind == kCategory && !source.gap_word.empty() && !file_.typed)
      doubt = fmt::format(". In {}, {} is taken for a gap; {}", Describe(k),
                          Quoted(source.gap_word), kSpellGaps);
  }
  if (columns.empty()) return;
  throw WholeFileError(
      fmt::format("values are missing{}: {}. Give --missing mean to fill them in, --drop-bad-rows "
                  "to leave out their rows, or --ignore to leave out columns{}",
                  options_.processes->size() > 1 ? " in one process's share of the rows" : "",
                  Join(columns, "; "), doubt));
}

void RowEncoder::SettleFeatures() {
  Layout& layout = builder_.table().layout;
  layout.roles = plan_.roles;
  layout.fills_gaps = fills_gaps_;
  layout.columns = 0;
  layout.column_names.clear();
  std::vector<Column> places(features_, -1);
  for (Index k = 0; k < std::ssize(sources_); ++k) {
    if (plan_.roles[k] != ColumnPlan::kFeature) continue;
    Field& field = layout.fields.emplace_back(sources_[k].field);
    const auto place = [&](Index feature, const std::string& suffix) {
      places[feature] = static_cast<Column>(layout.columns++);
      if (!file_.names.empty()) layout.column_names.push_back(field.name + suffix);
    };
    if (field.kind != kCategory) place(sources_[k].feature, "");
    for (const auto& [level, feature] : sources_[k].levels.levels()) {
      field.levels.push_back(level);
      place(feature, "=" + (level.empty() ? "(missing)" : level));
    }
  }
  if (std::all_of(layout.fields.begin(), layout.fields.end(),
                  [](const Field& field) { return field.kind == kNumber; }))
    layout.fields.clear();
  if (!categories_.empty()) builder_.Renumber(std::move(places));
}

void RowEncoder::NoteLevels(Index k) {
  const Source& source = sources_[k];
  std::vector<std::string>& notes = builder_.table().notes;
  if (source.unseen > 0)
    notes.push_back(fmt::format(
        "in {} row(s), {} has a level that the model has not seen, which counts as none",
        source.unseen, Describe(k)));
  if (!source.respelled.first.empty())
    notes.push_back(
        fmt::format("in {}, numbers are matched to the levels of equal value, as {} to {}",
                    Describe(k), Quoted(source.respelled.first), Quoted(source.respelled.second)));
  if (options_.expected || file_.typed) return;
  if (file_.kinds[k].codes)
    notes.push_back(fmt::format(
        "{} has whole numbers with leading zeros, so they are taken as the codes of {} levels; "
        "--numeric {} makes them numbers",
        Describe(k), source.levels.levels().size(), k + 1));
  if (const auto alike = source.levels.LookAlikes())
    notes.push_back(fmt::format("in {}, {} and {} count as two levels", Describe(k),
                                Quoted(alike->first), Quoted(alike->second)));
  if (!source.quoted_word.empty())
    notes.push_back(fmt::format("in {}, {} is quoted, so it is a level and no gap; {}", Describe(k),
                                Quoted(source.quoted_word), kSpellGaps));
}

void RowEncoder::Finish() {
  for (const Index k : categories_) {
    const Source& source = sources_[k];
    // With most levels seen once, the indicators could only learn the rows by heart.
    constexpr Index kLeastRows = 8;
    const bool distinct =
        source.values >= kLeastRows && 10 * std::ssize(source.levels.levels()) >= 7 * source.values;
    if (!distinct || file_.kinds[k].declared) {
      NoteLevels(k);
    } else if (file_.kinds[k].codes) {
      LeaveOut(k, "its leading zeros make it codes, and nearly all of them differ",
               "--numeric or --categorical");
    } else {
      LeaveOut(k, "nearly all its values differ");
    }
  }
  RejectGaps();
  if (options_.expected) return;
  // Among words, NA may be one of them.
  for (Index k = 0; !file_.typed && !rules_.gaps && k < std::ssize(sources_); ++k) {
    if (!sources_[k].gap_word.empty() && file_.kinds[k].kind == kCategory &&
        plan_.roles[k] != ColumnPlan::kIgnored)
      builder_.table().notes.push_back(fmt::format("in {}, {} is taken for a gap; {}", Describe(k),
                                                   Quoted(sources_[k].gap_word), kSpellGaps));
  }
  SettleFeatures();
}

}  // namespace finsum
