#include "fitting/prepare.h"

#include "core/base/error.h"
#include "core/base/scratch_file.h"
#include "core/base/strings.h"
#include "core/linalg/blas.h"
#include "core/objective/duality_gap.h"
#include "core/objective/loss_parameters.h"
#include "datasets/fingerprint.h"
#include "datasets/text.h"
#include "fitting/free_report.h"
#include "fitting/penalty_shape.h"
#include "fitting/targets.h"

namespace finsum {
namespace {

// The rows on their way from the table to the solver. They are copied only when they must be
// changed.
class Rows {
 public:
  // `own` is the view's storage, if that may be changed.
  Rows(MatrixView view, std::shared_ptr<Matrix> own)
      : view_(std::move(view)), own_(std::move(own)) {}

  const MatrixView& view() const { return view_; }
  bool writable() const { return own_ && view_.plain() && !own_->borrowed(); }
  Matrix* Write(const Communicator& processes) {
    processes.Together([&] {
      if (!writable()) view_ = MatrixView(own_ = std::make_shared<Matrix>(view_.Explicit()));
    });
    return own_.get();
  }

 private:
  MatrixView view_;
  std::shared_ptr<Matrix> own_;
};

void FillGaps(const Vector& weights, const Communicator& processes, Matrix* x) {
  const Index d = x->columns();
  // Each column's sum and the weight of its gaps, then the weight of all rows.
  std::vector<double> sums(2 * d + 1);
  for (Index i = 0; i < x->rows(); ++i) {
    const double weight = weights.empty() ? 1 : weights[i];
    sums.back() += weight;
    x->ForEachInRow(i, [&](Index j, double value) {
      std::isnan(value) ? sums[d + j] += weight : sums[j] += weight * value;
    });
  }
  processes.Sum(sums);
  x->Transform([&](Index j, double value) {
    const double present = sums.back() - sums[d + j];
    return !std::isnan(value) ? value : present > 0 ? sums[j] / present : 0;
  });
}

[[noreturn]] void RejectNotFinite(const MatrixView& x, const std::string& source) {
  for (Index line = 0; line < x.stored().rows(); ++line) {
    x.stored().ForEachInRow(line, [&](Index place, double value) {
      if (std::isfinite(value)) return;
      Reject("{}: row {}, counted from 0: the value in column {} is {}", source,
             x.by_columns() ? place : line, x.by_columns() ? line : place,
             std::isnan(value) ? "NaN" : "infinite");
    });
  }
  Reject("{}: the sample weights or the values are too large to add up", source);
}

// What the solver's features are measured from; empty if all from zero.
std::vector<double> ChooseCentres(const Scaling& scaling, bool intercept,
                                  const ColumnMoments& moments, bool dense,
                                  const Storage& storage) {
  if (!intercept) return scaling.shift;
  std::vector<double> centres(moments.mean.size());
  for (Index j = 0; j < std::ssize(centres); ++j) {
    const double stated = scaling.Shift(j), mean = ShortMean(moments.mean[j], moments.deviation[j]);
    // Row steps on sparse rows stay cheap only without a shift.
    const double usual = !storage.centre ? stated : dense || storage.views ? mean : 0;
    centres[j] = MeanDwarfsSpread(mean - usual, moments.deviation[j]) ? mean : usual;
  }
  return centres;
}

// Whether implicit scaling and centring would lose digits, or leave the range of a double.
bool MustBeWritten(const std::vector<double>& centres, const ColumnMoments& moments) {
  for (Index j = 0; j < moments.mean.size(); ++j) {
    const double size = moments.Magnitude(j);
    if (size > kLargestMagnitude || (size > 0 && size < 1 / kLargestMagnitude)) return true;
    if (!centres.empty() && !IsConstant(moments, j) &&
        MeanDwarfsSpread(centres[j], moments.deviation[j]))
      return true;
  }
  return false;
}

Vector ColumnSizes(const Prepared& prepared, const Scaling& scaling, const ColumnMoments& moments) {
  const Index d = moments.mean.size();
  Vector sizes(d + (prepared.options.intercept ? 1 : 0));
  for (Index j = 0; j < d; ++j) {
    const double centre = prepared.centres.empty() ? 0 : prepared.centres[j],
                 divisor = scaling.Divisor(j);
    const double spread = moments.deviation[j] / divisor,
                 offset = (moments.mean[j] - centre) / divisor;
    // Rounded up, since certificates use them as bounds.
    sizes[j] = centre != 0 && IsConstant(moments, j)
                   ? 0
                   : std::sqrt(spread * spread + offset * offset) * (1 + 1e-9);
  }
  if (prepared.options.intercept) sizes[d] = 1;
  return sizes;
}

Vector ColumnReaches(const Prepared& prepared, const Scaling& scaling,
                     const ColumnMoments& moments) {
  const Index d = moments.mean.size();
  Vector reaches(d + (prepared.options.intercept ? 1 : 0));
  reaches.Fill(1);
  for (Index j = 0; j < d; ++j) {
    const double centre = prepared.centres.empty() ? 0 : prepared.centres[j];
    reaches[j] = std::max(moments.high[j] - centre, centre - moments.low[j]) / scaling.Divisor(j);
  }
  return reaches;
}

// Writes the replaced columns, and makes `scaling` leave those as they are and blank the others
// that the basis lists.
void UseFreeBasis(const Vector& weights, int threads, const Communicator& processes, Rows* x,
                  Scaling* scaling, ColumnMoments* moments, Prepared* prepared,
                  Matrix* sample_gram) {
  // Beyond this, their Gram matrix takes longer than most fits.
  constexpr Index kMostFreeFeatures = 4096;
  const bool unpenalized = prepared->options.unpenalized;
  std::vector<Index> features = FreeFeaturesOf(*prepared);
  // A bound is on a feature itself, so there the span is not all that matters.
  const Penalty terms(1, 1, x->view().features(), x->view().features(), prepared->shape);
  const std::vector<Index> all = features;
  std::erase_if(features, [&](Index j) { return terms[j].bounded(); });
  const auto count = static_cast<double>(features.size() + (prepared->options.intercept ? 1 : 0));
  prepared->underdetermined =
      unpenalized && count > processes.SumOf(static_cast<double>(x->view().rows()));
  // Without a penalty, the certificate takes as long.
  if (std::ssize(features) > (unpenalized ? kMostCertifiedWeights : kMostFreeFeatures) ||
      prepared->underdetermined)
    return;
  const auto search = [&](const std::vector<Index>& among, std::vector<Vector>* columns) {
    return FindFreeBasis(
        {x->view(), among, prepared->options.intercept, *scaling, *moments, weights}, threads,
        processes, columns, sample_gram);
  };
  std::vector<Vector> columns, unused;
  FreeBasis& basis = prepared->basis = search(features, &columns);
  const auto rows = processes.SumOf(static_cast<double>(x->view().rows()));
  if (all != features && std::ssize(all) <= kMostFreeFeatures &&
      static_cast<double>(all.size()) < rows)
    basis.bounded = search(all, &unused).dependent;
  if (basis.trivial()) return;
  scaling->shift.resize(x->view().features(), 0);
  scaling->scale.resize(x->view().features(), 1);
  for (const auto* held : {&basis.dependent, &basis.undecided}) {
    for (const Combination& part : *held) scaling->scale[part.feature] = HUGE_VAL;
  }
  if (columns.empty()) return;
  std::vector<Index> places;
  for (const Combination& part : basis.replaced) {
    places.push_back(part.feature);
    scaling->shift[part.feature] = 0;
    scaling->scale[part.feature] = 1 / scaling->row_divisor;
  }
  Matrix* written = x->Write(processes);
  processes.Together([&] { ReplaceColumns(places, columns, written); });
  *moments = MeasureColumns(x->view(), weights, threads, processes);
}

// Free features can leave no loss at all: by separating classes or counts of zero, or by being as
// many as the rows.
double VanishingObjective(const Prepared& prepared, const DatasetExtras& extras) {
  const LossTraits& traits = TraitsOf(prepared.options.loss);
  if (traits.classifies()) return FreeFeaturesOf(prepared).empty() ? 0 : kEpsilon;
  // The residuals are then about 1e-12 of the targets, or with the log link 1e-6.
  constexpr double kIdentityRatio = 1e6, kLogRatio = 1e16;
  if (!prepared.underdetermined) return 0;
  return (traits.link == Link::kLog ? kLogRatio : kIdentityRatio) * extras.negligible_objective;
}

std::optional<double> StreamingMemory(const Matrix& x, const Communicator& processes) {
  if (x.mapping() == nullptr) return {};
  double worst[] = {x.streamed() ? 1.0 : 0.0, -AvailableMemory()};
  processes.Max(worst);
  return worst[0] > 0 ? std::optional(-worst[1]) : std::nullopt;
}

std::string StreamingNote(double memory, const Matrix& solved) {
  const Path* folder = SpillScope::Folder();
  return fmt::format(
      "the rows take {:.0f} MB and {:.0f} MB of memory are available, so they are read from {}",
      static_cast<double>(solved.bytes()) / 1e6, memory / 1e6,
      solved.mapping() != nullptr ? "the file at each pass"
      : folder != nullptr         ? "a changed copy, which may go to " + folder->string()
                                  : "a copy");
}

// Row steps would jump about in a spilled copy of the rows, so for them memory must suffice.
std::optional<SpillScope> SpillIfStreamed(const Matrix& x, const Storage& storage) {
  const bool wanted = x.streamed() && storage.views;
  // Its workspace cannot be spilled, so it is claimed before arrays that can.
  if (wanted) PrepareBlas();
  return SpillIf(wanted);
}

Prepared Build(const Table& table, Rows x, CodedTargets coded, const PrepareOptions& options,
               const Communicator& processes, const Storage& storage) {
  RequireKnownScaling(options);
  if (options.loss_parameters.contains("huber_epsilon") && !options.fits_scale())
    Reject("huber_epsilon goes with a huber_threshold of auto");
  const std::string& source = table.source;
  if (table.feature_places) Reject("{}: was read for a model, and cannot be fitted", source);
  if (x.view().features() == 0 && !options.intercept)
    Reject("{}: no row has a feature{}{}", source, table.notes.empty() ? "" : ": ",
           Join(table.notes, "; "));
  Prepared prepared = {.options = options,
                       .classes = coded.classes,
                       .layout = table.layout,
                       .notes = table.notes,
                       .rows = std::move(coded.rows),
                       .margin_shifts = coded.margin_shifts};
  if (table.dropped_rows > 0)
    prepared.notes.push_back(fmt::format("dropped {} bad rows", table.dropped_rows));
  if (std::string note =
          TraitsOf(options.loss).classifies() ? LabelsNote(table, coded.classes) : "";
      !note.empty())
    prepared.notes.push_back(note);
  const Matrix& given = x.view().stored();
  const bool mapped = given.mapping() != nullptr;
  coded.extras.streaming_memory = StreamingMemory(given, processes);
  if (table.has_gaps) FillGaps(coded.weights, processes, x.Write(processes));
  ColumnMoments moments = MeasureColumns(x.view(), coded.weights, storage.threads, processes);
  if (!moments.finite) RejectNotFinite(x.view(), source);
  prepared.means.assign(moments.mean.begin(), moments.mean.end());

  if (options.scale != "none") prepared.scaling = ScaleColumns(options.scale, moments, source);
  if (options.normalize == "max-norm") {
    const double norm = LargestRowNorm(x.view(), prepared.scaling, moments, processes);
    if (!std::isfinite(norm))
      Reject("{}: the largest row norm overflows; give --scale max-abs", source);
    prepared.scaling.row_divisor = norm > 0 ? norm : 1;
  }
  RequireOrdinaryMagnitude(LargestValue(prepared.scaling, moments), source, "feature value",
                           "give --scale standardize or --normalize max-norm");
  prepared.shape = ShapeOf(coded.extras.outputs, &prepared);
  // What is still to be applied to the rows.
  Scaling scaling = prepared.scaling;
  if (options.normalize == "unit-rows") {
    x = Rows(Scaled(x.view(), scaling, scaling.shift, moments), nullptr);
    BringRowsToUnitNorm(x.Write(processes));
    prepared.scaling.unit_rows = true;
    scaling = {};
    moments = MeasureColumns(x.view(), coded.weights, storage.threads, processes);
  }
  Matrix sample_gram;
  if (storage.centre)
    UseFreeBasis(coded.weights, storage.threads, processes, &x, &scaling, &moments, &prepared,
                 &sample_gram);
  // For a solver that takes row steps, sparse columns are not centred.
  if (prepared.least_squares() && sample_gram.rows() > 0 && (x.view().dense() || storage.views))
    coded.extras.sample_hessian = std::make_shared<Matrix>(std::move(sample_gram));
  prepared.centres = ChooseCentres(scaling, options.intercept, moments, x.view().dense(), storage);
  for (const Combination& part : prepared.basis.replaced) prepared.centres[part.feature] = 0;
  if (prepared.least_norm() && !prepared.basis.dependent.empty())
    prepared.null_space = std::make_shared<NullSpace>(
        prepared.basis.dependent, prepared.scaling.unit_rows ? Scaling() : prepared.scaling,
        x.view().features());
  if (std::string note = DependenceNote(prepared); !note.empty()) prepared.notes.push_back(note);
  coded.extras.vanishing_objective = VanishingObjective(prepared, coded.extras);
  coded.extras.column_sizes = ColumnSizes(prepared, scaling, moments);
  coded.extras.column_reaches = ColumnReaches(prepared, scaling, moments);

  const bool scales = !scaling.scale.empty() || scaling.row_divisor != 1;
  MatrixView view;
  bool stored_ones = false;
  // Row steps take a mapped file as they take one that was parsed, unless it needs no change.
  const bool as_parsed =
      mapped && !storage.views && (scales || options.intercept || !x.view().plain());
  if (MustBeWritten(prepared.centres, moments) || as_parsed ||
      (x.writable() && (scales || !storage.views))) {
    Matrix* written = x.Write(processes);
    Vector shifts;
    processes.Together([&] {
      // A raw column with a long tail keeps the digits of its small values only if it is not
      // centred.
      const bool all = options.scale != "none" || !storage.views;
      shifts = WriteScaled(scaling, prepared.centres, moments, all, written);
      stored_ones = options.intercept && !storage.views && SquaredNorm(shifts) == 0;
      if (stored_ones) written->AppendColumnOfOnes();
    });
    view = x.view().Transformed({}, std::move(shifts));
  } else {
    view = Scaled(x.view(), scaling, prepared.centres, moments);
  }
  if (options.intercept && !stored_ones) view = view.WithOnes();
  view.stored().RequireIntact();
  if (const std::optional<double> memory = coded.extras.streaming_memory)
    prepared.notes.push_back(StreamingNote(*memory, view.stored()));
  prepared.data =
      std::make_shared<Dataset>(std::move(view), options.intercept, std::move(coded.targets),
                                std::move(coded.weights), std::move(coded.extras), processes);
  return prepared;
}

}  // namespace

void PrepareOptions::SetLossParameter(const LossParameter& parameter, const std::string& text) {
  if (parameter.may_be_auto) auto_threshold = text == "auto";
  if (parameter.may_be_auto && auto_threshold) return;
  const std::optional<double> value = ParseNumber(text);
  if (!value)
    Reject("{} is {}; it must be a finite number{}", parameter.name, Quoted(text),
           parameter.may_be_auto ? ", or auto" : "");
  loss_parameters[std::string(parameter.name)] = *value;
}

std::vector<std::string> DescribeExtras(const PrepareOptions& options) {
  std::vector<std::string> extras;
  if (options.balance_classes) extras.emplace_back("balanced");
  if (options.nonnegative) extras.emplace_back("non-negative");
  for (const LossParameter& parameter : AllLossParameters()) {
    // The loss's name is there already.
    const double value = LossSetup{options.loss_parameters}[parameter];
    if (value != parameter.usual)
      extras.push_back(
          fmt::format("{}={}", parameter.name.substr(parameter.name.find('_') + 1), value));
  }
  if (options.fits_scale()) extras.emplace_back("threshold=auto");
  const auto add = [&](const char* name, const std::vector<std::string>& words,
                       const std::vector<double>& numbers) {
    std::string text = Join(words, "\n");
    for (const double number : numbers) text += fmt::format(" {}", number);
    if (!text.empty()) extras.push_back(fmt::format("{}={}", name, TextFingerprint(text)));
  };
  add("classes", options.class_weights, {});
  add("factors", options.named_factors, options.penalty_factors);
  add("lower", options.lower.assignments, options.lower.each);
  add("upper", options.upper.assignments, options.upper.each);
  const LabelList& list = options.groups.labels;
  if (options.groups.kind == "labels") {
    add("groups", {Join(list.names), Join(list.labels)}, {});
  } else if (options.groups.kind != "none") {
    extras.push_back("groups=" + options.groups.kind);
  }
  return extras;
}

void RejectMissingPenalty() {
  Reject(
      "l2 and l1 are both 0, since neither is given; give a small l2, such as 0.01/n, or an l2 of "
      "0 "
      "for a fit with no penalty");
}

void RequireKnownScaling(const PrepareOptions& options) {
  if (options.scale != "none" && options.scale != "standardize" && options.scale != "min-max" &&
      options.scale != "max-abs") {
    Reject("unknown scale {}; it must be none, standardize, min-max or max-abs",
           Quoted(options.scale));
  }
  if (options.normalize != "none" && options.normalize != "max-norm" &&
      options.normalize != "unit-rows") {
    Reject("unknown normalize {}; it must be none, max-norm or unit-rows",
           Quoted(options.normalize));
  }
}

MatrixView ViewOf(const std::shared_ptr<const Table>& table) {
  return MatrixView({table, &table->x}, table->by_columns);
}

Prepared Prepare(Table table, const PrepareOptions& options, const Communicator& processes,
                 const Storage& storage) {
  const auto spilling = SpillIfStreamed(table.x, storage);
  CodedTargets coded = CodeTargets(table, nullptr, options, storage, processes);
  auto own = std::make_shared<Matrix>(std::move(table.x));
  MatrixView view(own, table.by_columns);
  if (!coded.all && view.plain() && !own->borrowed()) {
    *own = own->SelectRows(coded.rows);
  } else if (!coded.all) {
    view = view.Subset(coded.rows);
  }
  return Build(table, {std::move(view), std::move(own)}, std::move(coded), options, processes,
               storage);
}

Prepared PrepareShared(const std::shared_ptr<const Table>& table, const std::vector<Index>* rows,
                       const PrepareOptions& options, const Communicator& processes,
                       const Storage& storage) {
  const auto spilling = SpillIfStreamed(table->x, storage);
  CodedTargets coded = CodeTargets(*table, rows, options, storage, processes);
  const MatrixView view = coded.all ? ViewOf(table) : ViewOf(table).Subset(coded.rows);
  return Build(*table, {view, nullptr}, std::move(coded), options, processes, storage);
}

}  // namespace finsum
