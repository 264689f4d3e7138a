#include <cmath>

#include "core/linalg/matrix_view.h"
#include "datasets/converted.h"
#include "datasets/converted_format.h"
#include "datasets/row_store.h"

namespace finsum {
namespace {

// Writes named sections, and then their checksums and the description.
class SectionWriter {
 public:
  explicit SectionWriter(const Path& path) : file_(path) { Append(converted::kMark); }

  void Start(const char* name) {
    Align();
    sections_[name] = position_;
  }
  template <typename Value>
  void Add(const Value* values, Index count) {
    Append({reinterpret_cast<const char*>(values), count * sizeof(Value)});
  }
  // Nothing if there are no values.
  template <typename Values>
  void AddSection(const char* name, const Values& values) {
    if (values.empty()) return;
    Start(name);
    Add(values.data(), values.size());
  }

  // Returns the size of the file.
  Index Finish(Json description) {
    Start("checksums");
    if (!pending_.empty()) Flush();
    description["sections"] = sections_;
    const std::string text = Print(description);
    if (text.size() > std::numeric_limits<std::uint32_t>::max())
      Reject("the names of the columns take {} bytes, which is too many", text.size());
    const converted::Trailer trailer = {static_cast<std::uint32_t>(text.size()),
                                        converted::Checksum(text)};
    std::string rest(reinterpret_cast<const char*>(checksums_.data()), 4 * checksums_.size());
    rest += text;
    rest.append(reinterpret_cast<const char*>(&trailer), sizeof trailer);
    file_.Write(rest += converted::kMark);
    file_.Commit();
    return position_ + std::ssize(rest);
  }

 private:
  void Align() { Append(std::string(-position_ & (converted::kAlignment - 1), '\0')); }

  void Append(std::string_view bytes) {
    position_ += std::ssize(bytes);
    while (!bytes.empty()) {
      const std::string_view part = bytes.substr(0, converted::kCheckedBytes - pending_.size());
      pending_ += part;
      bytes.remove_prefix(part.size());
      if (std::ssize(pending_) == converted::kCheckedBytes) Flush();
    }
  }

  void Flush() {
    checksums_.push_back(converted::Checksum(pending_));
    file_.Write(pending_);
    pending_.clear();
  }

  AtomicFile file_;
  Index position_ = 0;
  std::string pending_;
  std::vector<std::uint32_t> checksums_;
  Json sections_;
};

class TableWriter {
 public:
  TableWriter(const Table& table, const ConvertOptions& options, const Path& path)
      : table_(table), options_(options), out_(path) {}

  ConvertedShape Write() {
    Survey();
    shape_.single ? WriteValues<float>() : WriteValues<double>();
    if (!shape_.dense) WriteIndices();
    table_.x.RequireIntact();
    if (table_.has_targets) out_.AddSection("targets", table_.targets);
    out_.AddSection("weights", table_.weights);
    out_.AddSection("offsets", table_.offsets);
    out_.AddSection("label_places", table_.label_places);
    out_.AddSection("folds", table_.folds.of_row);
    Json description = NewDocument(converted::kFormat, converted::kVersion);
    description.update({{"rows", table_.rows()},
                        {"storage", shape_.dense ? "dense" : "sparse"},
                        {"precision", shape_.single ? "single" : "double"},
                        {"stride", shape_.dense ? Stride() : 0},
                        {"nonzeros", shape_.nonzeros},
                        {"has_gaps", table_.has_gaps},
                        {"layout", table_.layout},
                        {"labels", table_.labels},
                        {"text_labels", table_.text_labels},
                        {"fold_column", options_.fold_column},
                        {"fold_names", table_.folds.names},
                        {"dropped_rows", table_.dropped_rows},
                        {"notes", table_.notes}});
    shape_.bytes = out_.Finish(std::move(description));
    return shape_;
  }

 private:
  // The rows' non-zeros.
  void ForEachRow(RowVisitor visit) {
    const auto report = [&](std::span<const Column> columns, std::span<const double> values) {
      const auto sweeps = static_cast<double>(shape_.dense ? 2 : 3);
      if (visited_++ % 1024 == 0 && options_.on_progress)
        options_.on_progress(static_cast<double>(visited_) /
                             (sweeps * static_cast<double>(table_.rows())));
      visit(columns, values);
    };
    if (table_.spooled) return table_.spooled->ForEachRow(report);
    constexpr Index kPanelRows = 64;
    const MatrixView view({std::shared_ptr<void>(), &table_.x}, table_.by_columns);
    std::vector<Column> columns;
    std::vector<double> values;
    std::vector<Index> some;
    Matrix panel;
    for (Index i = 0; i < table_.rows(); ++i) {
      const Index count = std::min(kPanelRows, table_.rows() - i);
      if (table_.by_columns && i % kPanelRows == 0)
        panel = view.Gather(Part({.size = table_.rows()}, i, count, &some));
      columns.clear();
      values.clear();
      const auto keep = [&](Index j, double value) {
        if (value == 0) return;
        columns.push_back(static_cast<Column>(j));
        values.push_back(value);
      };
      table_.by_columns ? panel.ForEachInRow(i % kPanelRows, keep) : table_.x.ForEachInRow(i, keep);
      report(columns, values);
    }
  }

  void Survey() {
    const bool narrowing = options_.precision == "single";
    bool lossless = true;
    Index row = 0;
    ForEachRow([&](std::span<const Column> columns, std::span<const double> values) {
      ++row;
      shape_.nonzeros += std::ssize(values);
      for (std::size_t k = 0; k < values.size(); ++k) {
        const double size = std::abs(values[k]);
        const bool huge = size > std::numeric_limits<float>::max();
        lossless = lossless && !huge && (std::isnan(size) || static_cast<float>(size) == size);
        if (narrowing && (huge || size < std::numeric_limits<float>::denorm_min()))
          Reject("{}: row {}: the value {} of {} is beyond the range of single precision",
                 table_.source, row, values[k], table_.layout.FeatureName(columns[k]));
      }
    });
    shape_.single = options_.precision == "auto" ? lossless : narrowing;
    shape_.dense = options_.storage == "auto"
                       ? Matrix::PrefersDense(table_.rows(), table_.features(), shape_.nonzeros)
                       : options_.storage == "dense";
  }

  // Row steps need padded rows of doubles, and make a copy of any others. Up to this much of the
  // file is spent on sparing them that.
  Index Stride() const {
    const Index columns = table_.features();
    return !shape_.single && Padded(columns) - columns <= columns / 8 ? Padded(columns) : columns;
  }

  template <typename Value>
  void WriteValues() {
    out_.Start("values");
    std::vector<Value> line;
    ForEachRow([&](std::span<const Column> columns, std::span<const double> values) {
      line.assign(shape_.dense ? Stride() : values.size(), 0);
      for (std::size_t k = 0; k < values.size(); ++k)
        line[shape_.dense ? columns[k] : k] = static_cast<Value>(values[k]);
      out_.Add(line.data(), std::ssize(line));
    });
  }

  void WriteIndices() {
    out_.Start("indices");
    Buffer<Index> starts(table_.rows() + 1);
    Index row = 0;
    ForEachRow([&](std::span<const Column> columns, std::span<const double>) {
      out_.Add(columns.data(), std::ssize(columns));
      starts[row + 1] = starts[row] + std::ssize(columns);
      ++row;
    });
    out_.Start("row_starts");
    out_.Add(starts.data(), starts.size());
  }

  const Table& table_;
  const ConvertOptions& options_;
  SectionWriter out_;
  ConvertedShape shape_;
  Index visited_ = 0;
};

}  // namespace

ConvertedShape WriteConverted(const Table& table, const ConvertOptions& options, const Path& path) {
  return TableWriter(table, options, path).Write();
}

}  // namespace finsum
