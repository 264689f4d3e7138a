#include <cmath>

#include "datasets/converted.h"
#include "datasets/converted_file.h"
#include "datasets/layout_match.h"
#include "datasets/outside_columns.h"
#include "datasets/text.h"

namespace finsum {
namespace {

// A checksum shows only that the bytes are as they were written, so all that could lead a fit out
// of bounds is checked too.
class ConvertedReader {
 public:
  ConvertedReader(const std::string& path, const ReadOptions& options)
      : options_(options), file_(path), about_(file_.description()), table_{.source = path} {}

  Table Read() {
    ReadDescription();
    RequireNoOtherReading();
    const bool single = Choose("precision", "single", "double");
    if (Choose("storage", "dense", "sparse")) {
      single ? MapDense<float>() : MapDense<double>();
    } else {
      single ? MapSparse<float>() : MapSparse<double>();
    }
    const auto spilling = SpillIf(table_.x.streamed());
    if (!options_.without_target && options_.target != "none") ReadTargets();
    table_.weights = Finite("weights", 1);
    table_.offsets = Finite("offsets", 1);
    Require(
        std::none_of(table_.weights.begin(), table_.weights.end(), [](double w) { return w < 0; }),
        "a weight is negative");
    if (!options_.fold_column.empty()) ReadFolds();
    file_.mapping()->RequireIntact();
    return std::move(table_);
  }

  Index total_rows() const { return total_rows_; }

 private:
  void Require(bool met, const std::string& fault) const {
    if (!met) file_.RejectAsDamaged(fault);
  }

  bool Choose(const std::string& key, const char* yes, const char* no) const {
    Require(about_.at(key) == yes || about_.at(key) == no, "its " + key + " is unknown");
    return about_.at(key) == yes;
  }

  void ReadDescription() {
    total_rows_ = file_.Count(about_.at("rows"));
    const Index columns = file_.Count(about_.at("layout").at("columns"));
    Require(total_rows_ > 0 && total_rows_ < std::ssize(file_.mapping()->bytes()) &&
                columns <= kMaxFeatureIndex,
            "its shape is impossible");
    RequireMemoryForFeatures(columns, table_.source);
    share_ = ShareOf(total_rows_, *options_.processes);
    table_.layout = about_.at("layout");
    const std::string fault = table_.layout.Fault("columns");
    Require(fault.empty(), fault);
    Require(table_.layout.target_width() <= std::ssize(file_.mapping()->bytes()) / total_rows_,
            "its shape is impossible");
    table_.has_gaps = about_.at("has_gaps");
    table_.dropped_rows = file_.Count(about_.at("dropped_rows"));
    table_.notes = about_.at("notes");
  }

  // Those that only repeat what was settled are accepted.
  void RequireNoOtherReading() const {
    const Layout& layout = table_.layout;
    const ReadOptions& given = options_;
    const std::pair<bool, const char*> clashes[] = {
        {given.format != "auto", "--format"},
        {!given.target.empty() && given.target != "none" && given.target != layout.target_name,
         "--target"},
        {!given.targets.empty() && given.targets != layout.target_names, "--targets"},
        {!given.target_file.empty(), "--target-file"},
        {!given.weight_column.empty(), "--weight-column"},
        {!given.offset_column.empty() && given.offset_column != layout.offset_name,
         "--offset-column"},
        {!given.fold_column.empty() && about_.at("fold_column") != given.fold_column,
         "--fold-column"},
        {!given.ignore.empty(), "--ignore"},
        {!given.categorical.empty(), "--categorical"},
        {!given.numeric.empty(), "--numeric"},
        {given.gap_spellings.has_value(), "--na-values"},
        {given.index_base.value_or(layout.index_base) != layout.index_base, "--index-base"},
        {given.delimiter.has_value(), "--delimiter"},
        {given.decimal_point.has_value(), "--decimal"},
        {given.header.has_value(), "--header"},
        {given.skip_lines > 0, "--skip-lines"}};
    for (const auto& [clash, flag] : clashes) {
      if (clash)
        Reject(
            "{}: its columns were settled when it was converted, so {} goes with `finsum convert`",
            table_.source, flag);
    }
  }

  // Calls check(first, count) for this process's rows, a few megabytes at a time, so that all
  // checks of a row find it in memory.
  void InPieces(Index row_bytes, FunctionRef<void(Index, Index)> check) const {
    const Index step = 4 * converted::kCheckedBytes / (row_bytes + 1) + 1;
    for (Index first = 0; first < share_.count; first += step) {
      if (options_.on_progress) options_.on_progress(first);
      check(first, std::min(step, share_.count - first));
    }
  }

  template <typename Value>
  void MapDense() {
    const Index columns = table_.layout.columns, stride = file_.Count(about_.at("stride"));
    Require(stride >= columns && stride <= std::ssize(file_.mapping()->bytes()) / total_rows_,
            "its rows do not have the length of its columns");
    const auto values = file_.Locate<Value>("values", share_.first * stride, share_.count * stride);
    table_.x = Matrix::BorrowDense(values.data(), share_.count, columns, stride);
    table_.x.Keep(file_.mapping(), stride == Padded(columns));
    InPieces(stride * sizeof(Value), [&](Index first, Index count) {
      file_.Checked(values.subspan(first * stride, count * stride));
      bool zeros = true;
      for (Index i = first; stride > columns && i < first + count; ++i) {
        for (Index j = columns; j < stride; ++j) zeros &= values[i * stride + j] == 0;
      }
      Require(zeros, "its rows are not padded with zeros");
    });
  }

  template <typename Value>
  void MapSparse() {
    const auto starts =
        file_.Checked(file_.Locate<Index>("row_starts", share_.first, share_.count + 1));
    Require(starts.front() >= 0 && std::is_sorted(starts.begin(), starts.end()) &&
                starts.back() <= file_.Count(about_.at("nonzeros")),
            "its rows do not follow each other");
    const Index size = starts.back() - starts.front();
    const auto indices = file_.Locate<Column>("indices", starts.front(), size);
    const auto values = file_.Locate<Value>("values", starts.front(), size);
    {
      const SpillScope spilling;
      table_.x = Matrix::BorrowSparse(starts, indices.data(), values.data(), table_.layout.columns);
    }
    table_.x.Keep(file_.mapping());
    const Index* own = table_.x.offsets();
    InPieces(table_.x.bytes() / (share_.count + 1), [&](Index first, Index count) {
      file_.Checked(values.subspan(own[first], own[first + count] - own[first]));
      file_.Checked(indices.subspan(own[first], own[first + count] - own[first]));
      bool rising = true;
      for (Index i = first; i < first + count; ++i) {
        Column last = -1;
        for (Index k = own[i]; k < own[i + 1]; ++k)
          rising &= std::exchange(last, indices[k]) < indices[k];
        rising &= last < table_.layout.columns;
      }
      Require(rising, "the indices of a row do not rise within its columns");
    });
  }

  // Empty if the file has no such section.
  template <typename Value>
  std::span<const Value> OwnPart(const char* section, Index width) {
    if (!file_.Has(section)) return {};
    return file_.Checked(file_.Locate<Value>(section, share_.first * width, share_.count * width));
  }

  Vector Finite(const char* section, Index width) {
    const auto values = OwnPart<double>(section, width);
    Require(std::all_of(values.begin(), values.end(), [](double v) { return std::isfinite(v); }),
            fmt::format("one of its {} is not finite", section));
    return Vector(values);
  }

  void ReadTargets() {
    table_.has_targets = file_.Has("targets");
    table_.targets = Finite("targets", table_.layout.target_width());
    table_.text_labels = about_.at("text_labels");
    const std::vector<Label>& labels = table_.labels = about_.at("labels");
    const auto places = OwnPart<std::int32_t>("label_places", 1);
    table_.label_places.assign(places.begin(), places.end());
    std::vector<double> values;
    for (const Label& label : labels) values.push_back(label.value);
    const auto known = [&](double target) {
      return std::binary_search(values.begin(), values.end(), target);
    };
    const auto within = [&](Index place) { return place >= 0 && place < std::ssize(labels); };
    Require(
        std::is_sorted(values.begin(), values.end()) &&
            std::all_of(places.begin(), places.end(), within) &&
            (labels.empty() ? !table_.text_labels
                            : table_.layout.target_width() == 1 &&
                                  std::all_of(table_.targets.begin(), table_.targets.end(), known)),
        "its targets are not among its labels");
  }

  void ReadFolds() {
    const auto folds = OwnPart<Index>("folds", 1);
    table_.folds = {about_.at("fold_names"), {folds.begin(), folds.end()}};
    const auto known = [&](Index fold) {
      return fold >= -1 && fold < std::ssize(table_.folds.names);
    };
    Require(std::ssize(folds) == share_.count && std::all_of(folds.begin(), folds.end(), known),
            "its folds are not among their names");
  }

  const ReadOptions& options_;
  ConvertedFile file_;
  const Json& about_;
  Table table_;
  Index total_rows_ = 0;
  RowRange share_;
};

// Weights and folds may come from files of their own, with a value for each converted row.
void AddOutside(const OutsideColumns& outside, Index total_rows, const ReadOptions& options,
                Table* table) {
  const RowRange share = ShareOf(total_rows, *options.processes);
  if (!options.weight_file.empty())
    RequireValuePerRow(options.weight_file, std::ssize(outside.weights), table->source, total_rows);
  if (!options.fold_file.empty())
    RequireValuePerRow(options.fold_file, std::ssize(outside.folds), table->source, total_rows);
  if (!outside.weights.empty()) {
    Vector weights(std::span(outside.weights).subspan(share.first, share.count));
    for (Index i = 0; i < share.count; ++i) weights[i] *= table->weight(i);
    table->weights = std::move(weights);
  }
  if (outside.folds.empty()) return;
  FoldLabels folds;
  for (Index i = 0; i < share.count; ++i) folds.Add(outside.folds[share.first + i]);
  table->folds = folds.Finish(*options.processes);
  if (table->folds.names.empty()) Reject("{}: no row has a fold", table->source);
}

}  // namespace

bool LooksConverted(ByteSource& source) {
  return source.Peek(converted::kMark.size()) == converted::kMark;
}

Table MapConverted(const std::string& path, const ReadOptions& options) {
  Table table;
  OutsideColumns outside;
  Index total_rows = 0;
  options.processes->Together([&] {
    try {
      ConvertedReader reader(path, options);
      table = reader.Read();
      total_rows = reader.total_rows();
    } catch (const nlohmann::json::exception& error) {
      Reject("{}: is not a valid {} file: {}", path, converted::kFormat, error.what());
    }
    outside = ReadOutside(options);
  });
  AddOutside(outside, total_rows, options, &table);
  if (!options.expected) return table;
  if (const Index dropped = std::exchange(table.dropped_rows, 0); dropped > 0)
    table.notes.push_back(fmt::format(
        "{} bad rows were dropped when the file was converted, and get no prediction", dropped));
  try {
    MatchLayout(*options.expected, &table);
  } catch (const InputError& error) {
    Reject("{}: {}", path, error.what());
  }
  return table;
}

}  // namespace finsum
