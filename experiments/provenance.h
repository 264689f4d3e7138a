#pragma once

#include <map>
#include <string>

#include "core/files.h"

namespace finsum {

// Changes with any source file that can affect a curve.
const std::string& CodeFingerprint();

// The commit, the code fingerprint, the processor, its vector instructions and the BLAS.
const std::map<std::string, std::string>& Provenance();

// A file that ships with the program, by its path in the repository: from the build's runfiles
// or from share/finsum beside an installed program.
Path FindResource(const Path& relative);

}  // namespace finsum
