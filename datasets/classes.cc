#include "datasets/classes.h"

#include <map>

#include "core/error.h"
#include "core/options.h"
#include "datasets/text.h"

namespace finsum {
namespace {

std::string Census(const Table& table) {
  constexpr std::size_t kShown = 25;
  std::vector<std::string> entries;
  for (const Label& label : table.labels) {
    if (entries.size() == kShown) return Join(entries) + ", ...";
    entries.push_back(fmt::format("{} ({} row{}, first on line {})", Quoted(label.spelling),
                                  label.count, label.count == 1 ? "" : "s", label.first_line));
  }
  return Join(entries);
}

bool Names(const std::string& text, const Label& label) {
  const std::optional<double> number = ParseCell(text);
  return ToUtf8(text) == label.spelling || (number && number == ParseCell(label.spelling));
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
      "{}: the targets have more than {} values, and the logistic loss needs classes; for "
      "regression give --loss squared",
      table.source, kMaxLabels);
}

}  // namespace

std::string Classes::Name(bool is_positive) const {
  return Join(is_positive ? positive : negative, "|");
}

Classes ChooseClasses(const Table& table, const std::vector<std::string>& positive) {
  RequireFewLabels(table);
  const std::vector<Label>& labels = table.labels;
  if (labels.size() == 1)
    Reject("{}: there is one class, {}; the logistic loss needs two", table.source, Census(table));
  if (positive.empty()) {
    if (labels.size() == 2) return {{labels[0].spelling}, {labels[1].spelling}};
    Reject("{}: there are {} classes: {}; give --positive with the labels of the positive class",
           table.source, labels.size(), Census(table));
  }
  std::vector<bool> chosen(labels.size());
  for (const std::string& item : positive) {
    bool found = false;
    for (std::size_t k = 0; k < labels.size(); ++k) {
      if (Names(item, labels[k]) || InRange(item, labels[k])) chosen[k] = found = true;
    }
    if (!found)
      Reject("{}: --positive {} matches no label; the labels are {}", table.source, Quoted(item),
             Census(table));
  }
  Classes classes;
  for (std::size_t k = 0; k < labels.size(); ++k)
    (chosen[k] ? classes.positive : classes.negative).push_back(labels[k].spelling);
  if (classes.negative.empty())
    Reject("{}: --positive takes in every label, which leaves one class: {}", table.source,
           Census(table));
  return classes;
}

Vector EncodeTargets(const Table& table, const Classes& classes) {
  RequireFewLabels(table);
  std::map<double, double> signs;
  for (const Label& label : table.labels) {
    const auto among = [&](const std::vector<std::string>& side) {
      return std::any_of(side.begin(), side.end(),
                         [&](const std::string& name) { return Names(name, label); });
    };
    if (!among(classes.positive) && !among(classes.negative)) {
      Reject("{}:{}: the label {} is not one of the model's ({} and {})", table.source,
             label.first_line, Quoted(label.spelling), classes.Name(false), classes.Name(true));
    }
    signs[label.value] = among(classes.positive) ? 1 : -1;
  }
  Vector targets = table.targets;
  for (double& target : targets) target = signs.at(target);
  return targets;
}

void RequireNumericTargets(const Table& table) {
  if (!table.text_labels) return;
  Reject("{}:{}: the target {} is not a number, and the squared loss needs numbers", table.source,
         table.labels[0].first_line, Quoted(table.labels[0].spelling));
}

}  // namespace finsum
