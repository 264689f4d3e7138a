#include "cli/program.h"
#include "core/base/version.h"
#include "core/objective/loss_parameters.h"
#include "python/binding/convert.h"

namespace finsum::python {

PYBIND11_MODULE(_core, module) {
  // pybind11 fixes this signature.
  py::register_local_exception_translator(
      [](std::exception_ptr error) {  // NOLINT(performance-unnecessary-value-param)
        try {
          if (error) std::rethrow_exception(error);
        } catch (const InputError& bad) {
          PyErr_SetString(PyExc_ValueError, WithKeywords(bad.what()).c_str());
        }
      });
  module.attr("version") = kVersionText;
  std::vector<std::string> parameters;
  for (const LossParameter& parameter : AllLossParameters())
    parameters.emplace_back(parameter.name);
  module.attr("loss_parameters") = parameters;
  module.def("main", RunAlone, py::call_guard<py::gil_scoped_release>());
  module.def("classifies",
             [](const std::string& loss) { return TraitsOf(ParseLoss(loss)).classifies(); });
  Unlocked::WatchForExit();
  UsePythonForDownloads();
  BindReading(module);
  BindModel(module);
  BindSolvers(module);
  BindFitting(module);
  BindStudies(module);
}

}  // namespace finsum::python
