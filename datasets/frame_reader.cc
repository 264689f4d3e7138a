#include "datasets/frame_reader.h"

#include <array>

#include "core/base/random.h"
#include "core/base/threads.h"
#include "datasets/text.h"

namespace finsum {
namespace {

constexpr Index kBlockRows = FrameCells::kBlockRows;
using Block = std::array<double, kBlockRows>;
using Type = FrameColumn::Type;
using enum Entry::Outcome;

}  // namespace

FrameReader::FrameReader(const Frame& frame, const ReadOptions& options, TableBuilder& builder)
    : frame_(frame),
      options_(options),
      builder_(builder),
      cells_(frame.columns.size()),
      entries_(frame.columns.size()),
      fields_(Columns(), options, builder),
      features_(Features()),
      left_out_(frame.rows),
      doubtful_(frame.rows) {
  if (!options.expected && fields_.fills_gaps()) FindRowsWithoutTarget();
  EncodeWords();
  const Index nonzeros = Survey();
  for (Index row = 0; row < frame.rows; ++row) {
    if (const auto k = fields_.plan().id)
      builder.table().ids.emplace_back(Cells(*k, true).CellOf(Cells(*k, true).At(row)).text);
    if (!builder.StartRecord(left_out_[row] != 0)) continue;
    left_out_[row] = AddRow(row) ? 0 : 1;
    left_out_[row] != 0 ? builder.DropRow() : builder.FinishRow(row + 1);
  }
  fields_.Finish();
  features_ = Features();
  // A model's columns may be in another order than the frame's.
  std::ranges::stable_sort(features_, {}, [&](Index k) { return fields_.plan().fields[k]; });
  builder.FillWith(nonzeros, [this](Matrix* x) { x->dense() ? FillDense(x) : FillSparse(x); });
}

// A column keeps the form that it is first asked for, unless words are needed.
FrameCells& FrameReader::Cells(Index k, bool as_words) {
  std::optional<FrameCells>& cells = cells_[k];
  if (cells && (cells->as_words() || !as_words)) return *cells;
  return cells.emplace(frame_.columns[k], frame_.rows, as_words, options_.rules());
}

ColumnKind FrameReader::KindOf(Index k) {
  const FrameColumn& column = frame_.columns[k];
  if (column.type == Type::kCategories) return {.kind = Field::Kind::kCategory, .declared = true};
  if (column.type == Type::kBooleans) return {.kind = Field::Kind::kBoolean};
  if (column.type == Type::kDates)
    return {.unusable = "it holds dates or times", .remedy = "--numeric or --categorical"};
  const bool ignored = std::count(options_.ignore.begin(), options_.ignore.end(), column.name) > 0;
  // A model knows the kinds already.
  if (ignored || (options_.expected && column.name != options_.expected->target_name)) return {};
  if (column.type == Type::kText) return Cells(k).Kind(options_.rules());
  // Columns that come apart from their target are all meant as features.
  if (options_.without_target) return {};
  std::vector<std::vector<std::string>> top;
  for (Index row = 0; row < std::min(frame_.rows, kBlockRows); ++row)
    top.push_back({std::string(Cells(k).CellOf(Cells(k).At(row)).text)});
  return {.unusable = IsRowIndex(column.name, top, 0) ? "it is a row index" : "",
          .remedy = "--numeric"};
}

FileColumns FrameReader::Columns() {
  FileColumns columns = {.decimal_point = '.', .frame = true};
  for (Index k = 0; k < std::ssize(frame_.columns); ++k) {
    columns.names.push_back(options_.rules().Text(Trim(frame_.columns[k].name)));
    columns.kinds.push_back(KindOf(k));
    columns.blank.push_back(false);
  }
  return columns;
}

std::vector<Index> FrameReader::Features() const {
  std::vector<Index> features = Sequence(std::ssize(frame_.columns));
  std::erase_if(features, [&](Index k) { return fields_.plan().roles[k] != ColumnPlan::kFeature; });
  return features;
}

bool FrameReader::IsGap(Index k, double raw) {
  return Cells(k).as_words() ? fields_.IsGap(k, Cells(k).CellOf(raw)) : std::isnan(raw);
}

// NaN unless it is one.
double FrameReader::Number(Index k, double raw) {
  if (!Cells(k).as_words()) return raw;
  return IsGap(k, raw) ? NAN : fields_.Number(Cells(k).CellOf(raw).text).value_or(NAN);
}

Entry FrameReader::EntryOf(Index k, double raw) const {
  return entries_[k].empty() ? fields_.Encode(k, raw) : entries_[k][static_cast<Index>(raw)];
}

void FrameReader::FindRowsWithoutTarget() {
  const ColumnPlan& plan = fields_.plan();
  const std::vector<Index> targets = plan.target ? std::vector{*plan.target} : plan.targets;
  const auto lacks = [&](Index row) {
    return std::any_of(targets.begin(), targets.end(),
                       [&](Index k) { return IsGap(k, Cells(k).At(row)); });
  };
  for (Index row = 0; row < frame_.rows; ++row)
    left_out_[row] = builder_.LacksOutsideTarget(row) || lacks(row) ? 1 : 0;
}

// Each distinct word is encoded once.
void FrameReader::EncodeWords() {
  for (const Index k : features_) {
    const bool category = fields_.kind(k) == Field::Kind::kCategory;
    const FrameCells& cells = category ? Cells(k, true) : Cells(k);
    if (!cells.as_words()) continue;
    const std::vector<Index> counts = cells.Counts(left_out_);
    entries_[k].resize(counts.size());
    for (std::size_t word = 0; word < counts.size(); ++word) {
      if (counts[word] == 0) continue;
      const Cell cell = {cells.words()[word], true};
      if (category && !options_.expected) fields_.CollectLevel(k, cell, counts[word]);
      entries_[k][word] = fields_.Encode(k, cell);
    }
    CheckInterrupt();
  }
}

// Marks the doubtful rows, and returns a bound on the values that are not zero.
Index FrameReader::Survey() {
  Index nonzeros = 0;
  Block raw;
  for (const Index k : features_) {
    const FrameCells& cells = Cells(k);
    const bool numbers = !cells.as_words() && (fields_.kind(k) == Field::Kind::kNumber ||
                                               frame_.columns[k].type == Type::kBooleans);
    for (Index first = 0; first < frame_.rows; first += kBlockRows) {
      const Index size = std::min(kBlockRows, frame_.rows - first);
      cells.Read(first, std::span(raw).first(size));
      for (Index i = 0; i < size; ++i) {
        if (numbers && std::isfinite(raw[i])) {
          nonzeros += raw[i] != 0 ? 1 : 0;
          continue;
        }
        const Entry entry = EntryOf(k, raw[i]);
        nonzeros += entry.value != 0 ? 1 : 0;
        if (entry.outcome != kValue) doubtful_[first + i] = 1;
        if (std::isnan(entry.value) && entry.outcome == kValue) builder_.table().has_gaps = true;
      }
    }
    CheckInterrupt();
  }
  return nonzeros;
}

bool FrameReader::AcceptFeatures(Index row) {
  return std::all_of(features_.begin(), features_.end(), [&](Index k) {
    const double raw = Cells(k).At(row);
    const Entry entry = EntryOf(k, raw);
    return entry.outcome == kValue ||
           fields_.Accept(k, entry, Cells(k).CellOf(raw).text, row + 1, row + 1);
  });
}

// All but its features. False if it is to be dropped.
bool FrameReader::AddRow(Index row) {
  if (doubtful_[row] != 0 && !AcceptFeatures(row)) return false;
  const ColumnPlan& plan = fields_.plan();
  const auto read = [&](Index k, double* value, bool may_lack) {
    const double raw = Cells(k).At(row);
    *value = Number(k, raw);
    return std::isfinite(*value) || (may_lack && IsGap(k, raw)) ||
           fields_.BadCell(k, Cells(k).CellOf(raw).text, row + 1);
  };
  double weight = 1, offset = 0;
  if (plan.weight && !read(*plan.weight, &weight, false)) return false;
  if (plan.offset && !read(*plan.offset, &offset, false)) return false;
  std::vector<double> targets(plan.targets.size());
  for (std::size_t c = 0; c < targets.size(); ++c) {
    if (!read(plan.targets[c], &targets[c], options_.expected.has_value())) return false;
  }
  if (plan.target) {
    FrameCells& cells = Cells(*plan.target);
    const double raw = cells.At(row);
    if (LabelSet& labels = builder_.targets(); !cells.as_words() && std::isfinite(raw)) {
      labels.few() ? labels.Add(cells.CellOf(raw).text, '.', row + 1) : labels.Add(raw, row + 1);
    } else if (!fields_.AddTarget(cells.CellOf(raw), row + 1, row + 1)) {
      return false;
    }
  }
  builder_.AddTargets(targets);
  if (weight < 0) Reject("row {}: the weight is {}; it must be 0 or more", row + 1, weight);
  if (plan.weight) builder_.SetWeight(weight);
  if (plan.offset) builder_.SetOffset(offset);
  if (const auto k = plan.fold) {
    const double raw = Cells(*k, true).At(row);
    builder_.folds().Add(IsGap(*k, raw) ? "" : Cells(*k).CellOf(raw).text);
  }
  return true;
}

// Calls put(i, column, value) for each feature of the block's rows, by rising column in each.
template <typename Put>
void FrameReader::ForEachInBlock(Index first, Index size, Put&& put) {
  const auto place_of = [&](Index feature) {
    return builder_.places().empty() ? static_cast<Column>(feature) : builder_.places()[feature];
  };
  Block raw;
  for (const Index k : features_) {
    Cells(k).Read(first, std::span(raw).first(size));
    const std::vector<Entry>& entries = entries_[k];
    const Column own = entries.empty() ? place_of(fields_.Encode(k, 0.0).feature) : 0;
    for (Index i = 0; i < size; ++i) {
      const Entry* entry = entries.empty() ? nullptr : &entries[static_cast<Index>(raw[i])];
      const double value = entry == nullptr ? raw[i] : entry->value;
      if (left_out_[first + i] != 0 || (entry != nullptr && value == 0)) continue;
      put(i, entry == nullptr ? own : place_of(entry->feature), value);
    }
  }
  CheckInterrupt();
}

void FrameReader::FillDense(Matrix* x) {
  for (Index first = 0, kept = 0; first < frame_.rows; first += kBlockRows) {
    const Index size = std::min(kBlockRows, frame_.rows - first);
    std::array<double*, kBlockRows> rows = {};
    for (Index i = 0; i < size; ++i) rows[i] = left_out_[first + i] == 0 ? x->row(kept++) : nullptr;
    ForEachInBlock(first, size, [&](Index i, Column j, double value) { rows[i][j] = value; });
  }
}

void FrameReader::FillSparse(Matrix* x) {
  const Index width = std::ssize(features_);
  std::vector<Column> columns(kBlockRows * width);
  std::vector<double> values(columns.size());
  for (Index first = 0, kept = 0; first < frame_.rows; first += kBlockRows) {
    const Index size = std::min(kBlockRows, frame_.rows - first);
    std::array<Index, kBlockRows> lengths = {};
    ForEachInBlock(first, size, [&](Index i, Column j, double value) {
      columns[i * width + lengths[i]] = j;
      values[i * width + lengths[i]] = value;
      lengths[i] += value != 0 ? 1 : 0;
    });
    for (Index i = 0; i < size; ++i) {
      if (left_out_[first + i] == 0)
        x->FillRow(kept++, std::span(columns).subspan(i * width, lengths[i]),
                   std::span(values).subspan(i * width, lengths[i]));
    }
  }
}

}  // namespace finsum
