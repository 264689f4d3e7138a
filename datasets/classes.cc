#include "datasets/classes.h"

#include "core/base/error.h"
#include "core/base/strings.h"
#include "datasets/text.h"

namespace finsum {
namespace {

std::string LabelCounts(const Table& table) {
  constexpr std::size_t kShown = 25;
  std::vector<std::string> entries;
  for (const Label& label : table.labels) {
    if (entries.size() == kShown) return Join(entries) + ", ...";
    entries.push_back(fmt::format("{} ({} row{}, first on line {})", Quoted(label.spelling),
                                  label.count, label.count == 1 ? "" : "s", label.first_line));
  }
  return Join(entries);
}

bool Spells(const std::string& text, const Label& label) {
  return text == label.spelling || Normalized(text) == Normalized(label.spelling);
}

bool EqualsAsNumber(const std::string& text, const Label& label) {
  const std::optional<double> number = ParseCell(text);
  return number && number == ParseCell(label.spelling);
}

// One label for each value, in its first spelling.
std::vector<Label> DistinctValues(const Table& table) {
  std::vector<Label> distinct;
  for (const Label& label : table.labels) {
    if (distinct.empty() || distinct.back().value != label.value) distinct.push_back(label);
    if (label.first_line < distinct.back().first_line) distinct.back() = label;
  }
  return distinct;
}

// The class's code, by its spelling or else by its value.
std::optional<double> CodeOf(const Label& label, const Classes& classes) {
  const auto same_bytes = [](const std::string& name, const Label& own) {
    return name == own.spelling;
  };
  for (const auto names : {+same_bytes, Spells, EqualsAsNumber}) {
    const auto place = [&](const std::vector<std::string>& list) {
      return std::find_if(list.begin(), list.end(),
                          [&](const std::string& name) { return names(name, label); }) -
             list.begin();
    };
    if (const Index own = place(classes.each); own < std::ssize(classes.each)) return own;
    if (place(classes.positive) < std::ssize(classes.positive)) return 1;
    if (place(classes.negative) < std::ssize(classes.negative)) return -1;
  }
  return {};
}

bool InRange(const std::string& range, const Label& label) {
  const std::size_t dash = range.find('-', 1);
  if (dash == std::string::npos || ParseCell(range)) return false;
  const std::optional<double> low = ParseCell(range.substr(0, dash));
  const std::optional<double> high = ParseCell(range.substr(dash + 1));
  const std::optional<double> value = ParseCell(label.spelling);
  return low && high && value && *low <= *value && *value <= *high;
}

void RequireFewLabels(const Table& table) {
  if (!table.labels.empty()) return;
  Reject(
      "{}: the targets have more than {} values, and this loss needs classes; for "
      "regression give --loss squared",
      table.source, kMaxLabels);
}

void RequireClasses(const Table& table) {
  RequireFewLabels(table);
  if (table.labels.size() == 1)
    Reject("{}: there is one class, {}; this loss needs two", table.source, LabelCounts(table));
}

// For each row, its label's entry of `codes`. NaN stays.
Vector ByLabel(const Table& table, const std::vector<double>& codes) {
  std::vector<double> values;
  for (const Label& label : table.labels) values.push_back(label.value);
  Vector targets = table.targets;
  for (Index i = 0; i < targets.size(); ++i) {
    const double target = targets[i];
    // Counting does not branch, and which of two classes comes next cannot be predicted.
    const Index place = !table.label_places.empty()
                            ? table.label_places[i]
                            : std::count_if(values.begin(), values.end(),
                                            [=](double value) { return value < target; });
    if (!std::isnan(target)) targets[i] = codes[place];
  }
  return targets;
}

}  // namespace

std::string Classes::Name(Index place) const {
  return each.empty() ? Join(place > 0 ? positive : negative, "|") : each[place];
}

Classes ChooseClasses(const Table& table, const std::vector<std::string>& positive) {
  RequireClasses(table);
  const std::vector<Label> distinct = DistinctValues(table);
  const auto spelled = [&](const std::vector<Label>& among, const std::string& item) {
    return std::any_of(among.begin(), among.end(),
                       [&](const Label& own) { return Spells(item, own); });
  };
  // With a positive class named, only whole numbers are sure to mean the same in another spelling.
  const auto whole = [](const Label& label) { return label.value == std::floor(label.value); };
  const bool merged = distinct.size() == 2 &&
                      (positive.empty() || std::all_of(distinct.begin(), distinct.end(), whole));
  const std::vector<Label>& labels = merged ? distinct : table.labels;
  if (positive.empty()) {
    if (labels.size() == 2) return {{labels[0].spelling}, {labels[1].spelling}};
    Reject(
        "{}: there are {} classes: {}; give --positive with the labels of the positive class, or "
        "--loss multinomial to fit them all",
        table.source, labels.size(), LabelCounts(table));
  }
  std::vector<bool> chosen(labels.size());
  for (const std::string& item : positive) {
    const bool exact = spelled(labels, item);
    bool found = false;
    for (std::size_t k = 0; k < labels.size(); ++k) {
      if (exact ? Spells(item, labels[k])
                : EqualsAsNumber(item, labels[k]) || InRange(item, labels[k]))
        chosen[k] = found = true;
    }
    if (!found)
      Reject("{}: --positive {} matches no label; the labels are {}", table.source, Quoted(item),
             LabelCounts(table));
  }
  Classes classes;
  for (std::size_t k = 0; k < labels.size(); ++k)
    (chosen[k] ? classes.positive : classes.negative).push_back(labels[k].spelling);
  if (classes.negative.empty())
    Reject("{}: --positive takes in every label, which leaves one class: {}", table.source,
           LabelCounts(table));
  return classes;
}

Classes EachClass(const Table& table) {
  RequireClasses(table);
  Classes classes;
  for (const Label& label : table.labels) classes.each.push_back(label.spelling);
  return classes;
}

std::string LabelsNote(const Table& table, const Classes& classes) {
  const std::vector<Label>& labels = table.labels;
  const std::size_t named = classes.each.size() + classes.negative.size() + classes.positive.size();
  for (std::size_t k = 1; k < labels.size(); ++k) {
    if (!EqualsAsNumber(labels[k - 1].spelling, labels[k])) continue;
    return fmt::format("the labels {} and {} are equal as numbers, and count as {}",
                       Quoted(labels[k - 1].spelling), Quoted(labels[k].spelling),
                       named < labels.size() ? "one class, since that leaves two" : "two labels");
  }
  if (table.text_labels && ParseNumber(labels.front().spelling) &&
      !ParseNumber(labels.back().spelling))
    return "some labels are numbers and some are not, and each is taken as text: " +
           LabelCounts(table);
  return {};
}

Vector EncodeTargets(const Table& table, const Classes& classes) {
  RequireFewLabels(table);
  std::vector<double> codes;
  for (const Label& label : table.labels) {
    const std::optional<double> code = CodeOf(label, classes);
    if (!code) {
      Reject(
          "{}:{}: the label {} is not one of the model's ({})", table.source, label.first_line,
          Quoted(label.spelling),
          classes.each.empty() ? classes.Name(0) + " and " + classes.Name(1) : Join(classes.each));
    }
    codes.push_back(*code);
  }
  return ByLabel(table, codes);
}

Vector LabelFactors(const Table& table, const std::vector<std::string>& assignments) {
  RequireFewLabels(table);
  std::vector<double> factors(table.labels.size(), 1);
  for (const std::string& assignment : assignments) {
    const std::size_t equals = assignment.rfind('=');
    const double factor =
        equals == std::string::npos ? -1 : ParseNumber(assignment.substr(equals + 1)).value_or(-1);
    if (factor < 0)
      Reject("the class weight {} is not LABEL=V with a finite V that is 0 or more",
             Quoted(assignment));
    const std::string name = assignment.substr(0, equals);
    const auto any = [&](auto matches) {
      return std::any_of(table.labels.begin(), table.labels.end(),
                         [&](const Label& label) { return matches(name, label); });
    };
    const auto matches = any(Spells) ? Spells : EqualsAsNumber;
    if (!any(matches))
      Reject("{}: the class weight {} matches no label; the labels are {}", table.source,
             Quoted(assignment), LabelCounts(table));
    for (std::size_t k = 0; k < factors.size(); ++k) {
      if (matches(name, table.labels[k])) factors[k] = factor;
    }
  }
  return ByLabel(table, factors);
}

void RequireNumericTargets(const Table& table) {
  if (!table.text_labels) return;
  const auto word = std::min_element(
      table.labels.begin(), table.labels.end(), [](const Label& a, const Label& b) {
        return std::pair(ParseNumber(a.spelling).has_value(), a.first_line) <
               std::pair(ParseNumber(b.spelling).has_value(), b.first_line);
      });
  Reject("{}:{}: the target {} is not a number, and this loss needs numbers", table.source,
         word->first_line, Quoted(word->spelling));
}

}  // namespace finsum
