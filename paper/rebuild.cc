// Rebuilds the report, its tables and its figures from the committed results.

#include <fmt/core.h>

#include "paper/report.h"

int main() {
  const finsum::Path root = finsum::Environment("BUILD_WORKSPACE_DIRECTORY");
  try {
    finsum::RebuildReport(root);
    fmt::print(stderr,
               "Rebuilt paper/. The page and all figures, as SVG and PDF, are in out/report.\n");
    return 0;
  } catch (const std::exception& error) {
    fmt::print(stderr, "error: {}\n", error.what());
    return 1;
  }
}
