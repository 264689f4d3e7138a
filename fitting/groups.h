#pragma once

#include "fitting/prepare.h"

namespace finsum {

// The rising features of each group, in the order of their first. Every feature is in one, unless
// the kind is "none". `notes` receives any guess about a file.
std::vector<std::vector<Index>> GroupsOf(const Grouping& grouping, const Layout& layout,
                                         std::vector<std::string>* notes);

}  // namespace finsum
