#include "datasets/layout_match.h"

#include "core/base/error.h"
#include "datasets/column_plan.h"
#include "datasets/level_set.h"
#include "datasets/text.h"

namespace finsum {
namespace {

std::vector<Column> MatchIndices(const Layout& expected, Table* table) {
  const Layout& own = table->layout;
  if (own.index_base < expected.index_base)
    Reject("it has the index 0, and the model's indices start at 1");
  std::vector<Column> places(own.columns, -1);
  for (Index j = 0; j < own.columns; ++j) {
    const Index place = j + own.index_base - expected.index_base;
    if (place < expected.columns) places[j] = static_cast<Column>(place);
  }
  table->unseen_features = std::count(places.begin(), places.end(), -1);
  return places;
}

void MatchLevels(const Field& own, const Field& wanted, Index start, const CellRules& rules,
                 std::vector<Column>* places, Table* table) {
  LevelSet known;
  for (Index k = 0; k < wanted.features(); ++k) known.Add(wanted.levels[k], start + k);
  std::vector<char> matched(wanted.features());
  Index unseen = 0;
  for (const std::string& level : own.levels) {
    Index place = known.Find(level, '.', rules);
    if (const auto* other = place < 0 && rules.exact() ? known.FindRespelled(level, '.') : nullptr)
      place = other->second;
    if (place >= 0 && std::exchange(matched[place - start], 1) != 0)
      Reject("two levels of the column {} are one level of the model; predict from the source file",
             Quoted(own.name));
    unseen += place < 0 ? 1 : 0;
    places->push_back(static_cast<Column>(place));
  }
  if (unseen > 0)
    table->notes.push_back(fmt::format(
        "the column {} has {} level(s) that the model has not seen, which count as none",
        Quoted(own.name), unseen));
}

std::vector<Column> MatchFields(const Layout& expected, Table* table) {
  const std::vector<Field> own = table->layout.AllFields(), wanted = expected.AllFields();
  std::vector<std::string> names;
  for (const Field& field : own) {
    if (!table->layout.column_names.empty()) names.push_back(field.name);
  }
  // The fields are planned as the cells of a file that has nothing else.
  ReadOptions options = {.expected = expected, .without_target = true};
  options.expected->offset_name.clear();
  options.expected->target_names.clear();
  Table planned;
  const ColumnPlan plan = PlanColumns(std::ssize(own), names, {}, options, &planned);
  table->unseen_features = planned.unseen_features;
  table->missing_features = planned.missing_features;
  table->absent_features = planned.absent_features;

  std::vector<Index> starts = {0};
  for (const Field& field : wanted) starts.push_back(starts.back() + field.features());
  std::vector<Column> places;
  for (std::size_t k = 0; k < own.size(); ++k) {
    if (plan.roles[k] != ColumnPlan::kFeature) {
      places.resize(places.size() + own[k].features(), -1);
      continue;
    }
    const Index match = plan.fields[k];
    const bool category = wanted[match].kind == Field::Kind::kCategory;
    if (category != (own[k].kind == Field::Kind::kCategory))
      Reject("the column {} is {} for the model, but was not converted as one; convert it with {}",
             own[k].name.empty() ? std::to_string(k + 1) : Quoted(own[k].name),
             category ? "a category" : "a number", category ? "--categorical" : "--numeric");
    category ? MatchLevels(own[k], wanted[match], starts[match], expected.rules, &places, table)
             : places.push_back(static_cast<Column>(starts[match]));
  }
  return places;
}

}  // namespace

void MatchLayout(const Layout& expected, Table* table) {
  std::vector<Column> places =
      table->layout.roles.empty() ? MatchIndices(expected, table) : MatchFields(expected, table);
  bool same = std::ssize(places) == expected.columns;
  for (Index j = 0; same && j < expected.columns; ++j) same = places[j] == j;
  if (!same) table->feature_places = std::move(places);
  if (expected.roles.find(ColumnPlan::kOffset) == std::string::npos) table->offsets = {};
  if (table->layout.target_names != expected.target_names) {
    table->has_targets = false;
    table->targets = {};
  }
}

}  // namespace finsum
