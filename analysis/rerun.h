#pragma once

#include "analysis/results.h"

namespace finsum {

// Published results with those of some data sets replaced. Whole problems are replaced, so that the
// seconds of the methods on one problem stay comparable.
Results WithRerun(Results published, const Results& rerun);

// A sentence for each processor and commit with which data sets were run again.
std::vector<std::string> DescribeReruns(const Results& results);

}  // namespace finsum
