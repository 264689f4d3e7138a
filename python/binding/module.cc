#include "core/base/version.h"
#include "core/objective/loss_parameters.h"
#include "datasets/catalogue.h"
#include "datasets/read.h"
#include "python/binding/convert.h"

namespace finsum::python {
namespace {

// With `text`, the name is only for messages.
std::shared_ptr<Table> Read(const std::string& name, const std::optional<std::string>& text,
                            const py::dict& given) {
  ReadOptions options;
  std::string data_dir;
  Take(given, "data_dir", &data_dir);
  Take(given, "target", &options.target);
  Take(given, "targets", &options.targets);
  Take(given, "target_file", &options.target_file);
  Take(given, "weight_column", &options.weight_column);
  Take(given, "offset_column", &options.offset_column);
  Take(given, "ignore", &options.ignore);
  Take(given, "categorical", &options.categorical);
  Take(given, "numeric", &options.numeric);
  Take(given, "na_values", &options.gap_spellings);
  Take(given, "fill_gaps", &options.fill_gaps);
  Take(given, "expected", &options.expected);
  if (text) {
    options.format = "csv";
    options.header = true;
    options.delimiter = ',';
    options.decimal_point = '.';
  }
  options.on_progress = [](Index) { CheckInterrupt(); };
  const Unlocked unlocked;
  return std::make_shared<Table>(text ? ParseTable(*text, name, options)
                                      : LoadTable(RequireSource(name, data_dir), options));
}

py::object Raw(const void* values, Index bytes) {
  return py::bytearray(static_cast<const char*>(values), bytes);
}

py::dict Contents(const Table& table) {
  const Matrix& x = table.x;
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

PYBIND11_MODULE(_core, module) {
  // pybind11 fixes this signature.
  py::register_local_exception_translator(
      [](std::exception_ptr error) {  // NOLINT(performance-unnecessary-value-param)
        try {
          if (error) std::rethrow_exception(error);
        } catch (const InputError& bad) {
          PyErr_SetString(PyExc_ValueError, bad.what());
        }
      });
  module.attr("version") = kVersionText;
  py::class_<Layout>(module, "Layout").def_property_readonly("gaps", [](const Layout& layout) {
    return layout.rules.gaps;
  });
  py::class_<Table, std::shared_ptr<Table>>(module, "Table").def("contents", Contents);
  std::vector<std::string> parameters;
  for (const LossParameter& parameter : AllLossParameters())
    parameters.emplace_back(parameter.name);
  module.attr("loss_parameters") = parameters;
  module.def("read", Read);
  module.def("catalogue_defaults", CatalogueDefaults);
  module.def("classifies",
             [](const std::string& loss) { return TraitsOf(ParseLoss(loss)).classifies(); });
  BindSolvers(module);
  BindFitting(module);
  BindStudies(module);
}

}  // namespace finsum::python
