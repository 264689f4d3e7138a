#include "core/problem.h"

#include "core/accurate_sum.h"
#include "core/error.h"

namespace finsum {

Dataset::Dataset(Matrix x, Vector targets, Vector weights, bool intercept,
                 const Communicator& processes)
    : x_(std::move(x)),
      targets_(std::move(targets)),
      weights_(std::move(weights)),
      intercept_(intercept),
      processes_(&processes) {
  if (targets_.size() != x_.rows()) {
    Reject("there are {} rows but {} targets", x_.rows(), targets_.size());
  }
  if (!weights_.empty() && weights_.size() != x_.rows()) {
    Reject("there are {} rows but {} weights", x_.rows(), weights_.size());
  }
  if (intercept_) processes.Together([&] { x_.AppendColumnOfOnes(); });

  std::vector<double> rows(processes.size());
  rows[processes.rank()] = static_cast<double>(x_.rows());
  processes.Sum(rows);
  for (int rank = 0; rank < processes.size(); ++rank) {
    if (rank == processes.rank()) first_row_ = total_rows_;
    total_rows_ += static_cast<Index>(rows[rank]);
  }
  if (total_rows_ == 0) Reject("the data has no rows");
  if (columns() == 0) Reject("the data has no features");
  const auto n = static_cast<double>(total_rows_);
  mean_row_length_ = processes.SumOf(static_cast<double>(x_.stored())) / n;

  AccurateSum sum;
  for (const double weight : weights_) sum.Add(weight);
  total_weight_ = processes.SumOf(weights_.empty() ? rows[processes.rank()] : sum.value());
  if (!(total_weight_ > 0 && std::isfinite(total_weight_))) {
    Reject("the sample weights sum to {}; the sum must be positive and finite", total_weight_);
  }
  for (double& weight : weights_) weight = weight / total_weight_ * n;
}

void Problem::Validate() const {
  constexpr double kLargest = 1e100;
  for (const auto& [name, value] : {std::pair{"l2", l2}, std::pair{"l1", l1}}) {
    if (!(value == 0 || (value >= 1 / kLargest && value <= kLargest))) {
      Reject("{} is {}; it must be 0, or between {:g} and {:g}", name, value, 1 / kLargest,
             kLargest);
    }
  }
  if (l2 == 0 && l1 == 0) {
    Reject(
        "l2 and l1 are both 0: with no penalty the optimum may not exist and no duality gap can "
        "certify it; give a small l2, such as 0.01/n");
  }
}

double Problem::Penalty(const Vector& w) const {
  AccurateSum sum;
  constexpr Index kRun = 16;
  for (Index first = 0; first < data->penalized(); first += kRun) {
    double run = 0;
    for (Index j = first; j < std::min(first + kRun, data->penalized()); ++j) {
      run += (0.5 * l2 * std::abs(w[j]) + l1) * std::abs(w[j]);
    }
    sum.Add(run);
  }
  return sum.value();
}

}  // namespace finsum
