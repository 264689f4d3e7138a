#pragma once

#include <string>
#include <vector>

namespace finsum::python {

// The library's messages name the program's flags. This rewrites "--missing mean" as
// "missing='mean'", and leaves what a message quotes as it is.
std::string WithKeywords(std::string_view message);
std::vector<std::string> WithKeywords(std::vector<std::string> messages);

}  // namespace finsum::python
