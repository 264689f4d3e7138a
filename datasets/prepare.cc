#include "datasets/prepare.h"

#include "core/error.h"
#include "core/options.h"
#include "core/row_kernels.h"
#include "datasets/text.h"

namespace finsum {
namespace {

// Squares of products of values must stay within the range of a double.
constexpr double kLargestMagnitude = 1e60;

struct ColumnRanges {
  std::vector<double> low;
  std::vector<double> high;

  double Magnitude(Index j) const { return std::max(std::abs(low[j]), std::abs(high[j])); }
};

ColumnRanges MeasureRanges(const Matrix& x, const Communicator& processes) {
  const std::vector<double> none(x.columns(), -std::numeric_limits<double>::infinity());
  ColumnRanges ranges = {none, none};
  std::vector<Index> stored(x.columns());
  // The lows are kept negated until they have been reduced as maxima.
  const auto include = [&](Index j, double value) {
    ranges.low[j] = std::max(ranges.low[j], -value);
    ranges.high[j] = std::max(ranges.high[j], value);
    ++stored[j];
  };
  for (Index i = 0; i < x.rows(); ++i) x.ForEachInRow(i, include);
  for (Index j = 0; j < x.columns(); ++j) {
    if (stored[j] < x.rows()) include(j, 0);
  }
  processes.Max(ranges.low);
  processes.Max(ranges.high);
  for (double& low : ranges.low) low = -low;
  return ranges;
}

// Weighted means and standard deviations, computed in units of each column's magnitude.
void Standardize(const Table& table, const ColumnRanges& ranges, const Communicator& processes,
                 Scaling* scaling) {
  const Matrix& x = table.x;
  const Index d = x.columns();
  double total = 0;
  for (Index i = 0; i < x.rows(); ++i) total += table.weight(i);
  total = processes.SumOf(total);
  std::vector<double> mean(d), variance(d), stored_share(d);
  const auto for_each_value = [&](auto&& visit) {
    for (Index i = 0; i < x.rows(); ++i) {
      x.ForEachInRow(i, [&](Index j, double value) {
        if (value != 0) visit(j, table.weight(i), value / ranges.Magnitude(j));
      });
    }
  };
  for_each_value([&](Index j, double weight, double value) {
    mean[j] += weight * value;
    stored_share[j] += weight;
  });
  processes.Sum(mean);
  processes.Sum(stored_share);
  for (double& value : mean) value /= total;
  for_each_value([&](Index j, double weight, double value) {
    variance[j] += weight * (value - mean[j]) * (value - mean[j]);
  });
  processes.Sum(variance);
  for (Index j = 0; j < d; ++j) {
    const bool constant = ranges.low[j] == ranges.high[j];
    const bool has_zeros = ranges.low[j] <= 0 && ranges.high[j] >= 0;
    const double zeros = has_zeros ? std::max(0.0, total - stored_share[j]) * mean[j] * mean[j] : 0;
    scaling->shift[j] = constant ? ranges.low[j] : mean[j] * ranges.Magnitude(j);
    scaling->scale[j] =
        constant ? 0 : std::sqrt((variance[j] + zeros) / total) * ranges.Magnitude(j);
  }
}

void ScaleColumns(const PrepareOptions& options, const Communicator& processes, Table* table,
                  Prepared* prepared) {
  Matrix& x = table->x;
  Scaling& scaling = prepared->scaling;
  const ColumnRanges ranges = MeasureRanges(x, processes);
  scaling.shift.resize(x.columns());
  scaling.scale.resize(x.columns());
  if (options.scale == "standardize") Standardize(*table, ranges, processes, &scaling);
  for (Index j = 0; j < x.columns(); ++j) {
    if (options.scale == "max-abs") scaling.scale[j] = ranges.Magnitude(j);
    if (options.scale == "min-max") {
      scaling.shift[j] = ranges.low[j];
      scaling.scale[j] = ranges.high[j] - ranges.low[j];
    }
    if (!std::isfinite(ranges.high[j] - ranges.low[j]))
      Reject("{}: the range of feature {} overflows", table->source, j + 1);
    if (scaling.scale[j] == 0) scaling.scale[j] = 1;
  }

  const bool shifted = std::any_of(scaling.shift.begin(), scaling.shift.end(),
                                   [](double shift) { return shift != 0; });
  if (shifted && !x.dense()) {
    constexpr double kLargestFilledBytes = 2e9;
    const double bytes =
        8 * processes.SumOf(static_cast<double>(x.rows())) * static_cast<double>(x.columns());
    if (bytes <= kLargestFilledBytes) {
      processes.Together([&] { x = x.ToDense(); });
    } else if (options.intercept) {
      std::fill(scaling.shift.begin(), scaling.shift.end(), 0);
      prepared->notes.emplace_back(
          "the columns are scaled but not shifted, which keeps them sparse; the intercept takes up "
          "the shift");
    } else {
      Reject(
          "{}: --scale {} would fill this sparse matrix ({:.0f} MB); give --scale max-abs, or "
          "--intercept, which makes the shift needless",
          table->source, options.scale, bytes / 1e6);
    }
  }
  double largest = 0;
  x.Transform([&](Index j, double value) {
    value = (value - scaling.shift[j]) / scaling.scale[j];
    largest = std::max(largest, std::abs(value));
    return value;
  });
  table->largest_value = processes.MaxOf(largest);
}

double LargestRowNorm(const Table& table, const Communicator& processes) {
  const Matrix& x = table.x;
  const double unit = table.largest_value;
  const bool extreme = unit > kLargestMagnitude || unit < 1 / kLargestMagnitude;
  double largest = 0;
  for (Index i = 0; i < x.rows(); ++i) {
    double sum = extreme ? 0 : RowSquaredNorm(x, i);
    if (extreme)
      x.ForEachInRow(i, [&](Index, double value) { sum += (value / unit) * (value / unit); });
    largest = std::max(largest, sum);
  }
  // Rounded to 48 bits, so that the data as solved does not depend on the vector width.
  int exponent = 0;
  const double fraction = std::frexp(std::sqrt(processes.MaxOf(largest)), &exponent);
  return std::ldexp(std::round(std::ldexp(fraction, 48)), exponent - 48) * (extreme ? unit : 1);
}

void RequireOrdinaryMagnitude(double largest, const std::string& source, const char* what,
                              const char* remedy) {
  if (largest == 0 || (largest <= kLargestMagnitude && largest >= 1 / kLargestMagnitude)) return;
  Reject(
      "{}: the largest {} is {:g}, outside the range {:g} to {:g} in which double precision can "
      "hold the objective; {}",
      source, what, largest, 1 / kLargestMagnitude, kLargestMagnitude, remedy);
}

}  // namespace

Table SelectRows(const Table& table, std::span<const Index> rows) {
  const auto select = [&](const Vector& all) {
    Vector some(all.empty() ? 0 : std::ssize(rows));
    for (Index k = 0; k < some.size(); ++k) some[k] = all[rows[k]];
    return some;
  };
  return {.source = table.source,
          .x = table.x.SelectRows(rows),
          .has_targets = table.has_targets,
          .targets = select(table.targets),
          .weights = select(table.weights),
          .labels = table.labels,
          .text_labels = table.text_labels,
          .layout = table.layout,
          .largest_value = table.largest_value};
}

void RequireKnownScaling(const PrepareOptions& options) {
  if (options.scale != "none" && options.scale != "standardize" && options.scale != "min-max" &&
      options.scale != "max-abs") {
    Reject("unknown scale {}; it must be none, standardize, min-max or max-abs",
           Quoted(options.scale));
  }
  if (options.normalize != "none" && options.normalize != "max-norm") {
    Reject("unknown normalize {}; it must be none or max-norm", Quoted(options.normalize));
  }
}

Prepared Prepare(Table table, const PrepareOptions& options, const Communicator& processes) {
  RequireKnownScaling(options);
  if (!table.has_targets) Reject("{}: there are no targets", table.source);
  if (table.x.columns() == 0 && !options.intercept)
    Reject("{}: no row has a feature", table.source);
  Prepared prepared = {.layout = table.layout, .notes = table.notes};
  if (table.dropped_rows > 0)
    prepared.notes.push_back(fmt::format("dropped {} bad rows", table.dropped_rows));
  if (options.loss == Loss::kLogistic) {
    prepared.classes = ChooseClasses(table, options.positive);
    table.targets = EncodeTargets(table, prepared.classes);
  } else {
    if (!options.positive.empty()) Reject("--positive goes with the logistic loss only");
    RequireNumericTargets(table);
    double largest = 0;
    for (const double target : table.targets) largest = std::max(largest, std::abs(target));
    RequireOrdinaryMagnitude(processes.MaxOf(largest), table.source, "target",
                             "rescale the targets");
  }
  // A row of weight zero is no copy of itself, so it must not shape the scaling either.
  if (std::find(table.weights.begin(), table.weights.end(), 0.0) != table.weights.end()) {
    std::vector<Index> kept;
    for (Index i = 0; i < table.x.rows(); ++i) {
      if (table.weights[i] > 0) kept.push_back(i);
    }
    table = SelectRows(table, kept);
  }
  if (processes.SumOf(static_cast<double>(table.x.rows())) == 0)
    Reject("{}: every sample weight is zero", table.source);

  if (options.scale != "none") ScaleColumns(options, processes, &table, &prepared);
  if (options.normalize == "max-norm" && table.largest_value > 0) {
    const double norm = LargestRowNorm(table, processes);
    if (!std::isfinite(norm))
      Reject("{}: the largest row norm overflows; give --scale max-abs", table.source);
    const double divisor = prepared.scaling.row_divisor = norm > 0 ? norm : 1;
    table.x.Transform([=](Index, double value) { return value / divisor; });
  } else {
    RequireOrdinaryMagnitude(table.largest_value, table.source, "feature value",
                             "give --scale standardize or --normalize max-norm");
  }
  prepared.data = std::make_shared<Dataset>(std::move(table.x), std::move(table.targets),
                                            std::move(table.weights), options.intercept, processes);
  return prepared;
}

PenaltyValue::PenaltyValue(const std::string& text, std::string_view name)
    : per_row_(text.ends_with("/n")) {
  const std::optional<double> value =
      ParseNumber(std::string_view(text).substr(0, text.size() - (per_row_ ? 2 : 0)));
  if (!value || *value < 0)
    Reject("{} is {}; it must be a number that is 0 or more, or C/n as in 0.01/n", name,
           Quoted(text));
  value_ = *value;
}

}  // namespace finsum
