#pragma once

#include <functional>
#include <string>

#include "core/base/memory.h"

namespace finsum {

// One request over HTTP or HTTPS, which follows redirections.
struct Request {
  std::string url;
  // The bytes that are here already, and are to be skipped.
  Index from = 0;
  // Gets each piece, and the bytes that the whole answer has, or 0 if that is unknown.
  std::function<void(std::string_view, double)> receive;
};

struct Answer {
  // Empty if all of it came.
  std::string fault;
  // HTTP's, or 0 if there was none.
  long status = 0;
  // Whether the server would not skip bytes. None were received then.
  bool ignores_ranges = false;
  // Whether the address is none that can be asked.
  bool bad_address = false;
};

// The program has libcurl do this, and the Python package has Python, so that a wheel carries no
// library for the network. Call it before any download.
using Transport = std::function<Answer(const Request&)>;
void SetTransport(Transport transport);

}  // namespace finsum
