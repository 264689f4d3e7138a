#include "fitting/groups.h"

#include "core/base/error.h"
#include "core/base/random.h"
#include "core/base/strings.h"
#include "datasets/catalogue.h"
#include "datasets/cells.h"
#include "datasets/level_set.h"
#include "datasets/text.h"
#include "fitting/feature_names.h"

namespace finsum {
namespace {

// For each feature, the place of its column among those of the file.
std::vector<Index> FieldOfEach(const Layout& layout) {
  if (layout.fields.empty()) return Sequence(layout.columns);
  std::vector<Index> places;
  for (Index k = 0; k < std::ssize(layout.fields); ++k)
    places.insert(places.end(), layout.fields[k].features(), k);
  return places;
}

void NoteHeading(const LabelList& list, std::vector<std::string>* notes) {
  notes->push_back(fmt::format("the first line of {} is taken for a heading", list.source));
}

// These two give each feature's place in the list; −1 if it has none.
std::vector<Index> MatchByName(const LabelList& list, const Layout& layout,
                               std::vector<std::string>* notes) {
  const FeatureNames names(layout);
  std::vector<Index> places(layout.columns, -1);
  for (Index k = 0; k < std::ssize(list.names); ++k) {
    const std::span<const Index> features = names[list.names[k]];
    if (features.empty() && k > 0)
      Reject("{}: {} names no feature", list.source, Quoted(list.names[k]));
    if (features.empty()) NoteHeading(list, notes);
    for (const Index j : features) {
      if (std::exchange(places[j], k) >= 0)
        Reject("{}: {} is listed twice", list.source, Quoted(layout.FeatureName(j)));
    }
  }
  return places;
}

std::vector<Index> MatchByPlace(const LabelList& list, const Layout& layout,
                                std::vector<std::string>* notes) {
  const Index count = std::ssize(list.labels), columns = std::ssize(layout.AllFields());
  // A heading is a word, or the 0 that pandas calls a nameless column.
  const bool headed = !list.source.empty() && count > 1 &&
                      (!IsNumber(list.labels[0]) || list.labels[0] == "0") &&
                      count != layout.columns && count != columns;
  const Index skipped = headed ? 1 : 0;
  if (count - skipped != layout.columns && count - skipped != columns)
    Reject("{}there are {} features{}, but {} group labels",
           list.source.empty() ? "" : list.source + ": ", layout.columns,
           columns == layout.columns ? "" : fmt::format(" from {} columns", columns), count);
  if (headed) NoteHeading(list, notes);
  if (!list.source.empty() && columns != layout.columns)
    notes->push_back(fmt::format(
        "by their number, the {} labels of {} are taken to be one for each {}", count - skipped,
        list.source,
        count - skipped == columns ? "column" : "feature, with a category's levels in order"));
  std::vector<Index> places =
      count - skipped == layout.columns ? Sequence(layout.columns) : FieldOfEach(layout);
  for (Index& place : places) place += skipped;
  return places;
}

// For each feature, a number that only those of its group share.
std::vector<Index> KeysOf(const Grouping& grouping, const Layout& layout,
                          std::vector<std::string>* notes) {
  if (grouping.kind == "features") return Sequence(layout.columns);
  if (grouping.kind == "columns") return FieldOfEach(layout);
  const LabelList& list = grouping.labels;
  std::vector<Index> keys =
      list.names.empty() ? MatchByPlace(list, layout, notes) : MatchByName(list, layout, notes);
  std::unordered_map<std::string_view, Index> first;
  for (Index j = 0; j < layout.columns; ++j)
    keys[j] = keys[j] < 0 ? j : first.try_emplace(list.labels[keys[j]], j).first->second;
  LevelSet distinct;
  for (const auto& [label, j] : first) distinct.Add(std::string(label), j);
  if (const auto alike = list.source.empty() ? std::nullopt : distinct.LookAlikes())
    notes->push_back(fmt::format("in {}, {} and {} count as two groups", list.source,
                                 Quoted(alike->first), Quoted(alike->second)));
  return keys;
}

}  // namespace

Grouping Grouping::Of(const std::string& given, const Path& folder) {
  if (given == "none" || given == "features" || given == "columns") return {given};
  const Path path = folder / UserPath(given);
  if (!std::filesystem::exists(path))
    Reject("the groups {} are neither a file, nor columns or features", Quoted(given));
  return {"labels", ReadLabels(path)};
}

Grouping Grouping::Of(std::span<const Index> numbers) {
  Grouping grouping = {"labels"};
  for (const Index number : numbers) grouping.labels.labels.push_back(std::to_string(number));
  return grouping;
}

std::vector<std::vector<Index>> GroupsOf(const Grouping& grouping, const Layout& layout,
                                         std::vector<std::string>* notes) {
  std::vector<std::vector<Index>> groups;
  if (grouping.kind == "none") return groups;
  const std::vector<Index> keys = KeysOf(grouping, layout, notes);
  std::vector<Index> places(keys.size() + layout.fields.size(), -1);
  for (Index j = 0; j < std::ssize(keys); ++j) {
    if (places[keys[j]] < 0) {
      places[keys[j]] = std::ssize(groups);
      groups.emplace_back();
    }
    groups[places[keys[j]]].push_back(j);
  }
  return groups;
}

}  // namespace finsum
