#pragma once

// Between Python's values and the library's. Arrays come in through the buffer protocol and go out
// as bytes, so the module depends on no version of NumPy.

#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include "core/base/error.h"
#include "fitting/prepare.h"
#include "python/binding/keywords.h"
#include "python/binding/unlocked.h"

namespace finsum::python {

namespace py = pybind11;

// These borrow the object's memory, so it must outlive the result. None gives an empty span.
std::span<const double> Doubles(py::handle array);
// From a float64 array, or a CSR or CSC matrix.
Table MatrixOf(py::handle x);
// From finsum._arrays.Rows. If its `x` is a table, that table is given the targets.
std::shared_ptr<Table> TableOf(py::handle rows);

py::object Bytes(std::span<const double> values);

// Sets `field` if the dictionary has the key, and its value is not None.
template <typename T>
void Take(const py::dict& given, const char* key, T* field) {
  if (!given.contains(key) || given[key].is_none()) return;
  try {
    *field = given[key].cast<T>();
  } catch (const py::cast_error&) {
    Reject("{} cannot be {}", key, py::repr(given[key]).cast<std::string>());
  }
}

PrepareOptions PrepareOptionsOf(const py::dict& given);
// From a number's text, or "C/n".
PenaltyValue PenaltyOf(const py::dict& given, const char* key);

void BindFitting(py::module_& module);
void BindModel(py::module_& module);
void UsePythonForDownloads();
void BindReading(py::module_& module);
void BindSolvers(py::module_& module);
void BindStudies(py::module_& module);

}  // namespace finsum::python
