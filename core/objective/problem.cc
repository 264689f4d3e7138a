#include "core/objective/problem.h"

#include "core/base/accurate_sum.h"
#include "core/base/error.h"
#include "core/objective/loss_parameters.h"

namespace finsum {

namespace {

MatrixView Plain(Matrix x, bool intercept, const Communicator& processes) {
  if (intercept) processes.Together([&] { x.AppendColumnOfOnes(); });
  return MatrixView(std::move(x));
}

}  // namespace

Dataset::Dataset(Matrix x, Vector targets, Vector weights, bool intercept,
                 const Communicator& processes)
    : Dataset(Plain(std::move(x), intercept, processes), intercept, std::move(targets),
              std::move(weights), {}, processes) {}

Dataset::Dataset(MatrixView x, bool intercept, Vector targets, Vector weights, DatasetExtras extras,
                 const Communicator& processes)
    : x_(std::move(x)),
      targets_(std::move(targets)),
      weights_(std::move(weights)),
      extras_(std::move(extras)),
      intercept_(intercept),
      processes_(&processes),
      rows_(x_.rows()) {
  if (targets_.size() != rows_ * target_width()) {
    Reject("there are {} rows but {} targets", x_.rows(), targets_.size());
  }
  if (!weights_.empty() && weights_.size() != x_.rows()) {
    Reject("there are {} rows but {} weights", x_.rows(), weights_.size());
  }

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
  mean_row_length_ = processes.SumOf(x_.values()) / n;
  for (const double target : targets_) largest_target_ = std::max(largest_target_, target);
  largest_target_ = processes.MaxOf(largest_target_);

  AccurateSum sum;
  for (const double weight : weights_) sum.Add(weight);
  total_weight_ = processes.SumOf(weights_.empty() ? rows[processes.rank()] : sum.value());
  if (!(total_weight_ > 0 && std::isfinite(total_weight_))) {
    Reject("the sample weights sum to {}; the sum must be positive and finite", total_weight_);
  }
  for (double& weight : weights_) weight = weight / total_weight_ * n;
}

const Matrix& Dataset::x() const {
  if (!x_.plain()) Fail("the rows are a view, and are not stored as they are solved");
  return x_.stored();
}

std::shared_ptr<const Dataset> WithPlainRows(std::shared_ptr<const Dataset> data) {
  if (data->view().plain()) return data;
  auto plain = std::make_shared<Dataset>(*data);
  plain->x_ = MatrixView(data->view().Explicit());
  return plain;
}

void Problem::Validate() const {
  constexpr double kLargest = 1e100;
  for (const auto& [name, value] : {std::pair{"l2", l2}, std::pair{"l1", l1}}) {
    if (!(value == 0 || (value >= 1 / kLargest && value <= kLargest))) {
      Reject("{} is {}; it must be 0, or between {:g} and {:g}", name, value, 1 / kLargest,
             kLargest);
    }
  }
  RequireSuitable(loss, loss_parameters);
}

}  // namespace finsum
