#include "fuzz/harness.h"

#include <cstdlib>

#include "core/base/error.h"

namespace finsum {

void Require(bool condition) {
  if (!condition) std::abort();
}

void CheckPreparing(Table table, bool squared_loss, bool standardize) {
  // Wider tables are legal, but would spend the run on zeroing memory.
  if (table.x.columns() > 1000) return;
  const Prepared prepared =
      Prepare(std::move(table), {.loss = squared_loss ? Loss::kSquared : Loss::kLogistic,
                                 .scale = standardize ? "standardize" : "none",
                                 .normalize = "max-norm"});
  const Matrix x = prepared.data->view().Explicit();
  for (Index k = 0; k < x.stored(); ++k) Require(std::abs(x.values()[k]) <= 2);
}

}  // namespace finsum

extern "C" int LLVMFuzzerTestOneInput(const char* data, std::size_t size) {
  try {
    if (size > 0) finsum::Fuzz({data, size});
  } catch (const finsum::InputError&) {
    // A refusal is a right answer.
  }
  return 0;
}
