#pragma once

#include "datasets/frame.h"
#include "datasets/table.h"

namespace finsum {

// Reads LIBSVM, CSV, ARFF or NumPy, compressed or not, or maps a converted file; "-" is standard
// input. Errors are InputErrors that start with the file and the line.
Table ReadTable(const std::string& path, const ReadOptions& options = {});

// A file of one number a row, as text or .npy.
std::vector<double> ReadNumbers(const std::string& path);

// Words or numbers that say something of a table's features.
struct LabelList {
  // The file's name, for messages.
  std::string source;
  // The first may be a heading.
  std::vector<std::string> labels;
  // Empty, or the name that each is for.
  std::vector<std::string> names;

  friend bool operator==(const LabelList&, const LabelList&) = default;
};

// A file of one label a line, each perhaps after a name; or of one line of labels; or .npy.
LabelList ReadLabels(const std::string& path);

// ReadTable from bytes in memory. `name` stands for the file.
Table ParseTable(std::string_view bytes, const std::string& name, const ReadOptions& options = {});

// The same from typed columns, and from a matrix that is read as a NumPy file is.
Table ReadFrame(const Frame& frame, const std::string& name, const ReadOptions& options = {});
Table ReadMatrix(const Matrix& matrix, const std::string& name, const ReadOptions& options = {});

// Lets ReadTable open the formats "parquet", "feather" and "npz". Call it before any thread reads.
using ForeignReader =
    std::function<Table(const std::string& path, std::string_view format, const ReadOptions&)>;
void SetForeignReader(ForeignReader reader);

}  // namespace finsum
