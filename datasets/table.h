#pragma once

#include <optional>
#include <string>
#include <vector>

#include "core/communicator.h"
#include "core/matrix.h"

namespace finsum {

// A distinct target value.
struct Label {
  std::string spelling;
  // The number itself, or for words their alphabetical rank.
  double value = 0;
  Index count = 0;
  Index first_line = 0;
};

// How a file's cells became features, so that a later file can be read the same way.
struct Layout {
  Index columns = 0;
  // The index of the first feature in a LIBSVM file.
  int index_base = 1;
  // Empty unless the file had a header.
  std::vector<std::string> column_names;
  std::string target_name;
  // For CSV and NumPy, a letter for each cell of a row: feature, target, weight or ignored.
  std::string roles;
};

// A file as read: this process's rows of it, before any coding or scaling.
struct Table {
  // The file's name, for messages.
  std::string source;
  Matrix x;
  bool has_targets = false;
  Vector targets;
  // Empty if there are none.
  Vector weights;
  // By rising value. Empty if there are more than kMaxLabels, as in regression.
  std::vector<Label> labels;
  bool text_labels = false;
  Layout layout;
  // The largest magnitude in `x`, over all processes.
  double largest_value = 0;
  Index dropped_rows = 0;
  // Features that the expected layout lacks, and those of it that the file lacks.
  Index unseen_features = 0;
  Index missing_features = 0;
  // What the reader decided that the user should know.
  std::vector<std::string> notes;

  double weight(Index row) const { return weights.empty() ? 1 : weights[row]; }
};

inline constexpr Index kMaxLabels = 1000;
inline constexpr Index kMaxFeatureIndex = 2'000'000'000;

struct ReadOptions {
  // "auto", "libsvm", "csv" or "npy".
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
  // Rows are dealt out to the processes in turn.
  const Communicator* processes = &SingleProcess();
  // Called now and then with the rows read so far.
  std::function<void(Index)> on_progress;
};

}  // namespace finsum
