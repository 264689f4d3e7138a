#include "core/objective/wide_gradient.h"

#include <cstring>
#include <numeric>

#include "core/base/threads.h"

namespace finsum {
namespace {

void SumOverProcesses(const Communicator& processes, std::vector<Wide>* sums) {
  if (processes.size() == 1) return;
  const std::string own(reinterpret_cast<const char*>(sums->data()), sums->size() * sizeof(Wide));
  std::vector<Wide> part(sums->size());
  *sums = part;
  for (const std::string& bytes : processes.Gather(own)) {
    std::memcpy(static_cast<void*>(part.data()), bytes.data(), bytes.size());
    for (std::size_t k = 0; k < part.size(); ++k) (*sums)[k] += part[k];
  }
}

}  // namespace

Vector WideGradient(const Dataset& data, std::vector<Wide> duals) {
  const MatrixView& x = data.view();
  const Index outputs = data.outputs();
  for (Index i = 0; i < data.rows(); ++i) {
    Wide* row = duals.data() + i * outputs;
    for (Index c = 0; !data.weights().empty() && c < outputs; ++c) row[c] = row[c] * data.weight(i);
    // A row's duals sum to zero, in all their digits.
    if (data.coupled())
      row[static_cast<Index>(data.targets()[i])] -= std::accumulate(row, row + outputs, Wide());
  }
  // The stored columns' sums, and then those of the coefficients alone.
  const Index d = x.features();
  std::vector<Wide> sums((d + 1) * outputs);
  const auto add = [&](Index i, Index j, double value) {
    for (Index c = 0; i >= 0 && value != 0 && c < outputs; ++c)
      sums[j * outputs + c] += duals[i * outputs + c] * value;
  };
  const Matrix& stored = x.stored();
  std::vector<Index> row_at(x.by_columns() ? stored.columns() : stored.rows(), -1);
  for (Index i = 0; i < x.rows(); ++i) {
    row_at[x.places()[i]] = i;
    add(i, d, 1);
  }
  for (Index line = 0; line < stored.rows(); ++line) {
    if (x.by_columns() || line % kMaxBlockRows == 0) CheckInterrupt();
    stored.ForEachInRow(line, [&](Index place, double value) {
      x.by_columns() ? add(row_at[place], line, value) : add(row_at[line], place, value);
    });
  }
  SumOverProcesses(data.processes(), &sums);
  Vector product(x.columns() * outputs);
  for (Index k = 0; k < product.size(); ++k) {
    const Index j = k / outputs;
    const Wide own = j < d ? sums[k] * x.factor(j) : 0;
    product[k] = (own - sums[d * outputs + k % outputs] * x.shift(j)).value() /
                 static_cast<double>(data.total_rows());
  }
  return product;
}

}  // namespace finsum
