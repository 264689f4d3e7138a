#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "core/base/communicator.h"
#include "core/linalg/matrix.h"

namespace finsum {

class RowStore;

// A distinct target value.
struct Label {
  std::string spelling;
  // The number itself. If any label is a word, its rank: numbers first, then words by the alphabet.
  double value = 0;
  Index count = 0;
  Index first_line = 0;
};

// A column of a file that gives features.
struct Field {
  enum class Kind { kNumber, kBoolean, kCategory };

  // Empty unless the file had a header.
  std::string name;
  Kind kind = Kind::kNumber;
  // A category has a feature for each, in this order. The empty one is for missing values.
  std::vector<std::string> levels;

  Index features() const { return kind == Kind::kCategory ? std::ssize(levels) : 1; }
};

// How cells are read. A model keeps the rules that it was fitted under.
struct CellRules {
  // Under version 1, levels that are equal as numbers are one, a quoted NA is a gap, and text is
  // not normalised.
  static constexpr int kNewest = 2;
  int version = kNewest;
  // The spellings of a gap besides the empty cell, if not the usual ones.
  std::optional<std::vector<std::string>> gaps;

  bool exact() const { return version >= 2; }
  bool MeansGap(std::string_view cell) const;
  // A name, a level or a label as it is stored.
  std::string Text(std::string_view cell) const;
};

// How a file's cells became features, so that a later file can be read the same way.
struct Layout {
  Index columns = 0;
  // The index of the first feature in a LIBSVM file.
  int index_base = 1;
  // One for each feature. Empty unless the file had a header.
  std::vector<std::string> column_names;
  std::string target_name;
  // For CSV and NumPy, a letter for each cell of a row: feature, target, weight, offset or ignored.
  std::string roles;
  // One for each feature's cell. Empty if all are plain numbers.
  std::vector<Field> fields;
  std::string offset_name;
  // Whether missing values were filled in, as they then are in later files.
  bool fills_gaps = false;
  CellRules rules;
  // If there are several targets, a name for each, in the order of their cells. Else empty.
  std::vector<std::string> target_names;

  Index target_width() const { return std::max<Index>(1, std::ssize(target_names)); }
  // The fields, spelled out even if they are plain numbers.
  std::vector<Field> AllFields() const;
  // A name for any feature.
  std::string FeatureName(Index feature) const;
  // For one that comes from a file: how it contradicts itself, or nothing. The message calls the
  // things that there are `columns` of by this name.
  std::string Fault(const std::string& things) const;
};

// The folds of cross-validation that a user has stated.
struct StatedFolds {
  // Of all processes.
  std::vector<std::string> names;
  // Each row's place among them, or −1 if it is never held out. Empty if none are stated.
  std::vector<Index> of_row;
};

// A file as read: this process's rows of it, before any coding or scaling.
struct Table {
  // The file's name, for messages.
  std::string source;
  Matrix x;
  bool has_targets = false;
  // A row's lie side by side, if the layout has several.
  Vector targets;
  // Empty if there are none.
  Vector weights;
  // By rising value. Empty if there are more than kMaxLabels, as in regression.
  std::vector<Label> labels;
  bool text_labels = false;
  Layout layout;
  Index dropped_rows = 0;
  // Features that the expected layout lacks, and those of it that the file lacks.
  Index unseen_features = 0;
  Index missing_features = 0;
  // What the reader decided that the user should know.
  std::vector<std::string> notes;
  // Added to the margins. Empty if there are none.
  Vector offsets;
  // Whether `x` holds the transpose, as a caller's array may.
  bool by_columns = false;
  // Whether `x` has NaN for missing values.
  bool has_gaps = false;
  // The rest are for a table read to an expected layout, whose missing targets are NaN.
  // Features of columns that the file lacks.
  std::vector<Index> absent_features;
  // The places among the file's rows of those that were dropped, and every row's id.
  std::vector<Index> dropped_places;
  std::vector<std::string> ids;
  // Each row's place among the labels, if some are equal as numbers, as 3.1 and 3.10 are. Else
  // empty.
  std::vector<std::int32_t> label_places;
  StatedFolds folds;
  Index rows_without_target = 0;
  // If the features could not be stored as the expected layout has them: each one's place there, or
  // −1 for none.
  std::optional<std::vector<Column>> feature_places;
  // If not null, it has the rows, and `x` only their shape.
  std::shared_ptr<RowStore> spooled;

  Index rows() const { return by_columns ? x.columns() : x.rows(); }
  Index features() const { return by_columns ? x.rows() : x.columns(); }
  double weight(Index row) const { return weights.empty() ? 1 : weights[row]; }
};

struct RowRange {
  Index first = 0;
  Index count = 0;
};

// This process's part of the rows of a file that is mapped.
RowRange ShareOf(Index rows, const Communicator& processes);

inline constexpr Index kMaxLabels = 1000;
inline constexpr Index kMaxFeatureIndex = 2'000'000'000;

struct ReadOptions {
  // "auto", "libsvm", "csv", "arff" or "npy".
  std::string format = "auto";
  // Columns are given by name, by position from 1, by position from the end (−1), or as
  // "first" or "last".
  std::string target;
  std::string weight_column;
  std::vector<std::string> ignore;
  // One value for each row, as text or .npy.
  std::string target_file;
  std::string weight_file;
  bool drop_bad_rows = false;
  std::optional<int> index_base;
  std::optional<char> delimiter;
  std::optional<char> decimal_point;
  std::optional<bool> header;
  Index skip_lines = 0;
  // Read to this layout, with targets optional, as for prediction.
  std::optional<Layout> expected;
  // Each gets a share of the rows.
  const Communicator* processes = &SingleProcess();
  // Called now and then with the rows read so far.
  std::function<void(Index)> on_progress;
  std::string offset_column;
  // A column to keep as text.
  std::string id_column;
  // Columns to take as categories, whatever they hold.
  std::vector<std::string> categorical;
  // Keep missing values, to be filled in later, in place of refusing them.
  bool fill_gaps = false;
  // Columns to take as numbers, though they look like codes.
  std::vector<std::string> numeric;
  // See CellRules::gaps.
  std::optional<std::vector<std::string>> gap_spellings;
  // Several columns of numbers, in place of `target`.
  std::vector<std::string> targets;
  // Rows with the same label, in a column or in a file of its own, are held out together.
  std::string fold_column;
  std::string fold_file;
  // Whether the caller has the targets, so that no column is one.
  bool without_target = false;
  // Whether a .npy file may be mapped, and must then stay as it is while the table is in use.
  bool map_npy = false;
  // If set, parsed rows go to a temporary file in this folder: see Table::spooled.
  std::optional<std::string> spool_folder;

  CellRules rules() const;
};

}  // namespace finsum
