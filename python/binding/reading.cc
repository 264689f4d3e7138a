// Files, and the frames of finsum._frames.

#include <cstring>

#include "datasets/catalogue.h"
#include "datasets/read.h"
#include "python/binding/convert.h"

namespace finsum::python {
namespace {

// Runs Python from work that has given up the lock. Its ValueError becomes an InputError.
template <typename Call>
auto WithLock(const std::string& place, Call&& call) {
  const py::gil_scoped_acquire lock;
  try {
    return call();
  } catch (const py::error_already_set& error) {
    if (!error.matches(PyExc_ValueError)) throw;
    Reject("{}: {}", place, py::str(error.value()).cast<std::string>());
  }
}

template <typename T>
NumberReader StridedReader(const py::buffer_info& buffer) {
  return [start = static_cast<const char*>(buffer.ptr), step = buffer.strides[0]](
             Index first, std::span<double> values) {
    for (Index i = 0; i < std::ssize(values); ++i) {
      T value;
      std::memcpy(&value, start + (first + i) * step, sizeof(T));
      values[i] = static_cast<double>(value);
    }
  };
}

// The array must outlive the result.
NumberReader ReaderOf(py::handle array, Index rows) {
  const py::buffer_info buffer = py::reinterpret_borrow<py::buffer>(array).request();
  if (buffer.ndim != 1 || buffer.size != rows) Reject("a column of {} values is expected", rows);
  const bool real = buffer.format.ends_with('d') || buffer.format.ends_with('f');
  if (real)
    return buffer.itemsize == 8 ? StridedReader<double>(buffer) : StridedReader<float>(buffer);
  if (buffer.itemsize == 8) return StridedReader<std::int64_t>(buffer);
  if (buffer.itemsize == 4) return StridedReader<std::int32_t>(buffer);
  return buffer.itemsize == 2 ? StridedReader<std::int16_t>(buffer)
                              : StridedReader<std::int8_t>(buffer);
}

FrameColumn::Type TypeOf(const std::string& name) {
  using enum FrameColumn::Type;
  const std::map<std::string, FrameColumn::Type> types = {
      {"floats", kFloats}, {"integers", kIntegers}, {"booleans", kBooleans},
      {"dates", kDates},   {"text", kText},         {"categories", kCategories}};
  return types.at(name);
}

// The Python frame must outlive the result. It keeps the arrays that its columns give out.
Frame FrameOf(py::handle given) {
  Frame frame = {.rows = given.attr("rows").cast<Index>()};
  for (const py::handle column : given.attr("columns")) {
    const auto name = column.attr("name").cast<std::string>();
    const std::string place = fmt::format("the column '{}'", name);
    const auto numbers = [=, rows = frame.rows] {
      return WithLock(place, [&] { return ReaderOf(column.attr("numbers"), rows); });
    };
    const auto coded = [=, rows = frame.rows] {
      return WithLock(place, [&] {
        const py::tuple pair = column.attr("coded");
        return CodedColumn{pair[0].cast<std::vector<std::string>>(), ReaderOf(pair[1], rows)};
      });
    };
    frame.columns.push_back(
        {name, TypeOf(column.attr("type").cast<std::string>()), numbers, coded});
  }
  return frame;
}

Table ReadThroughPython(const std::string& path, std::string_view format,
                        const ReadOptions& options) {
  const py::gil_scoped_acquire lock;
  const py::object contents = WithLock(path, [&] {
    return py::module_::import("finsum._files").attr("open_file")(py::bytes(path), format);
  });
  if (format == "npz") {
    try {
      return ReadMatrix(MatrixOf(contents).x, path, options);
    } catch (const InputError& error) {
      if (std::string_view(error.what()).starts_with(path)) throw;
      Reject("{}: {}", path, error.what());
    }
  }
  const Frame frame = FrameOf(contents);
  const Unlocked unlocked;
  return ReadFrame(frame, path, options);
}

ReadOptions ReadOptionsOf(const py::dict& given) {
  ReadOptions options = {.on_progress = [](Index) { CheckInterrupt(); }, .map_npy = true};
  Take(given, "format", &options.format);
  Take(given, "target", &options.target);
  Take(given, "targets", &options.targets);
  Take(given, "target_file", &options.target_file);
  Take(given, "without_target", &options.without_target);
  Take(given, "weight_column", &options.weight_column);
  Take(given, "weights", &options.weight_file);
  Take(given, "offset_column", &options.offset_column);
  Take(given, "fold_column", &options.fold_column);
  Take(given, "fold_file", &options.fold_file);
  Take(given, "ignore", &options.ignore);
  Take(given, "categorical", &options.categorical);
  Take(given, "numeric", &options.numeric);
  Take(given, "na_values", &options.gap_spellings);
  Take(given, "fill_gaps", &options.fill_gaps);
  Take(given, "drop_bad_rows", &options.drop_bad_rows);
  Take(given, "index_base", &options.index_base);
  Take(given, "delimiter", &options.delimiter);
  Take(given, "decimal", &options.decimal_point);
  Take(given, "header", &options.header);
  Take(given, "skip_lines", &options.skip_lines);
  Take(given, "expected", &options.expected);
  Take(given, "map_npy", &options.map_npy);
  return options;
}

std::shared_ptr<Table> ReadNamed(const std::string& name, const py::dict& given) {
  const ReadOptions options = ReadOptionsOf(given);
  std::string data_dir;
  Take(given, "data_dir", &data_dir);
  const Unlocked unlocked;
  return std::make_shared<Table>(LoadTable(RequireSource(name, data_dir), options));
}

std::shared_ptr<Table> ReadColumns(py::handle columns, const py::dict& given) {
  const ReadOptions options = ReadOptionsOf(given);
  const Frame frame = FrameOf(columns);
  const Unlocked unlocked;
  return std::make_shared<Table>(ReadFrame(frame, "the data frame", options));
}

py::object Raw(const void* values, Index bytes) {
  return py::bytearray(static_cast<const char*>(values), bytes);
}

py::dict Contents(const std::shared_ptr<Table>& given) {
  const Table& table = *given;
  const Matrix copy = table.x.borrowed() ? ViewOf(given).Explicit() : Matrix();
  const Matrix& x = table.x.borrowed() ? copy : table.x;
  py::dict contents(py::arg("shape") = std::pair(x.rows(), x.columns()),
                    py::arg("values") = Raw(x.values(), 8 * x.stored()),
                    py::arg("targets") = Bytes({table.targets.begin(), table.targets.end()}));
  if (!x.dense())
    contents["sparse"] =
        py::make_tuple(Raw(x.indices(), 4 * x.stored()), Raw(x.offsets(), 8 * (x.rows() + 1)));
  py::list words;
  for (const Label& label : table.labels) words.append(label.spelling);
  if (table.text_labels) contents["words"] = words;
  return contents;
}

// The loss and the positive labels that the catalogue has for a name.
py::dict CatalogueDefaults(const std::string& name) {
  const std::optional<CatalogueEntry> entry =
      std::filesystem::exists(name) ? std::nullopt : FindEntry(name);
  if (!entry) return {};
  return py::dict(py::arg("loss") = std::string(LossName(entry->loss)),
                  py::arg("positive") = entry->positive);
}

}  // namespace

void BindReading(py::module_& module) {
  py::class_<Layout>(module, "Layout");  // NOLINT(bugprone-unused-raii): making it registers it.
  py::class_<Table, std::shared_ptr<Table>>(module, "Table")
      .def("contents", Contents)
      .def_property_readonly(
          "shape", [](const Table& table) { return std::pair(table.rows(), table.features()); });
  module.def("read", ReadNamed);
  module.def("read_frame", ReadColumns);
  module.def("catalogue_defaults", CatalogueDefaults);
  SetForeignReader(ReadThroughPython);
}

}  // namespace finsum::python
