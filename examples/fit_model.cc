// Fits a logistic model through the library: to a file if one is named, else to six rows.

#include <iostream>

#include "api/finsum.h"

int main(int argc, char** argv) {
  try {
    const std::vector<double> hours_and_sleep = {1, 6, 2, 8, 3, 5, 4, 7, 5, 8, 6, 6};
    const std::vector<double> passed = {0, 0, 0, 1, 1, 1};
    const finsum::Data data = argc > 1 ? finsum::Data::FromFile(argv[1])
                                       : finsum::Data::FromDense(hours_and_sleep, passed);

    const finsum::Summary summary =
        finsum::Solve(data, {.loss = finsum::Loss::kLogistic,
                             .l2 = 1.0 / static_cast<double>(data.rows()),
                             .intercept = true});

    std::cout << summary.status << " by " << summary.method << "\nobjective " << summary.objective
              << ", gap " << summary.gap << "\nintercept " << summary.intercept << ", first weight "
              << summary.weights.at(0) << "\n";
    return summary.converged ? 0 : 1;
  } catch (const std::exception& error) {
    std::cerr << error.what() << "\n";
    return 2;
  }
}
