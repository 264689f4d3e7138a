#include "fitting/standard_errors.h"

#include "core/base/error.h"
#include "core/base/random.h"
#include "core/objective/duality_gap.h"
#include "core/objective/loss_hessian.h"
#include "datasets/text.h"

namespace finsum {
namespace {

// A pivot below this share of its diagonal leaves the errors with too few digits.
constexpr double kLeastInformation = 1e-12;

// The columns that are estimated: all but those held at zero.
std::vector<Index> EstimatedColumns(const Dataset& data) {
  std::vector<Index> columns = Sequence(data.view().columns());
  std::erase_if(columns, [&](Index j) { return data.extras().column_sizes[j] == 0; });
  return columns;
}

// The covariance of the solver's weights is A·B·A, with A the inverse of an information matrix.
class Covariance {
 public:
  Covariance(bool robust, const Prepared& prepared, const Problem& problem, const Vector& w,
             int threads)
      : robust_(robust),
        linear_(prepared),
        data_(*problem.data),
        loss_(problem.MakeLossFunction()),
        sweep_(data_.view(), threads, data_.outputs()),
        columns_(EstimatedColumns(data_)),
        slopes_(data_.rows() * data_.outputs()),
        curvatures_(slopes_) {
    linear_.margin_shifts.assign(data_.outputs(), 0);
    Vector margins = slopes_;
    sweep_.Multiply(sweep_.all(), w, margins.data());
    for (Index i = 0; i < data_.extras().offsets.size(); ++i) margins[i] += data_.offset(i);
    loss_->Evaluate({margins.data(), data_.targets().data(), nullptr, data_.rows()}, false,
                    slopes_.data(), curvatures_.data());
    // A curvature is linear in the target, so its expectation is that at the expected target. Only
    // with the log link does it depend on the target at all.
    for (Index i = 0; !robust && loss_->traits().link == Link::kLog && i < data_.rows(); ++i)
      curvatures_[i] = loss_->Curvature(margins[i], std::exp(margins[i]));
  }

  // Adds to `variances` those of the outputs first … first + count − 1, which no other affects.
  bool Add(Index first, Index count, Vector* variances) {
    std::vector<Index> coordinates;
    for (const Index j : columns_) {
      for (Index c = first; c < first + count; ++c) coordinates.push_back(j * data_.outputs() + c);
    }
    const Index size = std::ssize(coordinates);
    if (size == 0) return true;
    // Several targets have one information matrix.
    if (first == 0 && !Factorize(coordinates)) return false;
    // Row k is the change in coefficient k for each unit of the estimating equations.
    Matrix responses = Matrix::Dense(variances->size(), size);
    Vector unit(size), spread(data_.columns());
    for (Index a = 0; a < size; ++a) {
      CheckInterrupt();
      unit.Fill(0);
      unit[a] = 1;
      robust_ ? factor_.Solve(&unit) : factor_.SolveUpper(&unit);
      for (Index b = 0; b < size; ++b) spread[coordinates[b]] = unit[b];
      const Vector raw = AsGiven(spread);
      for (Index k = 0; k < raw.size(); ++k) responses.row(k)[a] = raw[k];
    }
    const Matrix scores = robust_ ? ScoreProducts(first, count) : Matrix();
    const double dispersion = robust_ ? 1 : Dispersion(first);
    for (Index k = 0; k < variances->size(); ++k) {
      CheckInterrupt();
      const double* response = responses.row(k);
      double sum = robust_ ? 0 : dispersion * Dot(response, response, size);
      for (Index a = 0; robust_ && a < size; ++a)
        sum += response[a] == 0 ? 0 : response[a] * Dot(scores.row(a), response, size);
      (*variances)[k] += sum;
    }
    return true;
  }

 private:
  // How many rows this one counts as.
  double Copies(Index row) const {
    return data_.weight(row) * data_.total_weight() / static_cast<double>(data_.total_rows());
  }

  Matrix Summed(Matrix part) const {
    data_.processes().Sum({part.row(0), part.row(part.rows())});
    return part;
  }

  bool Factorize(const std::vector<Index>& coordinates) {
    Vector counted = curvatures_;
    for (Index k = 0; k < counted.size(); ++k) counted[k] *= Copies(k / data_.outputs());
    const Matrix information =
        Summed(LossHessian(sweep_, sweep_.all(), counted.data(), data_, coordinates));
    if (!factor_.Factorize(information, Vector(std::ssize(coordinates)))) return false;
    for (Index a = 0; a < factor_.size(); ++a) {
      if (!(factor_.pivot(a) > kLeastInformation * information.row(a)[a] &&
            information.row(a)[a] > 0))
        return false;
    }
    return true;
  }

  // A move of the solver's weights, as one of the weights and intercepts for the features as given.
  Vector AsGiven(const Vector& move) const {
    const Vector stated = linear_.ToStated(move);
    const Index outputs = data_.outputs(), count = data_.penalized();
    Vector raw(count + outputs);
    std::copy(stated.begin(), stated.end(), raw.begin());
    for (Index k = 0; k < count; ++k) {
      raw[k] /= linear_.scaling.Divisor(k / outputs);
      raw[count + k % outputs] -= raw[k] * linear_.scaling.Shift(k / outputs);
    }
    return raw;
  }

  // Σ score·scoreᵀ over the rows.
  Matrix ScoreProducts(Index first, Index count) {
    const Index size = std::ssize(columns_), outputs = data_.outputs();
    Matrix products = Matrix::Dense(size * count, size * count);
    Vector coefficients(data_.rows());
    for (Index c = 0; c < count; ++c) {
      for (Index e = 0; e <= c; ++e) {
        for (Index i = 0; i < data_.rows(); ++i)
          coefficients[i] =
              Copies(i) * slopes_[i * outputs + first + c] * slopes_[i * outputs + first + e];
        const Matrix block = Summed(sweep_.Gram(sweep_.all(), coefficients.data(), columns_));
        for (Index a = 0; a < size; ++a) {
          for (Index b = 0; b < size; ++b)
            products.row(a * count + c)[b * count + e] =
                products.row(b * count + e)[a * count + c] = block.row(a)[b];
        }
      }
    }
    return products;
  }

  // Pearson's. A squared residual over its variance function is the squared slope over the
  // expected curvature.
  double Dispersion(Index output) const {
    if (loss_->traits().likelihood != Likelihood::kFreeDispersion) return 1;
    AccurateSum sum;
    for (Index i = 0, k = output; i < data_.rows(); ++i, k += data_.outputs())
      sum.Add(Copies(i) * slopes_[k] * slopes_[k] / curvatures_[k]);
    return data_.processes().SumOf(sum.value()) /
           (data_.total_weight() - static_cast<double>(columns_.size()));
  }

  bool robust_;
  // Without its constant shifts, its way to the stated weights is linear.
  Prepared linear_;
  const Dataset& data_;
  std::unique_ptr<LossFunction> loss_;
  ViewSweep sweep_;
  std::vector<Index> columns_;
  // Neither is weighted.
  Vector slopes_, curvatures_;
  Cholesky factor_;
};

}  // namespace

void RequireStandardErrors(const std::string& kind, const PrepareOptions& options) {
  if (kind == "none") return;
  if (kind != "model" && kind != "robust")
    Reject("unknown standard errors {}; they must be model or robust", Quoted(kind));
  if (!options.unpenalized)
    Reject(
        "standard errors need a fit with no penalty, since a penalty biases the weights and their "
        "intervals would not cover the truth; give an l2 of 0, and no l1, path or folds");
  if (options.bounded())
    Reject(
        "standard errors need weights without bounds, near which their distribution is not normal");
  if (options.balance_classes || !options.class_weights.empty())
    Reject("standard errors count a row's weight as copies of it, which class weights are not");
  if (kind == "model" && TraitsOf(options.loss).likelihood == Likelihood::kNone)
    Reject("the {} loss is no likelihood, so it has no model standard errors; ask for robust ones",
           LossName(options.loss));
}

void RequireStandardErrors(const std::string& kind, const Prepared& prepared) {
  if (kind == "none") return;
  const Dataset& data = *prepared.data;
  const Index estimated = std::ssize(EstimatedColumns(data));
  if (prepared.underdetermined || data.total_weight() <= static_cast<double>(estimated))
    Reject("standard errors need more rows than the {} coefficients, and there are {:g}{}",
           estimated, data.total_weight(),
           data.weights().empty() ? "" : ", with a weight of k counted as k rows");
  if (data.columns() / data.target_width() > kMostCertifiedWeights)
    Reject(
        "standard errors invert a matrix with a side for each of the {} weights, and the limit is "
        "{}",
        data.columns(), kMostCertifiedWeights);
}

StandardErrors FindStandardErrors(const std::string& kind, const Prepared& prepared,
                                  const Problem& problem, const Vector& stated, int threads) {
  const Dataset& data = *problem.data;
  Covariance covariance(kind == "robust", prepared, problem, prepared.ToSolved(stated), threads);
  Vector errors(data.penalized() + data.outputs());
  // Of classes only the differences are estimated, so the last is taken as the reference. The
  // stated weights are centred, and the same for any reference.
  for (Index target = 0; target < data.target_width(); ++target) {
    if (!covariance.Add(target, data.coupled() ? data.outputs() - 1 : 1, &errors)) return {};
  }
  for (double& error : errors) error = std::sqrt(std::max(error, 0.0));
  for (Index k = 0; k < data.penalized(); ++k) {
    if (errors[k] == 0 && data.extras().column_sizes[k / data.outputs()] == 0)
      errors[k] = std::nan("");
  }
  const double* const intercepts = errors.begin() + data.penalized();
  return {
      kind, {std::as_const(errors).begin(), intercepts}, {intercepts, std::as_const(errors).end()}};
}

}  // namespace finsum
