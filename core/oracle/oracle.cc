// Constants, full passes and batch gradients.

#include "core/oracle/oracle.h"

#include "core/base/arithmetic.h"
#include "core/linalg/column_kernels.h"
#include "core/objective/loss_hessian.h"

namespace finsum {
namespace {

// Far enough ahead to hide a trip to memory behind single row steps.
constexpr Index kRowsAhead = 4;

// sum += gram·w, reading only the rows of the weights that are not zero if those are few.
void AddSparseProduct(const Matrix& gram, const Vector& w, Vector* sum) {
  std::vector<const double*> rows;
  std::vector<double> weights;
  for (Index j = 0; j < w.size(); ++j) {
    if (w[j] == 0) continue;
    rows.push_back(gram.row(j));
    weights.push_back(w[j]);
  }
  2 * std::ssize(rows) > w.size()
      ? AddSymmetricProduct(gram, w.size(), w.data(), sum->data())
      : AddArrays(rows, weights.data(), 0, w.size(), nullptr, sum->data());
}

// The same for several outputs that lie side by side.
void AddProductForEach(const Matrix& gram, Index outputs, const Vector& w, Vector* sum) {
  const Index side = w.size() / outputs;
  Matrix weights = Matrix::Dense(side, outputs), product = weights;
  for (Index j = 0; j < side; ++j) std::copy_n(w.data() + j * outputs, outputs, weights.row(j));
  AddProduct({side, outputs, side}, {gram.row(0), gram.stride()},
             {weights.row(0), weights.stride()}, Grid<double>{product.row(0), product.stride()});
  for (Index j = 0; j < side; ++j) AddScaled(1, product.row(j), sum->data() + j * outputs, outputs);
}

}  // namespace

Oracle::Oracle(Problem problem, int threads)
    : evaluator_(std::move(problem), threads), penalty_(evaluator_.penalty()) {}

void Oracle::SetPenalties(double l2, double l1) {
  evaluator_.SetPenalties(l2, l1);
  SetProximalTerm(0, {});
}

const Vector& Oracle::squared_norms() {
  if (squared_norms_.size() != data().rows()) squared_norms_ = sweep().RowSquaredNorms();
  return squared_norms_;
}

const RowNorms& Oracle::row_norms() {
  if (row_norms_) return *row_norms_;
  const Vector& norms = squared_norms();
  double largest = 0;
  for (Index i = 0; i < norms.size(); ++i) largest = std::max(largest, data().weight(i) * norms[i]);
  largest = data().processes().MaxOf(largest);
  CountRound(1);
  // All-zero data has no scale; any positive one serves.
  if (largest == 0) return row_norms_.emplace(RowNorms{1, 1, 1});
  double moments[2] = {0, 0};
  for (Index i = 0; i < norms.size(); ++i) {
    const double share = data().weight(i) * norms[i] / largest;
    moments[0] += share;
    moments[1] += share * share;
  }
  Reduce(Batch(), moments);
  return row_norms_.emplace(RowNorms{.largest = largest,
                                     .mean = largest * moments[0] / static_cast<double>(rows()),
                                     .typical = largest * moments[1] / moments[0]});
}

void Oracle::SetProximalTerm(double weight, const Vector& center) {
  proximal_weight_ = weight;
  proximal_center_ = center;
  penalty_ = evaluator_.penalty().With(l2(), l1());
}

void Oracle::CountRound(Index doubles) {
  if (processes() == 1) return;
  ++counters_.rounds;
  counters_.bytes += doubles * Index{sizeof(double)};
}

void Oracle::Reduce(const Batch& batch, std::span<double> values) {
  if (batch.local_) return;
  data().processes().Sum(values);
  CountRound(std::ssize(values));
}

void Oracle::Pass(const Vector& w, bool with_value, Snapshot* out) {
  evaluator_.Evaluate(w, with_value, &last_pass_,
                      {&out->derivatives_, quadratic() ? nullptr : &out->curvatures_});
  CountPass(data().rows(), with_value);
  FillSnapshot(with_value, out);
}

void Oracle::CountPass(Index rows, bool with_value) {
  counters_.gradients += rows;
  counters_.samples += rows;
  if (with_value) counters_.values += rows;
  CountRound(columns() + 1);
}

void Oracle::FillSnapshot(bool with_value, Snapshot* out) {
  last_pass_has_value_ = with_value;
  out->point = last_pass_.point;
  out->loss_gradient = last_pass_.gradient;
  if (proximal_weight_ > 0) AddScaled(-proximal_weight_, proximal_center_, &out->loss_gradient);
  out->gradient = out->loss_gradient;
  penalty_.AddRidge(out->point, &out->gradient);
  if (!with_value) return;
  out->loss = last_pass_.value;
  out->objective = out->loss + evaluator_.penalty().Value(out->point);
}

void Oracle::FullGradient(const Vector& w, Snapshot* out) { Pass(w, false, out); }

void Oracle::Evaluate(const Vector& w, Snapshot* out) { Pass(w, true, out); }

const QuadraticForm& Oracle::Form() {
  if (data().extras().quadratic) return *data().extras().quadratic;
  if (!form_) {
    const bool offsets = !data().extras().offsets.empty();
    Vector shares(data().rows()), shifted = offsets ? data().targets() : Vector();
    for (Index i = 0; i < shares.size(); ++i)
      shares[i] = data().weight(i) / static_cast<double>(rows());
    for (Index k = 0; k < shifted.size(); ++k) shifted[k] -= data().offset(k);
    form_ = FormSquaredLoss(sweep(), shares, offsets ? shifted : data().targets());
    counters_.hessian_rows += data().rows();
    counters_.gradients += data().rows();
  }
  return *form_;
}

void Oracle::EvaluateForm(const Vector& w, Snapshot* out) {
  const QuadraticForm& form = Form();
  Vector& gradient = last_pass_.gradient;
  Combine(-1, form.moments, 0, w, &gradient);
  double terms = form.constant;
  const Index width = outputs();
  for (Index j = 0; j * width < w.size(); ++j) {
    for (Index k = j * width; k < (j + 1) * width; ++k)
      terms = w[k] == 0 ? terms : std::max(terms, 0.5 * w[k] * w[k] * form.gram.row(j)[j]);
  }
  width > 1 ? AddProductForEach(form.gram, width, w, &gradient)
            : AddSparseProduct(form.gram, w, &gradient);
  const double value = form.constant + 0.5 * (Dot(w, gradient) - Dot(w, form.moments));
  // The value is a difference, which a nearly perfect fit would leave with too few digits. So would
  // weights that cancel, since the matrix squares their error.
  constexpr double kLeastShareLeft = 1e-4;
  if (!(value >= kLeastShareLeft * terms)) return Evaluate(w, out);
  last_pass_ = {.point = w, .gradient = std::move(gradient), .value = value};
  counters_.gradients += columns() / width;
  FillSnapshot(true, out);
}

void Oracle::Differentiate(RowList list, const Turn& turn, double* slopes,
                           double* curvatures) const {
  double targets[kMaxBlockRows], weights[kMaxBlockRows];
  const bool weighted = !data().weights().empty();
  const Index width = data().target_width();
  CountOperations(turn.count * outputs() * LossOperations(loss_function()));
  std::vector<double> several(width > 1 ? turn.count * width : 0);
  for (Index k = 0; width == 1 && k < turn.count; ++k)
    targets[k] = data().targets()[list[turn.first + k]];
  for (Index k = 0; width > 1 && k < turn.count; ++k)
    std::copy_n(data().targets_of(list[turn.first + k]), width, several.data() + k * width);
  for (Index k = 0; weighted && k < turn.count; ++k)
    weights[k] = data().weight(list[turn.first + k]);
  for (Index k = 0; !data().extras().offsets.empty() && k < turn.count; ++k)
    turn.margins[k] += data().offset(list[turn.first + k]);
  loss_function().Evaluate({turn.margins, width > 1 ? several.data() : targets,
                            weighted ? weights : nullptr, turn.count},
                           false, slopes, curvatures);
}

void Oracle::SumDerivatives(const Batch& batch, const Vector& w, const Snapshot* minus,
                            Vector* out) {
  const RowList list = batch.list();
  const Index width = outputs();
  const double* stored = minus ? minus->derivatives_.data() : nullptr;
  const auto differentiate = [&](const Turn& turn) {
    for (Index k = 0; stored && k < turn.count; ++k)
      __builtin_prefetch(stored + list[turn.first + k] * width);
    Differentiate(list, turn, turn.scratch, nullptr);
    for (Index c = 0; c < width; ++c) {
      for (Index k = 0; k < turn.count; ++k) {
        double& slope = turn.scratch[k * width + c];
        slope = (slope - (stored ? stored[list[turn.first + k] * width + c] : 0)) *
                batch.Scale(turn.first + k);
      }
    }
    return turn.scratch;
  };
  sweep().Pass(list, &w, differentiate, out);
  CountOperations((minus ? 2 : 1) * list.size * width);
  counters_.gradients += batch.held_;
  Reduce(batch, {out->begin(), out->end()});
}

void Oracle::BatchGradient(const Batch& batch, const Vector& w, Vector* out) {
  SumDerivatives(batch, w, nullptr, out);
  if (proximal_weight_ > 0) AddScaled(-proximal_weight_, proximal_center_, out);
  penalty_.AddRidge(w, out);
}

void Oracle::VarianceReducedGradient(const Batch& batch, const Vector& w, const Snapshot& snapshot,
                                     Vector* out) {
  SumDerivatives(batch, w, &snapshot, out);
  AddScaled(1, snapshot.loss_gradient, out);
  penalty_.AddRidge(w, out);
}

RowCorrection Oracle::ReadRow(const Batch& batch, Index k, const Vector& w) {
  const RowList list = batch.list();
  const Index i = list[k], upcoming = list[std::min(k + kRowsAhead, list.size - 1)];
  __builtin_prefetch(data().targets().data() + upcoming);
  ++counters_.gradients;
  CountOperations(LossOperations(loss_function()));
  RowCorrection row;
  row.row_ = i;
  row.rows_ = step_rows();
  if (row.rows_ != nullptr) {
    PrefetchRow(*row.rows_, upcoming);
    row.scale_ = RowDot(*row.rows_, i, w);
  } else {
    row.scale_ = RowDot(sweep().by_rows().Gather({&i, 1}), 0, w);
  }
  row.scale_ += data().offset(i);
  return row;
}

RowCorrection Oracle::Correct(const Batch& batch, Index k, const Vector& w,
                              const Snapshot& snapshot) {
  __builtin_prefetch(snapshot.derivatives_.data() +
                     batch.list()[std::min(k + kRowsAhead, batch.held_ - 1)]);
  RowCorrection row = ReadRow(batch, k, w);
  const Index i = row.row_;
  row.scale_ = data().weight(i) * loss_function().Derivative(row.scale_, data().targets()[i]) -
               snapshot.derivatives_[i];
  return row;
}

RowCorrection Oracle::Visit(const Batch& batch, Index k, const Vector& w,
                            FunctionRef<double(const RowVisit&)> respond) {
  RowCorrection row = ReadRow(batch, k, w);
  const Index i = row.row_;
  // The row is in the cache by now, and a stored norm would not be.
  const double norm = row.rows_ != nullptr ? RowSquaredNorm(*row.rows_, i) : squared_norms()[i];
  row.scale_ = respond({i, row.scale_, data().targets()[i], data().weight(i), norm});
  return row;
}

void Oracle::Add(double scale, const RowCorrection& correction, Vector* out) const {
  scale *= correction.scale_;
  if (correction.rows_ != nullptr) return AddRow(*correction.rows_, correction.row_, scale, out);
  AddRow(evaluator_.sweep().rows_already_made().Gather({&correction.row_, 1}), 0, scale, out);
}

void Oracle::Prox(double step, Vector* w) {
  if (penalty_.smooth()) return;
  ++counters_.prox_calls;
  penalty_.Prox(step, w);
}

void Oracle::Average(Vector* w) {
  Reduce(Batch(), {w->begin(), w->end()});
  Scale(1.0 / processes(), w);
}

}  // namespace finsum
