#include "datasets/column_plan.h"

#include <unordered_map>

#include "core/base/error.h"
#include "core/base/strings.h"
#include "datasets/text.h"

namespace finsum {
namespace {

std::string Listing(Index cells, const std::vector<std::string>& names) {
  if (names.empty()) return fmt::format("the file has {} columns and no header", cells);
  std::vector<std::string> shown;
  for (Index k = 0; k < std::min<Index>(cells, 20); ++k) shown.push_back(Quoted(names[k]));
  return "the columns are " + Join(shown) + (cells > 20 ? ", ..." : "");
}

std::string Folded(const std::string& name) { return Lowercase(Normalized(name)); }

// The column of this name or, failing that, the only one whose name differs in case or in Unicode
// normalisation alone.
std::optional<Index> FindName(const std::vector<std::string>& names, const std::string& wanted) {
  if (const auto exact = std::find(names.begin(), names.end(), wanted); exact != names.end())
    return exact - names.begin();
  const auto alike = [&](const std::string& name) { return Folded(name) == Folded(wanted); };
  if (std::count_if(names.begin(), names.end(), alike) != 1) return {};
  return std::find_if(names.begin(), names.end(), alike) - names.begin();
}

Index FindColumn(const std::string& given, const char* option, Index cells,
                 const std::vector<std::string>& names) {
  const std::string wanted = Repaired(given);
  const auto matches = std::count(names.begin(), names.end(), wanted);
  if (matches > 1)
    Reject("{} columns are named {}; give {} a position", matches, Quoted(wanted), option);
  if (const std::optional<Index> named = FindName(names, wanted)) return *named;
  const double position = wanted == "first"  ? 1
                          : wanted == "last" ? -1
                                             : ParseNumber(wanted).value_or(0);
  if (position == 0 || position != std::floor(position) ||
      std::abs(position) > static_cast<double>(cells)) {
    Reject("{} {} is neither a column's name nor its position, counted from 1; {}", option,
           Quoted(wanted), Listing(cells, names));
  }
  return static_cast<Index>(position > 0 ? position - 1 : static_cast<double>(cells) + position);
}

Index ConventionalTarget(Index cells, const std::vector<std::string>& names) {
  std::vector<Index> candidates, named_y;
  for (Index k = 0; k < std::ssize(names); ++k) {
    const std::string name = Lowercase(names[k]);
    if (name == "target" || name == "label" || name == "class") candidates.push_back(k);
    if (name == "y") named_y.push_back(k);
  }
  // Beside a column x and a plainer name for the target, y is a coordinate.
  const auto is_x = [](const std::string& name) { return Lowercase(name) == "x"; };
  if (candidates.empty() || std::none_of(names.begin(), names.end(), is_x))
    candidates.insert(candidates.end(), named_y.begin(), named_y.end());
  if (candidates.size() != 1) {
    Reject(
        "it is not clear which column is the target; give --target NAME, POSITION, first or last "
        "({})",
        Listing(cells, names));
  }
  return candidates[0];
}

void MatchByName(const std::vector<std::string>& names, const Layout& expected, ColumnPlan* plan,
                 Table* table) {
  const std::vector<Field> fields = expected.AllFields();
  std::unordered_map<std::string, Index> places;
  for (Index j = 0; j < std::ssize(fields); ++j) places[fields[j].name] = j;
  std::vector<Index> unmatched;
  for (Index k = 0; k < std::ssize(names); ++k) {
    if (plan->roles[k] != ColumnPlan::kFeature) continue;
    if (const auto place = places.extract(names[k])) {
      plan->fields[k] = place.mapped();
    } else {
      unmatched.push_back(k);
    }
  }
  // What is left may differ in case only, or under the newer rules in normalisation.
  const auto key = [&](const std::string& name) {
    return expected.rules.exact() ? Folded(name) : Lowercase(name);
  };
  std::unordered_multimap<std::string, Index> left;
  for (const auto& [name, j] : places) left.emplace(key(name), j);
  for (const Index k : unmatched) {
    if (left.count(key(names[k])) == 1) {
      plan->fields[k] = left.extract(key(names[k])).mapped();
    } else {
      plan->roles[k] = ColumnPlan::kIgnored;
      if (k != plan->id) ++table->unseen_features;
    }
  }
  if (left.size() == fields.size())
    Reject("no column has the name of one of the model's; {}", Listing(std::ssize(names), names));
  std::vector<bool> absent(fields.size());
  for (const auto& [name, j] : left) absent[j] = true;
  for (Index j = 0, feature = 0; j < std::ssize(fields); ++j) {
    for (Index level = 0; level < fields[j].features(); ++level, ++feature) {
      if (absent[j]) table->absent_features.push_back(feature);
    }
  }
  table->missing_features = std::ssize(table->absent_features);
}

// Without names to go by, only the training file's width or the bare features are safe to read.
void AssumeRoles(const Layout& expected, ColumnPlan* plan) {
  const Index features = std::count(plan->roles.begin(), plan->roles.end(), ColumnPlan::kFeature);
  const Index wanted = expected.fields.empty() ? expected.columns : std::ssize(expected.fields);
  if (features == wanted) return;
  if (plan->roles.size() != expected.roles.size()) {
    Reject(
        "there are {} columns and the model has {} features; give --target POSITION, or --target "
        "none, to say whether one is the target",
        features, wanted);
  }
  plan->roles = expected.roles;
}

// The cells of several targets: those that the options list, or those that a model was fitted to.
// Unless a file to predict on has them all, they are ignored.
void PlanTargets(const std::vector<std::string>& names, const ReadOptions& options,
                 ColumnPlan* plan) {
  if (!options.target.empty() && (options.target != "none" || !options.expected))
    Reject("give --target or --targets, not both");
  if (!options.target_file.empty()) Reject("--target-file holds one target, and there are several");
  const Index cells = std::ssize(plan->roles);
  std::vector<Index>& targets = plan->targets;
  for (const std::string& name : options.targets)
    targets.push_back(FindColumn(name, "--targets", cells, names));
  if (!options.expected) std::sort(targets.begin(), targets.end());
  if (targets.empty() && options.target.empty()) {
    const bool by_name = !names.empty() && !options.expected->column_names.empty();
    if (!by_name) AssumeRoles(*options.expected, plan);
    for (Index k = 0; k < cells; ++k) {
      if (plan->roles[k] == ColumnPlan::kTarget) targets.push_back(k);
    }
    for (const std::string& name : options.expected->target_names) {
      if (const auto named = by_name ? FindName(names, name) : std::nullopt)
        targets.push_back(*named);
    }
  }
  const bool all = !options.expected || targets.size() == options.expected->target_names.size();
  if (!all && !options.targets.empty())
    Reject("--targets lists {} columns, and the model has {} targets", targets.size(),
           options.expected->target_width());
  for (const Index k : targets) {
    if (plan->roles[k] == ColumnPlan::kWeight || std::count(targets.begin(), targets.end(), k) > 1)
      Reject("column {} is a target, and is given for something else too", k + 1);
    plan->roles[k] = all ? ColumnPlan::kTarget : ColumnPlan::kIgnored;
  }
  if (!all) targets.clear();
}

}  // namespace

ColumnPlan PlanColumns(Index cells, const std::vector<std::string>& names,
                       const std::vector<bool>& blank, const ReadOptions& options, Table* table) {
  ColumnPlan plan = {.roles = std::string(cells, ColumnPlan::kFeature),
                     .fields = std::vector<Index>(cells)};
  for (Index k = 0; k < std::ssize(blank); ++k) {
    if (blank[k]) plan.roles[k] = ColumnPlan::kIgnored;
  }
  for (const std::string& name : options.ignore)
    plan.roles[FindColumn(name, "--ignore", cells, names)] = ColumnPlan::kIgnored;
  if (!options.weight_column.empty()) {
    plan.roles[FindColumn(options.weight_column, "--weight-column", cells, names)] =
        ColumnPlan::kWeight;
  }
  if (!options.offset_column.empty()) {
    plan.roles[FindColumn(options.offset_column, "--offset-column", cells, names)] =
        ColumnPlan::kOffset;
  } else if (options.expected && !options.expected->offset_name.empty()) {
    if (const auto named = FindName(names, options.expected->offset_name))
      plan.roles[*named] = ColumnPlan::kOffset;
  }
  if (!options.fold_column.empty()) {
    plan.fold = FindColumn(options.fold_column, "--fold-column", cells, names);
    plan.roles[*plan.fold] = ColumnPlan::kIgnored;
  }
  if (!options.id_column.empty()) plan.id = FindColumn(options.id_column, "--id", cells, names);
  for (const std::string& name : options.categorical)
    plan.categorical.push_back(FindColumn(name, "--categorical", cells, names));
  for (const std::string& name : options.numeric) {
    plan.numeric.push_back(FindColumn(name, "--numeric", cells, names));
    if (std::count(plan.categorical.begin(), plan.categorical.end(), plan.numeric.back()) > 0)
      Reject("{} is given to both --categorical and --numeric", Quoted(name));
  }

  const bool by_name =
      options.expected && !names.empty() && !options.expected->column_names.empty();
  std::optional<Index> target;
  if (options.targets.size() == 1) Reject("--targets is for two columns or more; give --target");
  if (!options.targets.empty() || (options.expected && options.expected->target_width() > 1)) {
    PlanTargets(names, options, &plan);
  } else if (!options.target_file.empty() || options.without_target ||
             (options.target == "none" && options.expected)) {
    if (!options.target.empty() && options.target != "none")
      Reject("give --target or --target-file, not both");
  } else if (!options.target.empty()) {
    // "last" and −1 should not land on the empty column that a trailing delimiter makes.
    Index filled = cells;
    while (filled > 1 && filled <= std::ssize(blank) && blank[filled - 1]) --filled;
    target = FindColumn(options.target, "--target", filled, names);
  } else if (!options.expected) {
    target = ConventionalTarget(cells, names);
  } else if (!by_name) {
    AssumeRoles(*options.expected, &plan);
  } else if (const auto named = FindName(names, options.expected->target_name);
             named && !names[*named].empty()) {
    target = named;
  }
  if (target && plan.roles[*target] == ColumnPlan::kWeight)
    Reject("the target and the weights are the same column");
  if (target) plan.roles[*target] = ColumnPlan::kTarget;

  Layout& layout = table->layout;
  std::unordered_map<std::string, Index> first_use;
  for (Index k = 0; k < cells; ++k) {
    if (plan.roles[k] == ColumnPlan::kTarget && plan.targets.empty()) plan.target = k;
    if (plan.roles[k] == ColumnPlan::kWeight) plan.weight = k;
    if (plan.roles[k] == ColumnPlan::kOffset) plan.offset = k;
    if (plan.roles[k] == ColumnPlan::kOffset && !names.empty()) layout.offset_name = names[k];
    if (plan.roles[k] != ColumnPlan::kFeature) continue;
    plan.fields[k] = layout.columns++;
    if (names.empty()) continue;
    if (const auto [earlier, added] = first_use.try_emplace(names[k], k); !added) {
      Reject("columns {} and {} are both named {}; rename one, or give --ignore {}",
             earlier->second + 1, k + 1, Quoted(names[k]), k + 1);
    }
    layout.column_names.push_back(names[k]);
  }
  layout.roles = plan.roles;
  if (plan.target && !names.empty()) layout.target_name = names[*plan.target];
  for (const Index k : plan.targets)
    layout.target_names.push_back(names.empty() ? fmt::format("column {}", k + 1) : names[k]);
  if (by_name) {
    MatchByName(names, *options.expected, &plan, table);
  } else if (options.expected) {
    const Index wanted = options.expected->fields.empty() ? options.expected->columns
                                                          : std::ssize(options.expected->fields);
    if (layout.columns < wanted)
      Reject("there are {} columns of features, and the model has {}", layout.columns, wanted);
    for (Index k = 0; k < cells; ++k) {
      if (plan.roles[k] != ColumnPlan::kFeature || plan.fields[k] < wanted) continue;
      plan.roles[k] = ColumnPlan::kIgnored;
      ++table->unseen_features;
    }
  }
  return plan;
}

}  // namespace finsum
