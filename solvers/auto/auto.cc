#include "solvers/auto/auto.h"

namespace finsum {
SolverSpec Auto(std::function<const SolverSpec&(const std::string&)> find) { (void)find; return {.name="auto"}; }
}  // namespace finsum
