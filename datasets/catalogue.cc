#include "datasets/catalogue.h"

#include "core/error.h"
#include "core/options.h"
#include "datasets/read.h"
#include "datasets/synthetic.h"

namespace finsum {
namespace {

constexpr std::uint64_t kGeneratorSeed = 2017;

std::vector<CatalogueEntry> ListEntries() {
  const Loss logistic = Loss::kLogistic;
  const Loss squared = Loss::kSquared;
  const std::string generated = "generated from the model of Wang and Zhang 2017, §5";
  const std::string songs = "Bertin-Mahieux, Ellis, Whitman and Lamere 2011 (UCI)";
  return {
      {"cod-rna",
       logistic,
       59535,
       8,
       "binary/cod-rna",
       "cod-rna",
       "f07bdcc6fefba596",
       "Uzilov, Keegan and Mathews 2006",
       {{59535, 8}}},
      {"covtype",
       logistic,
       581012,
       54,
       "binary/covtype.libsvm.binary.bz2",
       "covtype.libsvm.binary.bz2",
       "4ee3a1ee11c18064",
       "Blackard, Dean and Anderson (UCI); binary form by Collobert, Bengio and Bengio 2002",
       {{581012, 54}}},
      {"svmguide3",
       logistic,
       1243,
       22,
       "binary/svmguide3",
       "svmguide3",
       "ffba45cacabbd4bc",
       "Hsu, Chang and Lin 2003",
       {{1243, 21}}},
      {"synthetic-c",
       logistic,
       10000,
       1000,
       "",
       "",
       "c40dd49f8266c01b",
       generated,
       {{10000, 1000}}},
      {"cadata",
       squared,
       20640,
       8,
       "regression/cadata",
       "cadata",
       "d8f0d857ccc7c736",
       "Pace and Barry 1997 (StatLib)",
       {{20460, 8}}},
      {"space_ga",
       squared,
       3107,
       6,
       "regression/space_ga",
       "space_ga",
       "f05da2f69a760535",
       "Pace and Barry 1997 (StatLib)",
       {{3107, 6}}},
      {"synthetic-r", squared, 20000, 2000, "", "", "da3d834cca9f4f23", generated, {{20000, 2000}}},
      {"year",
       squared,
       463715,
       90,
       "regression/YearPredictionMSD.bz2",
       "YearPredictionMSD.bz2",
       "",
       songs,
       {{463715, 91}},
       "year-subset"},
      {"year-subset", squared, 5000, 90, "", "YearPredictionMSD.5000.bz2", "41edb519199d4c6f",
       songs + "; a subset of 5,000 rows"},
      {"a9a", logistic, 32561, 123, "binary/a9a", "a9a", "4f32ac60ddadb319",
       "Becker and Kohavi (UCI); Platt 1998"},
      {"ijcnn1", logistic, 49990, 22, "binary/ijcnn1.bz2", "ijcnn1.bz2", "45408cd01301ca1a",
       "Prokhorov 2001"},
      {"news20",
       logistic,
       15935,
       62061,
       "multiclass/news20.bz2",
       "news20.bz2",
       "cd56b5a55ad9dba2",
       "Lang 1995",
       {},
       "",
       {"1-10"}},
      {"heart_scale", logistic, 270, 13, "binary/heart_scale", "heart_scale", "3a2c1ea51799b622",
       "UCI Statlog"},
  };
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
  if (entry.generated() && !options.weight_file.empty())
    Reject("{} is generated, and takes no weights", entry.name);
  Table table = entry.generated() ? GenerateCorrelated(entry.rows, entry.columns, entry.loss,
                                                       kGeneratorSeed, *options.processes)
                                  : ReadTable(source.path, options);
  if (entry.generated()) table.source = entry.name;
  const auto rows =
      static_cast<Index>(options.processes->SumOf(static_cast<double>(table.x.rows())));
  if (rows != entry.rows || (!options.expected && table.x.columns() != entry.columns)) {
    Reject("{}: has {} rows and {} features, but {} has {} and {}", source.path, rows,
           table.x.columns(), entry.name, entry.rows, entry.columns);
  }
  return table;
}

}  // namespace finsum
