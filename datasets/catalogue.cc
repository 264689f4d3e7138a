#include "datasets/catalogue.h"

#include <numeric>

#include "core/base/error.h"
#include "core/base/strings.h"
#include "datasets/read.h"
#include "datasets/synthetic.h"

namespace finsum {
namespace {

constexpr std::uint64_t kGeneratorSeed = 2017;

std::vector<CatalogueEntry> ListEntries() {
  const std::string generated = "generated from the model of Wang and Zhang 2017, §5";
  const std::string songs = "Bertin-Mahieux, Ellis, Whitman and Lamere 2011 (UCI)";
  const std::vector<double> signs = {-1, 1};
  std::vector<double> newsgroups(20);
  std::iota(newsgroups.begin(), newsgroups.end(), 1);
  // clang-format off
  return {
      {.name = "cod-rna", .rows = 59535, .columns = 8, .remote = "binary/cod-rna",
       .file = "cod-rna", .fingerprint = "f07bdcc6fefba596",
       .credit = "Uzilov, Keegan and Mathews 2006", .printed_shape = {{59535, 8}}, .labels = signs},
      {.name = "covtype", .rows = 581012, .columns = 54,
       .remote = "binary/covtype.libsvm.binary.bz2", .file = "covtype.libsvm.binary.bz2",
       .fingerprint = "4ee3a1ee11c18064",
       .credit = "Blackard, Dean and Anderson (UCI); binary form by Collobert, Bengio and Bengio 2002",
       .printed_shape = {{581012, 54}}, .labels = {1, 2}},
      {.name = "svmguide3", .rows = 1243, .columns = 22, .remote = "binary/svmguide3",
       .file = "svmguide3", .fingerprint = "ffba45cacabbd4bc", .credit = "Hsu, Chang and Lin 2003",
       .printed_shape = {{1243, 21}}, .labels = signs},
      {.name = "synthetic-c", .rows = 10000, .columns = 1000, .fingerprint = "c40dd49f8266c01b",
       .credit = generated, .printed_shape = {{10000, 1000}}},
      {.name = "cadata", .loss = Loss::kSquared, .rows = 20640, .columns = 8,
       .remote = "regression/cadata", .file = "cadata", .fingerprint = "d8f0d857ccc7c736",
       .credit = "Pace and Barry 1997 (StatLib)", .printed_shape = {{20460, 8}}},
      {.name = "space_ga", .loss = Loss::kSquared, .rows = 3107, .columns = 6,
       .remote = "regression/space_ga", .file = "space_ga", .fingerprint = "f05da2f69a760535",
       .credit = "Pace and Barry 1997 (StatLib)", .printed_shape = {{3107, 6}}},
      {.name = "synthetic-r", .loss = Loss::kSquared, .rows = 20000, .columns = 2000,
       .fingerprint = "da3d834cca9f4f23", .credit = generated, .printed_shape = {{20000, 2000}}},
      {.name = "year", .loss = Loss::kSquared, .rows = 463715, .columns = 90,
       .remote = "regression/YearPredictionMSD.bz2", .file = "YearPredictionMSD.bz2",
       .credit = songs, .printed_shape = {{463715, 91}}, .stand_in = "year-subset"},
      {.name = "year-subset", .loss = Loss::kSquared, .rows = 5000, .columns = 90,
       .file = "YearPredictionMSD.5000.bz2", .fingerprint = "41edb519199d4c6f",
       .credit = songs + "; a subset of 5,000 rows"},
      {.name = "a9a", .rows = 32561, .columns = 123, .remote = "binary/a9a", .file = "a9a",
       .fingerprint = "4f32ac60ddadb319", .credit = "Becker and Kohavi (UCI); Platt 1998",
       .labels = signs, .confirmed = true},
      {.name = "ijcnn1", .rows = 49990, .columns = 22, .remote = "binary/ijcnn1.bz2",
       .file = "ijcnn1.bz2", .fingerprint = "92452c5941615bcd", .credit = "Prokhorov 2001",
       .labels = signs},
      {.name = "news20", .rows = 15935, .columns = 62061, .remote = "multiclass/news20.bz2",
       .file = "news20.bz2", .fingerprint = "cd56b5a55ad9dba2", .credit = "Lang 1995",
       .positive = {"1-10"}, .labels = newsgroups, .confirmed = true},
      {.name = "heart_scale", .rows = 270, .columns = 13, .remote = "binary/heart_scale",
       .file = "heart_scale", .fingerprint = "3a2c1ea51799b622", .credit = "UCI Statlog",
       .labels = signs},
  };
  // clang-format on
}

}  // namespace

const std::vector<CatalogueEntry>& Catalogue() {
  static const std::vector<CatalogueEntry> entries = ListEntries();
  return entries;
}

std::optional<CatalogueEntry> FindEntry(const std::string& name) {
  for (const CatalogueEntry& entry : Catalogue()) {
    if (entry.name == name) return entry;
    if (!entry.generated() || !name.starts_with(entry.name + ":")) continue;
    const std::string shape = name.substr(entry.name.size() + 1);
    const std::size_t times = std::min(shape.find('x'), shape.size());
    const double rows = ParseNumber(shape.substr(0, times)).value_or(0);
    const double columns = ParseNumber(shape.substr(std::min(times + 1, shape.size()))).value_or(0);
    if (rows < 2 || rows > 1e12 || columns < 1 || columns > kMaxFeatureIndex) {
      Reject("'{}' needs a shape of ROWSxCOLUMNS, as in {}:500x20", name, entry.name);
    }
    return CatalogueEntry{.name = name,
                          .loss = entry.loss,
                          .rows = static_cast<Index>(rows),
                          .columns = static_cast<Index>(columns),
                          .credit = entry.credit};
  }
  return {};
}

Path UserPath(const Path& path) {
  return path.empty() || path == "-" ? path : Path(Environment("BUILD_WORKING_DIRECTORY")) / path;
}

Path CacheFolder() {
  const std::string cache = Environment("XDG_CACHE_HOME");
  return (cache.empty() ? Path(Environment("HOME")) / ".cache" : Path(cache)) / "finsum";
}

std::vector<Path> DataFolders(const Path& data_dir) {
  std::vector<Path> folders;
  for (const Path& folder : {data_dir, UserPath(Environment("FINSUM_DATA")), CacheFolder()}) {
    if (!folder.empty()) folders.push_back(folder);
  }
  return folders;
}

std::optional<Path> LocateFile(const CatalogueEntry& entry, const Path& data_dir) {
  const std::string plain =
      entry.file.ends_with(".bz2") ? Path(entry.file).stem().string() : entry.file;
  for (const Path& folder : DataFolders(data_dir)) {
    for (const char* ending : {"", ".gz", ".xz", ".bz2"}) {
      std::error_code error;
      if (std::filesystem::is_regular_file(folder / (plain + ending), error))
        return folder / (plain + ending);
    }
  }
  return {};
}

std::optional<DataSource> FindSource(const std::string& name, const Path& data_dir) {
  std::error_code error;
  const Path path = UserPath(name);
  const bool is_file =
      std::filesystem::exists(path, error) && !std::filesystem::is_directory(path, error);
  const std::optional<CatalogueEntry> entry = is_file ? std::nullopt : FindEntry(name);
  if (!entry) return DataSource{.name = path.filename(), .path = path};
  if (entry->generated()) return DataSource{.name = name, .entry = entry};
  if (const auto file = LocateFile(*entry, data_dir)) return DataSource{name, entry, *file};
  return entry->stand_in.empty() ? std::nullopt : FindSource(entry->stand_in, data_dir);
}

DataSource RequireSource(const std::string& name, const Path& data_dir) {
  if (std::optional<DataSource> source = FindSource(name, data_dir)) return *source;
  std::vector<std::string> folders;
  for (const Path& folder : DataFolders(data_dir)) folders.push_back(folder);
  Reject("the data set {} is not in {}; get it with: finsum data fetch {}", name,
         Join(folders, " or "), name);
}

Table LoadTable(const DataSource& source, const ReadOptions& options) {
  if (!source.entry) return ReadTable(source.path, options);
  const CatalogueEntry& entry = *source.entry;
  if (entry.generated() && !(options.weight_file + options.fold_file + options.fold_column).empty())
    Reject("{} is generated, and takes no weights or stated folds", entry.name);
  Table table = entry.generated() ? GenerateCorrelated(entry.rows, entry.columns, entry.loss,
                                                       kGeneratorSeed, *options.processes)
                                  : ReadTable(source.path, options);
  if (entry.generated()) table.source = entry.name;
  const auto rows = static_cast<Index>(options.processes->SumOf(static_cast<double>(table.rows())));
  if (rows != entry.rows || (!options.expected && table.features() != entry.columns)) {
    Reject("{}: has {} rows and {} features, but {} has {} and {}", source.path, rows,
           table.features(), entry.name, entry.rows, entry.columns);
  }
  return table;
}

}  // namespace finsum
