#include "datasets/label_set.h"

#include <iomanip>
#include <map>
#include <sstream>

#include "core/base/error.h"
#include "datasets/text.h"

namespace finsum {

void LabelSet::Count(Index place) {
  ++seen_[place].count;
  targets_.push_back(seen_[place].value);
  if (!too_many_) row_places_.push_back(static_cast<std::int32_t>(place));
}

void LabelSet::Add(std::string_view token, char decimal_point, Index line) {
  // Two classes are the common case, and a comparison is cheaper than a hash.
  for (Index k = 0; k < std::min<Index>(std::ssize(seen_), 2); ++k) {
    if (seen_[k].raw == token) return Count(k);
  }
  const std::optional<double> parsed = ParseCell(token, decimal_point);
  const double value = parsed.value_or(NAN);
  const bool number = std::isfinite(value);
  if (!number && (too_many_ || (parsed && numeric_format_)))
    Reject("the target {} is not a finite number", Quoted(token));
  if (too_many_) return targets_.push_back(value);
  const auto [place, added] = places_.try_emplace(std::string(token), std::ssize(seen_));
  if (added) {
    std::string spelling = rules_.Text(token);
    if (number) std::replace(spelling.begin(), spelling.end(), ',', '.');
    seen_.push_back({{spelling, number ? value : 0, 0, line}, !number, std::string(token)});
    too_many_ = std::ssize(seen_) > kMaxLabels;
  }
  Count(place->second);
}

void LabelSet::Add(double value, Index line) {
  if (too_many_ && std::isfinite(value)) return targets_.push_back(value);
  Add(fmt::format("{}", value), '.', line);
}

void LabelSet::AddGap() {
  targets_.push_back(std::numeric_limits<double>::quiet_NaN());
  if (!too_many_) row_places_.push_back(-1);
}

// Of all processes: numbers by value, and then words by the alphabet.
std::vector<LabelSet::Seen> LabelSet::Merged(const Communicator& processes) const {
  std::ostringstream mine;
  for (const Seen& label : seen_) {
    mine << label.word << ' ' << label.count << ' ' << label.first_line << ' '
         << std::quoted(label.spelling) << ' ';
  }
  std::map<std::tuple<bool, double, std::string, std::string>, Seen> merged;
  for (const std::string& part : processes.Gather(mine.str())) {
    std::istringstream text(part);
    for (Seen label;
         text >> label.word >> label.count >> label.first_line >> std::quoted(label.spelling);) {
      label.value = label.word ? 0 : ParseCell(label.spelling).value_or(0);
      const std::string name = label.word || !numeric_format_ ? label.spelling : "";
      Seen& into = merged[{label.word, label.value, Lowercase(name), name}];
      const Index count = into.count + label.count;
      // The first spelling stands.
      if (into.count == 0 || label.first_line < into.first_line) into = label;
      into.count = count;
    }
  }
  std::vector<Seen> labels;
  for (const auto& [key, label] : merged) labels.push_back(label);
  return labels;
}

void LabelSet::Finish(const Communicator& processes, Table* table) {
  const std::vector<Seen> labels = Merged(processes);
  const auto earlier = [](const Seen& a, const Seen& b) { return a.first_line < b.first_line; };
  const auto words =
      std::find_if(labels.begin(), labels.end(), [](const Seen& s) { return s.word; });
  table->text_labels = words != labels.end();
  const bool mixed = table->text_labels && words != labels.begin();
  const bool too_many = processes.MaxOf(too_many_ ? 1 : 0) > 0 || std::ssize(labels) > kMaxLabels;
  if (mixed) {
    const auto word = std::min_element(words, labels.end(), earlier);
    const bool heading = labels.end() - words == 1 && word->count == 1 &&
                         table->layout.target_name.empty() &&
                         word == std::min_element(labels.begin(), labels.end(), earlier);
    if (too_many || heading)
      Reject("{}:{}: the target {} is not a number, and most others are{}", table->source,
             word->first_line, Quoted(word->spelling),
             heading ? "; if this line is a header, give --header yes" : "");
  }
  if (too_many && table->text_labels)
    Reject("{}: the targets are more than {} different words", table->source, kMaxLabels);

  bool equal_numbers = false;
  for (Index k = 0; !too_many && k < std::ssize(labels); ++k) {
    table->labels.push_back(labels[k]);
    if (table->text_labels) table->labels.back().value = static_cast<double>(k);
    equal_numbers |= k > 0 && table->labels[k].value == table->labels[k - 1].value;
  }
  if (table->text_labels || equal_numbers) {
    std::vector<std::int32_t> ranks;
    for (const Seen& own : seen_) {
      const auto same = [&](const Seen& label) {
        return label.spelling == own.spelling ||
               (numeric_format_ && !own.word && !label.word && label.value == own.value);
      };
      ranks.push_back(static_cast<std::int32_t>(std::find_if(labels.begin(), labels.end(), same) -
                                                labels.begin()));
    }
    for (std::size_t i = 0; i < row_places_.size(); ++i) {
      if (row_places_[i] < 0) continue;
      row_places_[i] = ranks[row_places_[i]];
      if (table->text_labels) targets_[i] = row_places_[i];
    }
    if (equal_numbers) table->label_places = std::move(row_places_);
  }
  if (table->has_targets) table->targets = Vector(targets_);
}

}  // namespace finsum
