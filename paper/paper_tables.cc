#include "paper/paper_tables.h"

#include <fmt/core.h>

#include <array>
#include <cmath>

#include "analysis/scaling.h"
#include "core/objective/loss_function.h"
#include "datasets/catalogue.h"
#include "render/race_tables.h"

namespace finsum {
namespace {

std::string FormatValue(const Verdict& verdict) {
  std::string text = FormatEstimate(verdict.estimate);
  return verdict.level > 2 * kTargetAccuracy && text != "unknown"
             ? text + fmt::format(" at {:.0e}", verdict.level)
             : text;
}

std::array<int, 4> CountOutcomes(const Results& results, const Claim& claim,
                                 const Reading& reading) {
  std::array<int, 4> counts = {};
  for (const DataInfo& data : results.data)
    ++counts[static_cast<int>(Judge(claim, results, data.name, reading).outcome)];
  return counts;
}

// A numerical check cannot show that a statement holds.
std::string ShownOutcome(const TheoryLine& line) {
  return line.outcome == "holds" ? "no counterexample" : line.outcome;
}

std::string PowerOfN(double exponent) {
  for (int denominator = 1; denominator <= 12; ++denominator) {
    const double numerator = std::round(exponent * denominator);
    if (std::abs(numerator - exponent * denominator) > 1e-9) continue;
    if (denominator > 1) return fmt::format("n^({}/{})", numerator, denominator);
    return numerator == 1 ? "n" : fmt::format("n^{}", numerator);
  }
  return fmt::format("n^{:.3g}", exponent);
}

}  // namespace

TextTable VerdictTable(const Results& results, const Reading& reading) {
  std::string id = "verdicts-" + reading.name;
  for (char& c : id) c = c == ' ' ? '-' : static_cast<char>(std::tolower(c));
  TextTable table = {.id = id,
                     .title = "Verdicts: " + reading.name,
                     .caption =
                         "In brackets is the value that the rule compares with its threshold, and "
                         "its interval over the seeds.",
                     .header = {"Claim"}};
  for (const DataInfo& data : results.data) table.header.push_back(data.shown_name);
  for (const Claim& claim : Claims()) {
    std::vector<std::string>& row = table.rows.emplace_back(1, claim.id + ". " + claim.statement);
    for (const DataInfo& data : results.data) {
      const Verdict verdict = Judge(claim, results, data.name, reading);
      const bool judged = verdict.outcome != Outcome::kNotRun;
      row.push_back(data.rows == 0 ? "missing"
                                   : OutcomeName(verdict.outcome) +
                                         (judged ? " (" + FormatValue(verdict) + ")" : ""));
    }
  }
  return table;
}

TextTable RulesTable() {
  TextTable table = {
      .id = "rules",
      .title = "The rules",
      .caption =
          "Costs are medians over the seeds, to a relative suboptimality of 1e-10. A value whose "
          "interval crosses its threshold is inconclusive. So is one within 5% of it, or one that "
          "the budget leaves open.",
      .header = {"Claim", "Source", "Value", "Reproduced if"}};
  for (const Claim& claim : Claims()) {
    table.rows.push_back({claim.id, claim.source, claim.rule,
                          fmt::format("{} {:g}", claim.at_least ? "≥" : "≤", claim.threshold)});
  }
  return table;
}

TextTable SensitivityTable(const Results& results) {
  TextTable table = {
      .id = "sensitivity",
      .title = "How the verdicts move",
      .caption = "Data sets on which the claim is reproduced / not reproduced / inconclusive.",
      .header = {"Claim"},
      .tallies = true};
  for (const Reading& reading : Readings()) table.header.push_back(reading.name);
  for (const Claim& claim : Claims()) {
    std::vector<std::string>& row = table.rows.emplace_back(1, claim.id + ". " + claim.statement);
    for (const Reading& reading : Readings()) {
      const auto [yes, no, open, absent] = CountOutcomes(results, claim, reading);
      row.push_back(yes + no + open == 0 ? "–" : fmt::format("{} / {} / {}", yes, no, open));
    }
  }
  return table;
}

std::string Tally(const Results& results, const Claim& claim, const Reading& reading) {
  const auto [yes, no, open, absent] = CountOutcomes(results, claim, reading);
  return fmt::format("{} of {}", yes, yes + no + open);
}

TextTable ComplexityTable() {
  TextTable table = {.id = "table-1",
                     .title = "Table 1: gradient evaluations, from the bounds",
                     .caption =
                         "Logarithms are left out. Where the paper prints a higher power, which is "
                         "a valid but looser bound, that follows in brackets.",
                     .header = {"Method"}};
  for (const double power : kTablePowers)
    table.header.push_back((power == 1 ? "κ ≤ " : "κ = ") + PowerOfN(power));
  for (const ComplexityBound& bound : ComplexityBounds()) {
    std::vector<std::string>& row = table.rows.emplace_back(1, bound.method);
    for (std::size_t k = 0; k < kTablePowers.size(); ++k) {
      const double exponent = bound.exponent(kTablePowers[k]);
      const bool differs = std::abs(exponent - bound.printed[k]) > 1e-9;
      row.push_back((k == 0 || bound.factor.empty() ? "" : bound.factor + "·") +
                    PowerOfN(exponent) +
                    (differs ? " (printed: " + PowerOfN(bound.printed[k]) + ")" : ""));
    }
  }
  return table;
}

TextTable DataTable(const Results& results) {
  TextTable table = {.id = "table-2",
                     .title = "Table 2: the data sets, from the files",
                     .caption = "Where the paper prints another number, that follows in brackets.",
                     .header = {"Name", "Rows", "Features", "Task"}};
  for (const DataInfo& data : results.data) {
    const auto printed = FindEntry(data.name)
                             .value_or(CatalogueEntry())
                             .printed_shape.value_or(std::pair{data.rows, data.columns});
    const auto cell = [&](Index found, Index in_print, const std::string& remark) {
      return (data.rows == 0 ? "missing" : std::to_string(found)) + remark +
             (found == in_print ? "" : fmt::format(" (printed: {})", in_print));
    };
    table.rows.push_back(
        {data.shown_name, cell(data.rows, printed.first, ""),
         cell(data.columns, printed.second,
              data.zero_columns > 0 ? fmt::format(", {} all zero", data.zero_columns) : ""),
         TraitsOf(ParseLoss(data.loss)).classifies() ? "classification" : "regression"});
  }
  return table;
}

TextTable TheoryTable(const std::vector<TheoryReport>& reports) {
  TextTable table = {
      .id = "theory",
      .title = "Theory checks",
      .header = {"Data", "Statement", "Outcome", "Measured", "Bound", "Slack", "Detail"}};
  for (const TheoryReport& report : reports) {
    table.caption +=
        fmt::format("{}{}: {}.", table.caption.empty() ? "" : " ", report.data, report.setting);
    for (const TheoryLine& line : report.lines) {
      table.rows.push_back({report.data, line.name, ShownOutcome(line),
                            fmt::format("{:.3g}", line.measured), fmt::format("{:.3g}", line.bound),
                            fmt::format("{:.3g}×", line.slack),
                            line.quantity + "; " + line.detail});
    }
  }
  return table;
}

TextTable TheorySummaryTable(const Results& results) {
  TextTable table = {
      .id = "theory-summary",
      .title = "Theory checks over the data sets",
      .caption =
          "Counts of data sets. The slack is the bound over the measured value. A check whose "
          "slack is above 100 could hardly fail, and is little evidence for its statement.",
      .header = {"Statement", "No counterexample", "Violated", "Does not apply", "Least slack",
                 "Largest slack", "Remark"}};
  for (std::size_t k = 0; !results.theory.empty() && k < results.theory[0].lines.size(); ++k) {
    std::map<std::string, int> counts;
    std::vector<double> slacks;
    for (const TheoryReport& report : results.theory) {
      const TheoryLine& line = report.lines.at(k);
      ++counts[line.outcome];
      if (line.outcome != "does not apply") slacks.push_back(line.slack);
    }
    const auto show = [](double slack) { return fmt::format("{:.2g}×", slack); };
    const auto lax = std::count_if(slacks.begin(), slacks.end(), [](double s) { return s > 100; });
    table.rows.push_back(
        {results.theory[0].lines[k].name, std::to_string(counts["holds"]),
         std::to_string(counts["violated"]), std::to_string(counts["does not apply"]),
         slacks.empty() ? "–" : show(*std::min_element(slacks.begin(), slacks.end())),
         slacks.empty() ? "–" : show(*std::max_element(slacks.begin(), slacks.end())),
         lax == 0 || counts["violated"] > 0
             ? ""
             : fmt::format("could hardly fail on {} of {}", lax, slacks.size())});
  }
  return table;
}

TextTable InstancesTable(const Results& results) {
  TextTable table = {
      .id = "instances",
      .title = "Theory checks on generated instances",
      .caption =
          "The last column is the factor by which a constant must be wrong for the check to fail: "
          "the bound's own, or the one that the line names. Below 1, the statement fails as it is.",
      .header = {"Instance", "Statement", "Outcome", "Measured", "Bound", "Noticed if wrong by"}};
  for (const TheoryReport& report : results.instances) {
    table.caption += fmt::format(" {}: {}.", report.data, report.setting);
    for (const TheoryLine& line : report.lines) {
      const bool premise = line.name.find(',') != std::string::npos;
      table.rows.push_back({report.data, line.name, ShownOutcome(line),
                            premise ? "" : fmt::format("{:.3g}", line.measured),
                            premise ? "" : fmt::format("{:.3g}", line.bound),
                            fmt::format("{:.3g}×", line.slack)});
    }
  }
  return table;
}

TextTable ScalingTable(const Results& results) {
  TextTable table = {
      .id = "scaling",
      .title = "Fitted and predicted exponents",
      .caption = "The slope of log cost against the log of the variable.",
      .header = {"Method", "Cost", "Against", "Held fixed", "Fitted", "Predicted", "From"}};
  for (const ScalingSeries& series : results.scaling) {
    table.rows.push_back({series.method, series.cost, series.variable, series.study,
                          fmt::format("{:.2f}", FittedExponent(series.values, series.costs)),
                          fmt::format("{:.2f}", series.predicted_exponent), series.source});
  }
  return table;
}

}  // namespace finsum
