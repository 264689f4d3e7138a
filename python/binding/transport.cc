// Downloads, which finsum._transport does for the program's commands.

#include "datasets/transport.h"

#include "python/binding/convert.h"

namespace finsum::python {
namespace {

Answer AskThroughPython(const Request& request) {
  const py::gil_scoped_acquire lock;
  // Python would take a failure to write for one of the network.
  std::exception_ptr error;
  const auto receive = [&](std::string_view bytes, double total) {
    try {
      request.receive(bytes, total);
    } catch (const std::exception&) {
      error = std::current_exception();
    }
    return !error;
  };
  const py::object answer =
      py::module_::import("finsum._transport")
          .attr("ask")(py::bytes(request.url), request.from, py::cpp_function(receive));
  if (error) std::rethrow_exception(error);
  return {answer.attr("fault").cast<std::string>(), answer.attr("status").cast<long>(),
          answer.attr("ignores_ranges").cast<bool>(), answer.attr("bad_address").cast<bool>()};
}

}  // namespace

void UsePythonForDownloads() { SetTransport(AskThroughPython); }

}  // namespace finsum::python
