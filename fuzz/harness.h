#pragma once

#include <string_view>

#include "fitting/prepare.h"

// What the libFuzzer targets share.

namespace finsum {

// Each target defines it. The bytes are not empty, and an InputError is a right answer to them.
void Fuzz(std::string_view bytes);

void Require(bool condition);
// Prepares the table with rows of at most unit norm, and checks the values that a solver would see.
void CheckPreparing(Table table, bool squared_loss, bool standardize);

}  // namespace finsum
