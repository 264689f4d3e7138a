#include "datasets/foreign_formats.h"

#include "datasets/table_builder.h"

namespace finsum {
namespace {

using namespace std::string_view_literals;

struct ForeignFormat {
  std::string_view start;
  // Of archives, a member's name that tells them apart.
  std::string_view inside;
  const char* name;
  const char* remedy;
  // For those that the Python package reads.
  std::string_view python_name;
};

constexpr std::string_view kZip = "PK\x03\x04";
constexpr const char* kSaveSheet = "save the sheet as CSV";
constexpr const char* kExport = "export the table as CSV";
constexpr const char* kExcel = "an Excel workbook (xlsx)";
constexpr const char* kSparse = "a SciPy sparse matrix (npz)";
constexpr const char* kSparseRemedy =
    "write it in LIBSVM format, as with sklearn.datasets.dump_svmlight_file";
constexpr const char* kParquetRemedy =
    "convert it to CSV, as with pandas.read_parquet(FILE).to_csv('data.csv', index=False)";
constexpr const char* kFeatherRemedy =
    "convert it to CSV, as with pandas.read_feather(FILE).to_csv('data.csv', index=False)";

constexpr ForeignFormat kFormats[] = {
    {"PAR1\x15", "", "a Parquet file", kParquetRemedy, "parquet"},
    {"ARROW1\0\0"sv, "", "a Feather (Arrow) file", kFeatherRemedy, "feather"},
    {"FEA1\0"sv, "", "a Feather (Arrow) file", kFeatherRemedy, "feather"},
    {kZip, "format.npy", kSparse, kSparseRemedy, "npz"},
    {kZip, "indices.npy", kSparse, kSparseRemedy, "npz"},
    {kZip, "row.npy", kSparse, kSparseRemedy, "npz"},
    {kZip, "coords.npy", kSparse, kSparseRemedy, "npz"},
    {kZip, "offsets.npy", kSparse, kSparseRemedy, "npz"},
    {kZip, ".npy", "a NumPy archive (npz)",
     "unzip it, and give its .npy arrays as the data and --target-file"},
    {kZip, "opendocument.spreadsheet", "an OpenDocument spreadsheet (ods)", kSaveSheet},
    {kZip, "[Content_Types].xml", kExcel, kSaveSheet},
    {kZip, "_rels/", kExcel, kSaveSheet},
    {kZip, "docProps/", kExcel, kSaveSheet},
    {kZip, "xl/", kExcel, kSaveSheet},
    {kZip, "", "a zip archive", "unpack it"},
    {"\xd0\xcf\x11\xe0", "", "an Excel workbook of the old kind (xls)", kSaveSheet},
    {"\x89HDF", "", "an HDF5 file", kExport},
    {"MATLAB ", "MAT-file", "a MATLAB file", kExport},
    {"SQLite format 3\0"sv, "", "an SQLite database", kExport},
    {"<stata_dta>", "", "a Stata file", kExport},
    {"$FL2@", "", "an SPSS file", kExport},
    {"X\n\0\0"sv, "", "an R object (rds)", "write it with write.csv"},
    {"RDX2\n", "", "an R workspace", "write the table with write.csv"},
    {"RDX3\n", "", "an R workspace", "write the table with write.csv"},
    {"\x80\x04\x95", "", "a Python pickle", kExport},
    {"\x80\x05\x95", "", "a Python pickle", kExport}};

const ForeignFormat* FindFormat(ByteSource& source) {
  // Enough for the name of an archive's first member.
  constexpr std::size_t kHeadBytes = 128;
  const std::string_view head = source.Peek(kHeadBytes);
  for (const ForeignFormat& format : kFormats) {
    if (head.starts_with(format.start) && head.find(format.inside) != std::string_view::npos)
      return &format;
  }
  return nullptr;
}

}  // namespace

std::string_view PythonFormat(ByteSource& source) {
  const ForeignFormat* format = FindFormat(source);
  return format == nullptr ? "" : format->python_name;
}

void RejectForeignFormat(ByteSource& source) {
  const ForeignFormat* format = FindFormat(source);
  if (format == nullptr) return;
  throw WholeFileError(fmt::format(
      "this is {}, which {}; {}", format->name,
      format->python_name.empty()
          ? "finsum does not read"
          : "only finsum's Python package and its command read, as the data and from a plain file",
      format->remedy));
}

}  // namespace finsum
