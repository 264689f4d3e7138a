#include "datasets/read.h"

#include <fmt/core.h>

#include <cstring>

#include "core/base/process.h"
#include "core/base/random.h"
#include "core/base/strings.h"
#include "datasets/classes.h"
#include "testing/fixtures.h"

namespace finsum::testing {
namespace {

using namespace std::string_literals;
using Values = std::vector<std::vector<double>>;

// Each row's target, then its features.
Values ValuesOf(const Table& table) {
  Values values;
  for (Index i = 0; i < table.x.rows(); ++i) {
    std::vector<double>& row = values.emplace_back(table.x.columns() + 1);
    row[0] = table.has_targets ? table.targets[i] : 0;
    table.x.ForEachInRow(i, [&](Index j, double value) { row[j + 1] = value; });
  }
  return values;
}

const Values kClean = {{1, 0.5, 0, -2}, {-1, 0, 1250, 0}, {1, 0, 0, 0}};
const std::string kLibsvm = "1 1:0.5 3:-2\n-1 2:1250\n1\n";
const std::string kCsv = "y,a,b,c\n1,0.5,0,-2\n-1,0,1250,0\n1,0,0,0\n";

std::string Utf16(const std::string& ascii, bool big_endian) {
  std::string bytes;
  for (const char c : ascii) bytes += big_endian ? "\0"s + c : c + "\0"s;
  return bytes;
}

std::string Compressed(const std::string& text, const std::string& program,
                       const std::string& ending) {
  const Path folder = TemporaryFolder();
  WriteFile(folder / "data", text);
  BOOST_REQUIRE(RunProcess({program, "-q", "data"}, folder).succeeded);
  return ReadFile(folder / ("data" + ending));
}

template <typename Number>
std::string Npy(const std::string& type, const std::string& order, const std::string& shape,
                const std::vector<Number>& values) {
  const std::string header =
      fmt::format("{{'descr': '{}', 'fortran_order': {}, 'shape': {}, }}\n", type, order, shape);
  std::string bytes = "\x93NUMPY\x01\x00"s + static_cast<char>(header.size()) + '\0' + header;
  for (const Number value : values) {
    std::string item(reinterpret_cast<const char*>(&value), sizeof value);
    if (type[0] == '>') std::reverse(item.begin(), item.end());
    bytes += item;
  }
  return bytes;
}

BOOST_AUTO_TEST_CASE(OrdinaryLibsvmFilesEqualTheCleanOne) {
  for (const std::string& text :
       {kLibsvm, "\xef\xbb\xbf" + kLibsvm, "\xff\xfe" + Utf16(kLibsvm, false),
        "\xfe\xff" + Utf16(kLibsvm, true), Utf16(kLibsvm, false),
        "1 1:0.5 3:-2\r\n-1 2:1250\r\n1\r\n"s, "1 1:0.5 3:-2\r-1 2:1250\r1\r"s,
        "1\t1:.5\t3:-2 \n\n  -1  2:1.25e3\n \n1"s,
        "# caf\xe9\n+1 qid:3 1:+0.5 3:-2 # note\n-1.0 qid:4 2:1250#x\n1 2:0\n"s,
        "1 3:-2 1:0.5\n-1 2:1250\n1\n"s, "1 0:0.5 2:-2\n-1 1:1250\n1\n"s,
        Compressed(kLibsvm, "gzip", ".gz"), Compressed(kLibsvm, "bzip2", ".bz2"),
        Compressed(kLibsvm, "xz", ".xz"),
        Compressed("1 1:0.5 3:-2\n", "gzip", ".gz") +
            Compressed("-1 2:1250\n1\n", "gzip", ".gz")}) {
    const Table table = ParseTable(text, "f");
    BOOST_TEST((ValuesOf(table) == kClean), text);
    BOOST_TEST(table.labels.size() == 2U);
  }
}

BOOST_AUTO_TEST_CASE(OrdinaryCsvFilesEqualTheCleanOne) {
  for (const std::string& text :
       {kCsv, "\xef\xbb\xbf" + kCsv, "\xff\xfe" + Utf16(kCsv, false),
        "y;a;b;c\r\n1;0,5;0;-2\r\n-1;0;1250,0;0\r\n1;0;0;0"s,
        "y\ta\tb\tc\n1\t0.5\t0\t-2\n-1\t0\t1250\t0\n1\t0\t0\t0\n"s,
        "\"y\",\"a,\"\"1\"\"\",\"b\nb\",c\n\"1\",\"0,5\",0,-2\n-1, 0 ,1250,0\n1,0,0,0\n"s,
        "Survey, 2024\n\n" + kCsv, "Survey,,,\n,,,\n" + kCsv + ",,,\n\n", "# note\n" + kCsv,
        "1,0.5,0,-2\n-1,0,1250,0\n1,0,0,0\n"s, "1;0,5;0;-2\n-1;0;1250;0\n1;0;0;0\n"s,
        "sep=;\ny;a;b;c\n1;0.5;0;-2\n-1;0;1250;0\n1;0;0;0\n"s,
        "y,a,b,c,\n1,0.5,0,\u22122,\n-1,0,1250,0,\n1,0,0,0,\n"s,
        "1 0.5 0 -2\n-1  0 1250 0\n1 0 0 0\n"s}) {
    BOOST_TEST((ValuesOf(ParseTable(text, "f", {.target = "1"})) == kClean), text);
  }
  for (const char* indexed : {",a,b,c,y\n0,0.5,0,-2,1\n1,0,1250,0,-1\n2,0,0,0,1\n",
                              "a,b,c,y\nr1,0.5,0,-2,1\nr2,0,1250,0,-1\nr3,0,0,0,1\n"}) {
    const Table table = ParseTable(indexed, "f");
    BOOST_TEST((ValuesOf(table) == kClean));
    BOOST_TEST(table.notes.size() == 1U);
  }
  BOOST_TEST(ParseTable("gr\xf6\xdf"
                        "e,y\n1,2\n3,4\n",
                        "f")
                 .layout.column_names[0] == "größe");
}

BOOST_AUTO_TEST_CASE(NumpyArraysOfEveryOrderEqualTheCleanOne) {
  const std::vector<double> by_row = {1, 0.5, 0, -2, -1, 0, 1250, 0, 1, 0, 0, 0};
  const std::vector<float> by_column = {1, -1, 1, 0.5, 0, 0, 0, 1250, 0, -2, 0, 0};
  for (const std::string& bytes :
       {Npy("<f8", "False", "(3, 4)", by_row), Npy(">f8", "False", "(3, 4)", by_row),
        Npy("<f4", "True", "(3, 4)", by_column)}) {
    BOOST_TEST((ValuesOf(ParseTable(bytes, "f", {.target = "first"})) == kClean));
  }
  const Path targets = TemporaryFolder() / "y.npy";
  WriteFile(targets, Npy("|u1", "False", "(2,)", std::vector<std::uint8_t>{200, 7}));
  const std::string x = Npy("<i2", "False", "(2, 1)", std::vector<std::int16_t>{-300, 4});
  BOOST_TEST(
      (ValuesOf(ParseTable(x, "f", {.target_file = targets})) == Values{{200, -300}, {7, 4}}));
  FINSUM_CHECK_ERROR(ParseTable(x.substr(0, x.size() - 1), "f", {.target_file = targets}),
                     "f: the file is cut: it ends before row 2");
  FINSUM_CHECK_ERROR(ParseTable(Npy("<U3", "False", "(1, 1)", by_row), "f"), "astype(float)");
  FINSUM_CHECK_ERROR(ParseTable(Npy("<f8", "True", "(999999999999, 999999)", by_row), "f"),
                     "not enough memory");
}

BOOST_AUTO_TEST_CASE(ErrorsGiveTheFileTheLineAndTheCause) {
  const std::vector<std::pair<std::string, std::string>> cases = {
      {"1 1:1\n\n-1 2:1 2:3\n", "f:3: the index 2 is repeated"},
      {"1 1:1\n-1 1:nan\n", "f:2: the value of '1:nan' is not a finite number"},
      {"1 1:1e999\n", "f:1: the value of '1:1e999' is not a finite number"},
      {"1 1:1\ninf 1:1\n", "f:2: the target 'inf'"},
      {"1 1:1\n1 1:2x\n", "f:2: the value of '1:2x' is not a number"},
      {"1 1:1\n1 1:\n", "f:2: the value of '1:'"},
      {"1 1:1\n1 -3:1\n", "f:2: expected index:value"},
      {"1 1:1\n1 99999999999999999999:1\n", "above the limit"},
      {"x 1:1\n1 1:1\n-1 1:2\n", "f:1: the target 'x' is not a number"},
      {"1 1:1\n2:1\n", "f:2: the line starts with '2:1'"},
      {"", "f:1: the file has no rows"},
      {"y,a\n", "f:1: the file has no rows"},
      {"y,a,b\n1,2,3\n1,,3\n",
       "f: values are missing: 1 in column 2 ('a'), first on line 3. Give --missing mean"},
      {"y,a,b\n1,2,3\n1,2,x\n1,2,3\n", "f:3: row 2, column 3 ('b'): 'x' is not a finite number"},
      {"y,a\n1,2\n#N/A,2\n1,2\n", "f:3: row 2, column 1"},
      {"y,a,b\n1,2,3\n1,2\n1,2,3\n1,2,3\n", "f:3: row 2 has 2 cells"},
      {"y,a\n1,2\n1,\"2\n", "never closed"},
      {"a,b\n1,2\n", "give --target"},
      {"y,a,a\n1,2,3\n", "both named 'a'"},
      {"y\ta\n1\t1,234\n", "give --decimal"},
      {"0,1,2\n5,6,7\n", "give --header"}};
  for (const auto& entry : cases) FINSUM_CHECK_ERROR(ParseTable(entry.first, "f"), entry.second);
  FINSUM_CHECK_ERROR(RequireNumericTargets(ParseTable("1 1:1\n-1 1:2\nx 1:1\n", "f")),
                     "f:3: the target 'x' is not a number");
  FINSUM_CHECK_ERROR(ReadTable("/no/such/file"), "/no/such/file: cannot be read");
}

std::vector<double> Cells(const Table& table) {
  std::vector<double> cells;
  const Matrix x = table.x.ToDense();
  for (Index i = 0; i < x.rows(); ++i) cells.insert(cells.end(), x.row(i), x.row(i) + x.columns());
  return cells;
}

BOOST_AUTO_TEST_CASE(WordsAndCodesBecomeIndicators) {
  const Table table = ParseTable("ok,kind,code,y\nTrue,b,7,1\nFalse,a,7,2\ntrue,b,3,3\n", "f",
                                 {.categorical = {"code"}});
  BOOST_TEST(table.layout.column_names ==
             (std::vector<std::string>{"ok", "kind=a", "kind=b", "code=3", "code=7"}));
  BOOST_TEST(Cells(table) == (std::vector<double>{1, 0, 1, 0, 1, 0, 1, 0, 0, 1, 1, 0, 1, 1, 0}));
}

BOOST_AUTO_TEST_CASE(NamesDatesAndTotalsAreLeftOutWithANote) {
  std::string text = "name,day,a,y\n";
  for (int i = 0; i < 40; ++i)
    text += fmt::format("person {}x,2020-01-{:02},{},1\n", i, 1 + i % 3, i % 2);
  const Table table = ParseTable(text + "Total,,20,40\n", "f");
  BOOST_TEST(table.layout.column_names == std::vector<std::string>{"a"});
  BOOST_TEST(table.rows() == 40);
  BOOST_TEST(table.notes.size() == 3U);
}

BOOST_AUTO_TEST_CASE(LevelsThatDifferOnlyInCaseGetANote) {
  BOOST_TEST(Contains(Join(ParseTable("c,y\nRed,1\nred.,2\n", "f").notes),
                      "'Red' and 'red.' count as two levels"));
}

BOOST_AUTO_TEST_CASE(AColumnAsRWritesItIsRead) {
  const Path file = TemporaryFolder() / "y.csv";
  for (const char* text : {"\"\",\"x\"\n\"1\",2.5\n\"2\",3\n", "\"\";\"x\"\n\"1\";2,5\n\"2\";3\n",
                           ",y,\n0,2.5,\n1,3,\n", "y\n2.5\n3\n"}) {
    WriteFile(file, text);
    BOOST_TEST(ReadNumbers(file) == (std::vector{2.5, 3.0}));
  }
}

BOOST_AUTO_TEST_CASE(DenseAndSparseArffAgree) {
  const std::string head =
      "% note\n@RELATION r\n@attribute 'a b' numeric\n@attribute c {u, 'v w'}\n@attribute class "
      "{n,p}\n@data\n";
  for (const char* rows : {"0,'v w',n\n2.5,u,p\n", "{1 'v w'}\n{0 2.5, 2 p}\n"}) {
    const Table table = ParseTable(head + rows, "f");
    BOOST_TEST(table.layout.column_names == (std::vector<std::string>{"a b", "c=u", "c=v w"}));
    BOOST_TEST(Cells(table) == (std::vector<double>{0, 0, 1, 2.5, 1, 0}));
    BOOST_TEST((table.targets == Vector(std::vector{0.0, 1.0})));
  }
}

BOOST_AUTO_TEST_CASE(CutAndDamagedArchivesAreErrors) {
  std::string text;
  for (int i = 0; i < 60000; ++i) text += fmt::format("1 1:{}\n", Mix(i));
  for (const auto& [program, ending] :
       {std::pair{"gzip", ".gz"}, {"bzip2", ".bz2"}, {"xz", ".xz"}}) {
    std::string bytes = Compressed(text, program, ending);
    BOOST_TEST(ParseTable(bytes, "f").x.rows() == 60000);
    for (const std::size_t kept : {std::size_t{12}, bytes.size() / 2, bytes.size() - 3})
      FINSUM_CHECK_ERROR(ParseTable(bytes.substr(0, kept), "f"), "the archive is cut or damaged");
    bytes[bytes.size() - 6] ^= 1;
    FINSUM_CHECK_ERROR(ParseTable(bytes, "f"), "the archive is cut or damaged");
  }
}

BOOST_AUTO_TEST_CASE(EveryStreamOfAnArchiveIsReadOrIsAnError) {
  for (const auto& [program, ending] : {std::pair{"gzip", ".gz"},
                                        {"bzip2", ".bz2"},
                                        {"xz", ".xz"},
                                        {"zstd", ".zst"},
                                        {"pzstd", ".zst"}}) {
    const std::string first = Compressed("1 1:0.5 3:-2\n", program, ending);
    const std::string both = first + Compressed("-1 2:1250\n1\n", program, ending);
    BOOST_TEST((ValuesOf(ParseTable(both, "f")) == kClean), program);
    BOOST_TEST((ValuesOf(ParseTable(both + std::string(70000, '\0'), "f")) == kClean), program);
    for (std::size_t kept = first.size() + 1; kept < both.size(); ++kept)
      FINSUM_CHECK_ERROR(ParseTable(both.substr(0, kept), "f"), "the archive is cut or damaged");
    for (std::size_t at = first.size(); at < first.size() + 3; ++at) {
      std::string damaged = both;
      damaged[at] ^= 0x20;
      FINSUM_CHECK_ERROR(ParseTable(damaged, "f"), "the archive is cut or damaged");
    }
  }
}

BOOST_AUTO_TEST_CASE(HalfPrecisionIsExact) {
  const std::vector<std::uint16_t> halves = {0x3c00, 0xc100, 0x7bff, 0x0001, 0x3555};
  for (const char* type : {"<f2", ">f2"}) {
    BOOST_TEST((ValuesOf(ParseTable(Npy(type, "False", "(1, 5)", halves), "f", {.target = "1"})) ==
                Values{{1, -2.5, 65504, 0x1p-24, 0.333251953125}}));
  }
  const std::vector<std::uint16_t> infinite = {0x3c00, 0x7c00};
  FINSUM_CHECK_ERROR(ParseTable(Npy("<f2", "False", "(1, 2)", infinite), "f", {.target = "1"}),
                     "inf is not a finite number");
}

BOOST_AUTO_TEST_CASE(YIsTheTargetBesideX) {
  BOOST_TEST((ValuesOf(ParseTable("x,y\n1,2\n", "f")) == Values{{2, 1}}));
  BOOST_TEST((ValuesOf(ParseTable("x,y,label\n1,2,3\n", "f")) == Values{{3, 1, 2}}));
}

BOOST_AUTO_TEST_CASE(BadCellsCanBeDroppedOrIgnored) {
  const std::string text = "id,y,a,w\nx,1,2,1\nz,0,,3\nq,0,4,2\n";
  const Table table =
      ParseTable(text, "f", {.weight_column = "W", .ignore = {"id"}, .drop_bad_rows = true});
  BOOST_TEST((ValuesOf(table) == Values{{1, 2}, {0, 4}}));
  BOOST_TEST((table.weights == Vector(std::vector{1.0, 2.0})));
  BOOST_TEST(table.dropped_rows == 1);
  BOOST_TEST(
      (ValuesOf(ParseTable(text, "f", {.ignore = {"1", "a"}})) == Values{{1, 1}, {0, 3}, {0, 2}}));
}

BOOST_AUTO_TEST_CASE(LabelsAreOrderedByValue) {
  for (const auto& [high, low] : {std::pair{"1", "0"},
                                  {"2", "1"},
                                  {"10", "9"},
                                  {"yes", "no"},
                                  {"+1", "-1"},
                                  {"True", "false"}}) {
    const Table table = ParseTable(fmt::format("{0} 1:1\n{1} 1:2\n{0} 1:3\n", high, low), "f");
    const Classes classes = ChooseClasses(table, {});
    BOOST_TEST(classes.Name(true) == high);
    BOOST_TEST((EncodeTargets(table, classes) == Vector(std::vector{1.0, -1.0, 1.0})));
  }
  const Table three = ParseTable("3 1:1\n1 1:1\n2 1:1\n3 1:1\n", "f");
  FINSUM_CHECK_ERROR(ChooseClasses(three, {}), "'3' (2 rows, first on line 1); give --positive");
  FINSUM_CHECK_ERROR(ChooseClasses(ParseTable("1 1:1\n", "f"), {}), "one class, '1' (1 row");
  FINSUM_CHECK_ERROR(ChooseClasses(three, {"7"}), "matches no label");
  BOOST_TEST((EncodeTargets(three, ChooseClasses(three, {"1-2"})) ==
              Vector(std::vector{-1.0, 1.0, 1.0, -1.0})));
}

BOOST_AUTO_TEST_CASE(ALaterFileIsReadToTheTrainingLayout) {
  const Layout zero_based = ParseTable("1 0:1 2:1\n", "f").layout;
  const Table wider = ParseTable("1 1:5 7:1 1999999999:2\n1 7:1\n", "f", {.expected = zero_based});
  BOOST_TEST((ValuesOf(wider) == Values{{1, 0, 5, 0}, {1, 0, 0, 0}}));
  BOOST_TEST(wider.unseen_features == 2);
  FINSUM_CHECK_ERROR(ParseTable("1 0:1\n", "f", {.expected = ParseTable(kLibsvm, "f").layout}),
                     "--index-base 0");

  const Layout named = ParseTable(kCsv, "f").layout;
  const Table shuffled = ParseTable("C,note,a\n3,text,1\n", "f", {.expected = named});
  BOOST_TEST((ValuesOf(shuffled) == Values{{0, 1, 0, 3}}));
  BOOST_TEST(
      (!shuffled.has_targets && shuffled.unseen_features == 1 && shuffled.missing_features == 1));
  BOOST_TEST((ValuesOf(ParseTable("9,1,2,3\n", "f", {.expected = named})) == Values{{9, 1, 2, 3}}));
  BOOST_TEST((ValuesOf(ParseTable("1,2,3\n", "f", {.expected = named})) == Values{{0, 1, 2, 3}}));
  FINSUM_CHECK_ERROR(ParseTable("1,2\n", "f", {.expected = named}), "--target none");
}

// Property: random values survive printing and reading, across buffer and block boundaries.
BOOST_AUTO_TEST_CASE(RandomTablesRoundTrip) {
  Random random(2);
  for (const double density : {0.02, 0.9}) {
    Values values(4000, std::vector<double>(41));
    values[0][40] = 1;
    std::string text;
    for (std::vector<double>& row : values) {
      text += fmt::format("{}", row[0] = random.Normal());
      for (int j = 1; j <= 40; ++j) {
        if (random.Uniform() < density)
          row[j] = random.Below(2) == 0 ? static_cast<double>(random.Below(1000))
                                        : random.Normal() * std::pow(10, 20 * random.Normal());
        if (row[j] != 0) text += fmt::format(" {}:{}", j, row[j]);
      }
      text += "\n";
    }
    const Table table = ParseTable(text, "f");
    BOOST_TEST((ValuesOf(table) == values));
    BOOST_TEST(table.x.dense() == (density > 0.5));
  }
}

}  // namespace
}  // namespace finsum::testing
