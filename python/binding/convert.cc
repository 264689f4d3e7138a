#include "python/binding/convert.h"

#include "core/objective/loss_parameters.h"
#include "datasets/arrays.h"

namespace finsum::python {
namespace {

template <typename T>
std::span<const T> Flat(const py::buffer_info& buffer) {
  if (buffer.ndim != 1 || buffer.itemsize != sizeof(T) ||
      (buffer.size > 1 && buffer.strides[0] != sizeof(T)))
    Reject("a contiguous array of one dimension is expected");
  return {static_cast<const T*>(buffer.ptr), static_cast<std::size_t>(buffer.size)};
}

py::buffer_info BufferOf(py::handle array) {
  return py::reinterpret_borrow<py::buffer>(array).request();
}

Integers IntegersOf(py::handle array) {
  const py::buffer_info buffer = BufferOf(array);
  return buffer.itemsize == 4 ? Integers(Flat<std::int32_t>(buffer))
                              : Integers(Flat<std::int64_t>(buffer));
}

// Whether its values are a file's, as a numpy.memmap's are.
bool IsMapped(py::handle array) {
  auto owner = py::reinterpret_borrow<py::object>(array);
  while (py::hasattr(owner, "base")) owner = owner.attr("base");
  return std::string_view(Py_TYPE(owner.ptr())->tp_name) == "mmap.mmap";
}

// A mapping of our own can be read in order, and guarded, without touching the caller's.
std::shared_ptr<const Mapping> MappingOf(py::handle array, const py::buffer_info& buffer) {
  if (buffer.size == 0 || buffer.strides[0] < 0 || buffer.strides[1] < 0 || !IsMapped(array))
    return nullptr;
  const std::size_t bytes = (buffer.shape[0] - 1) * buffer.strides[0] +
                            (buffer.shape[1] - 1) * buffer.strides[1] + buffer.itemsize;
  return Mapping::Again({static_cast<const char*>(buffer.ptr), bytes}, "the mapped array");
}

}  // namespace

Table MatrixOf(py::handle x) {
  if (py::isinstance<py::buffer>(x)) {
    const py::buffer_info buffer = BufferOf(x);
    if (buffer.ndim != 2 || (buffer.itemsize != sizeof(double) && buffer.itemsize != sizeof(float)))
      Reject("a float64 or float32 array of two dimensions is expected");
    const auto borrow = [&](const auto* values) {
      return BorrowDense(values, buffer.shape[0], buffer.shape[1],
                         buffer.strides[0] / buffer.itemsize, buffer.strides[1] / buffer.itemsize);
    };
    const std::shared_ptr<const Mapping> mapping = MappingOf(x, buffer);
    const void* values = mapping ? mapping->bytes().data() : buffer.ptr;
    Table table = buffer.itemsize == sizeof(float) ? borrow(static_cast<const float*>(values))
                                                   : borrow(static_cast<const double*>(values));
    if (mapping && table.x.borrowed()) table.x.Keep(mapping);
    if (mapping) mapping->RequireIntact();
    return table;
  }
  const auto [rows, columns] = x.attr("shape").cast<std::pair<Index, Index>>();
  const py::buffer_info data = BufferOf(x.attr("data"));
  return BorrowSparse(
      rows, columns, x.attr("format").cast<std::string>() == "csc", IntegersOf(x.attr("indptr")),
      IntegersOf(x.attr("indices")),
      data.itemsize == sizeof(float) ? Reals(Flat<float>(data)) : Flat<double>(data));
}

std::span<const double> Doubles(py::handle array) {
  return array.is_none() ? std::span<const double>() : Flat<double>(BufferOf(array));
}

std::shared_ptr<Table> TableOf(py::handle rows) {
  if (py::isinstance<Table>(rows)) return rows.cast<std::shared_ptr<Table>>();
  const py::object x = rows.attr("x");
  const bool read = py::isinstance<Table>(x);
  auto table = read ? x.cast<std::shared_ptr<Table>>() : std::make_shared<Table>(MatrixOf(x));
  if (!read) table->source = "X";
  const py::object y = rows.attr("y"), offsets = rows.attr("offsets"), labels = rows.attr("labels"),
                   names = rows.attr("names");
  const auto several = rows.attr("target_names").cast<std::vector<std::string>>();
  if (!several.empty()) {
    SetSeveralTargets(Doubles(y), several, table.get());
    SetWeights(Doubles(rows.attr("weights")), table.get());
  } else if (!y.is_none()) {
    SetTargets(Doubles(y), Doubles(rows.attr("weights")), !labels.is_none(), table.get());
  }
  // A model's layout has a cell for each target.
  if (read) table->layout.roles.append(table->layout.target_width(), 't');
  if (!offsets.is_none()) SetOffsets(Doubles(offsets), table.get());
  table->text_labels = !labels.is_none() && py::len(labels) > 0;
  for (Label& label : table->labels) {
    if (table->text_labels)
      label.spelling = py::str(labels[py::int_(static_cast<Index>(label.value))]);
  }
  if (!names.is_none()) table->layout.column_names = names.cast<std::vector<std::string>>();
  return table;
}

py::object Bytes(std::span<const double> values) {
  return py::bytearray(reinterpret_cast<const char*>(values.data()), values.size_bytes());
}

PrepareOptions PrepareOptionsOf(const py::dict& given) {
  PrepareOptions options = {.loss = ParseLoss(given["loss"].cast<std::string>())};
  Take(given, "positive", &options.positive);
  Take(given, "scale", &options.scale);
  Take(given, "normalize", &options.normalize);
  Take(given, "intercept", &options.intercept);
  Take(given, "balance_classes", &options.balance_classes);
  Take(given, "class_weights", &options.class_weights);
  Take(given, "keep_weightless_classes", &options.keep_weightless_classes);
  Take(given, "always_least_norm", &options.always_least_norm);
  for (const LossParameter& parameter : AllLossParameters()) {
    const py::object value = given.attr("get")(std::string(parameter.name));
    if (!value.is_none()) options.SetLossParameter(parameter, py::str(value));
  }
  Take(given, "penalty_factors", &options.penalty_factors);
  Take(given, "named_factors", &options.named_factors);
  Take(given, "nonnegative", &options.nonnegative);
  Take(given, "lower", &options.lower.each);
  Take(given, "upper", &options.upper.each);
  Take(given, "named_lower", &options.lower.assignments);
  Take(given, "named_upper", &options.upper.assignments);
  if (const py::object groups = given.attr("get")("groups"); !groups.is_none())
    options.groups = py::isinstance<py::str>(groups)
                         ? Grouping::Of(groups.cast<std::string>())
                         : Grouping::Of(groups.cast<std::vector<Index>>());
  return options;
}

PenaltyValue PenaltyOf(const py::dict& given, const char* key) {
  return given.contains(key) ? PenaltyValue(py::str(given[key]), key) : PenaltyValue();
}

}  // namespace finsum::python
