#include "datasets/field_encoder.h"

#include <iomanip>
#include <sstream>

#include "core/base/error.h"
#include "core/base/strings.h"
#include "datasets/cells.h"
#include "datasets/csv_dialect.h"
#include "datasets/file_share.h"
#include "datasets/text.h"

namespace finsum {

using enum Field::Kind;
using enum Entry::Outcome;

namespace {

constexpr const char* kSpellGaps = "--na-values sets the spellings of gaps";

}  // namespace

FieldEncoder::FieldEncoder(FileColumns columns, const ReadOptions& options, TableBuilder& builder)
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
      LeaveOut(k, file_.kinds[k].unusable, file_.kinds[k].remedy);
    } else {
      source = {{file_.names.empty() ? "" : file_.names[k], file_.kinds[k].kind}, features_++};
    }
    if (source.field.kind == kCategory) categories_.push_back(k);
  }
}

std::string FieldEncoder::Describe(Index cell) const {
  return fmt::format("column {}{}", cell + 1,
                     file_.names.empty() ? "" : " (" + Quoted(file_.names[cell]) + ")");
}

void FieldEncoder::LeaveOut(Index cell, const std::string& reason, const char* remedy) {
  plan_.roles[cell] = ColumnPlan::kIgnored;
  builder_.table().notes.push_back(
      fmt::format("{} is left out, since {}; {} would keep it", Describe(cell), reason, remedy));
}

// The first cell with a decimal mark settles it for the rest of the file.
std::optional<double> FieldEncoder::Number(std::string_view cell) {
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
bool FieldEncoder::IsGap(Index k, Cell cell) const {
  if (!rules_.MeansGap(cell.text)) return false;
  if (cell.text.empty() || !rules_.exact() || rules_.gaps) return true;
  if (options_.expected && plan_.roles[k] == ColumnPlan::kFeature && !file_.typed) {
    const LevelSet& known = sources_[k].levels;
    return !known.Has(cell.text) || (known.Has("") && !cell.literal);
  }
  return !cell.literal || file_.kinds[k].kind != kCategory;
}

// The level's feature, or −1 for one that the model has not seen.
Index FieldEncoder::Level(Source& source, std::string_view cell) {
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

void FieldEncoder::NoteGap(Index k, std::string_view text) {
  if (sources_[k].gap_word.empty()) sources_[k].gap_word = text;
}

void FieldEncoder::CollectLevel(Index k, Cell cell, Index count) {
  Source& source = sources_[k];
  const bool gap = IsGap(k, cell);
  if (gap) NoteGap(k, cell.text);
  if (gap && !fills_gaps_) return;
  const Index before = features_;
  Level(source, gap ? "" : cell.text);
  if (!gap && features_ > before && rules_.MeansGap(cell.text)) source.quoted_word = cell.text;
  source.values += gap ? 0 : count;
}

bool FieldEncoder::BadCell(Index k, std::string_view text, Index row, const char* expected) const {
  if (options_.drop_bad_rows) return false;
  Reject("row {}, {}: {}; give --drop-bad-rows to leave out such rows{}{}", row, Describe(k),
         text.empty() ? "the cell is empty" : fmt::format("{} is not {}", Quoted(text), expected),
         plan_.roles[k] == ColumnPlan::kFeature
             ? fmt::format(", --ignore {0} to leave out the column, --categorical {0}, or "
                           "--na-values if it marks a gap",
                           k + 1)
             : "",
         row > 1 || file_.frame ? ""
                                : "; if this line is a header, give --header yes or --skip-lines");
}

Entry FieldEncoder::Encode(Index k, Cell cell) {
  Source& source = sources_[k];
  const std::string_view text = cell.text;
  const bool provisional = file_.kinds[k].provisional;
  // The user's spellings of a gap may be numbers.
  const bool no_number = source.field.kind == kCategory || (rules_.gaps && rules_.MeansGap(text));
  double value = no_number ? NAN : Number(text).value_or(NAN);
  if (provisional && std::isfinite(value) &&
      (source.field.kind == kBoolean || HasLeadingZero(text)))
    throw KindOverturned();
  if (source.field.kind == kBoolean && !no_number && value != 0 && value != 1) {
    const std::optional<bool> answer = ParseBoolean(text);
    value = answer ? static_cast<double>(*answer) : NAN;
  }
  if (std::isfinite(value)) return {kValue, source.feature, value};
  const bool gap = IsGap(k, cell);
  if (gap && !fills_gaps_) return {kRefusedGap};
  if (source.field.kind == kCategory) {
    const Index feature = Level(source, gap ? "" : text);
    return feature < 0 ? Entry{kUnseenLevel} : Entry{kValue, feature, 1};
  }
  if (gap) return {kValue, source.feature, std::nan("")};
  if (provisional) throw KindOverturned();
  return {kBad};
}

Entry FieldEncoder::Encode(Index k, double value) const {
  if (std::isnan(value)) return {fills_gaps_ ? kValue : kRefusedGap, sources_[k].feature, value};
  const bool fits = kind(k) == kBoolean ? value == 0 || value == 1 : std::isfinite(value);
  return {fits ? kValue : kBad, sources_[k].feature, value};
}

bool FieldEncoder::Accept(Index k, const Entry& entry, std::string_view text, Index row,
                          Index line) {
  Source& source = sources_[k];
  if (entry.outcome == kBad)
    return BadCell(k, text, row,
                   source.field.kind == kBoolean ? "true, false, yes or no" : "a finite number");
  if (entry.outcome == kUnseenLevel) ++source.unseen;
  if (entry.outcome != kRefusedGap) return true;
  if (options_.drop_bad_rows) return false;
  if (source.gaps++ == 0) source.first_gap_line = line;
  NoteGap(k, text);
  return true;
}

// A target may be a word, and in a file to predict on it may be missing.
bool FieldEncoder::AddTarget(Cell cell, Index row, Index line) {
  const Index k = plan_.target.value_or(0);
  const std::string_view text = cell.text;
  if (IsGap(k, cell)) {
    if (options_.expected) {
      builder_.targets().AddGap();
      return true;
    }
    if (options_.drop_bad_rows) return false;
    Reject("row {}, {}: {}; give --missing mean to leave out the rows without a target{}", row,
           Describe(k), text.empty() ? "the target is empty" : Quoted(text) + " is taken for a gap",
           text.empty() ? ""
                        : fmt::format(". If it is a class, {}, and --na-values '' leaves only the "
                                      "empty cell",
                                      kSpellGaps));
  }
  const std::optional<double> value = Number(text);
  const char point = file_.decimal_point.value_or('.');
  if (value && !std::isfinite(*value) && file_.kinds[k].kind != kCategory)
    return BadCell(k, text, row);
  value && !ParseCell(text, point) ? builder_.targets().Add(*value, line)
                                   : builder_.targets().Add(text, point, line);
  return true;
}

void FieldEncoder::RejectGaps() const {
  std::vector<std::string> columns;
  std::string doubt;
  for (Index k = 0; k < std::ssize(sources_); ++k) {
    const Source& source = sources_[k];
    if (source.gaps == 0 || plan_.roles[k] != ColumnPlan::kFeature) continue;
    columns.push_back(fmt::format("{} in {}, first {} {}", source.gaps, Describe(k),
                                  file_.frame ? "in row" : "on line", source.first_gap_line));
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

void FieldEncoder::SettleFeatures() {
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

void FieldEncoder::NoteLevels(Index k) {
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
  if (!source.quoted_word.empty() && !file_.frame)
    notes.push_back(fmt::format("in {}, {} is quoted, so it is a level and no gap; {}", Describe(k),
                                Quoted(source.quoted_word), kSpellGaps));
}

void FieldEncoder::ShareLevels(Meeting& meeting) {
  std::ostringstream own;
  for (Source& source : sources_) {
    own << std::quoted(std::exchange(source.gap_word, {})) << ' '
        << std::quoted(std::exchange(source.quoted_word, {})) << ' '
        << std::exchange(source.values, 0) << ' ' << source.levels.levels().size() << ' ';
    for (const auto& [level, feature] : source.levels.levels()) own << std::quoted(level) << ' ';
  }
  for (const std::string& report : meeting.Attend(own.str())) {
    std::istringstream text(report);
    for (Source& source : sources_) {
      std::string gap_word, quoted_word, level;
      Index values = 0, levels = 0;
      text >> std::quoted(gap_word) >> std::quoted(quoted_word) >> values >> levels;
      if (source.gap_word.empty()) source.gap_word = gap_word;
      if (source.quoted_word.empty()) source.quoted_word = quoted_word;
      source.values += values;
      while (levels-- > 0 && text >> std::quoted(level)) {
        if (!source.levels.Has(level)) source.levels.Add(level, features_++);
      }
    }
  }
}

void FieldEncoder::Finish() {
  if (builder_.meeting() != nullptr) ShareLevels(*builder_.meeting());
  for (const Index k : categories_) {
    const Source& source = sources_[k];
    const bool distinct = NearlyAllDiffer(std::ssize(source.levels.levels()), source.values);
    if (!distinct || file_.kinds[k].declared) {
      NoteLevels(k);
    } else if (file_.kinds[k].codes) {
      LeaveOut(k, "its leading zeros make it codes, and nearly all of them differ",
               "--numeric or --categorical");
    } else {
      LeaveOut(k, kAllDiffer, "--categorical");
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
