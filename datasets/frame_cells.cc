#include "datasets/frame_cells.h"

#include <array>
#include <numeric>

#include "core/base/strings.h"
#include "datasets/text.h"

namespace finsum {

FrameCells::FrameCells(const FrameColumn& column, Index rows, bool as_words, const CellRules& rules)
    : rows_(rows), type_(column.type) {
  if (as_words) {
    CodedColumn coded = column.coded();
    read_ = std::move(coded.places);
    words_ = std::move(coded.words);
    for (std::string& word : words_) word = std::string(Trim(word));
    words_.emplace_back();
    return;
  }
  read_ = column.numbers();
  if (!rules.gaps || type_ == FrameColumn::Type::kBooleans) return;
  for (const std::string& spelling : *rules.gaps) {
    if (const std::optional<double> value = ParseCell(spelling)) gap_values_.push_back(*value);
  }
}

void FrameCells::Read(Index first, std::span<double> raw) const {
  read_(first, raw);
  for (const double gap : gap_values_) std::replace(raw.begin(), raw.end(), gap, std::nan(""));
  if (!as_words()) return;
  const auto last = static_cast<double>(words_.size() - 1);
  for (double& place : raw) place = place >= 0 && place < last ? place : last;
}

double FrameCells::At(Index row) const {
  double raw = 0;
  Read(row, {&raw, 1});
  return raw;
}

Cell FrameCells::CellOf(double raw) {
  if (as_words()) return {words_[static_cast<Index>(raw)], true};
  if (std::isnan(raw)) return {};
  if (type_ == FrameColumn::Type::kBooleans) return {raw != 0 ? "True" : "False"};
  // From here on, the shortest spelling has an exponent.
  constexpr double kLargestPlain = 1e16;
  const bool whole = raw == std::floor(raw) && std::abs(raw) < kLargestPlain;
  const char* fraction = type_ == FrameColumn::Type::kIntegers ? "" : ".0";
  spelling_ = whole ? std::to_string(static_cast<Index>(raw)) + fraction : fmt::format("{}", raw);
  return {spelling_};
}

std::vector<Index> FrameCells::Counts(std::span<const char> skipped) const {
  std::vector<Index> counts(words_.size());
  std::array<double, kBlockRows> raw;
  for (Index first = 0; first < rows_; first += kBlockRows) {
    const Index size = std::min(kBlockRows, rows_ - first);
    Read(first, std::span(raw).first(size));
    for (Index i = 0; i < size; ++i)
      counts[static_cast<Index>(raw[i])] += skipped.empty() || skipped[first + i] == 0 ? 1 : 0;
  }
  return counts;
}

ColumnKind FrameCells::Kind(const CellRules& rules) const {
  const std::vector<Index> counts = Counts({});
  const Index words = std::ssize(words_) - 1;
  const bool distinct = NearlyAllDiffer(words, rows_ - counts.back());
  ColumnTally tally;
  for (Index k = 0; k < words; ++k) {
    tally.Add(words_[k], rules, counts[k]);
    // Names and keys are many, and only to be left out.
    constexpr Index kEnoughWords = 1000;
    if (!distinct || k != kEnoughWords || !tally.Convincing()) continue;
    const ColumnKind kind = tally.Kind();
    if (kind.kind == Field::Kind::kCategory) return {.kind = kind.kind, .unusable = kAllDiffer};
    if (!kind.unusable.empty()) break;
  }
  return tally.Kind();
}

}  // namespace finsum
