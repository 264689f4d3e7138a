#include "cli/study_report.h"

#include "core/base/json_format.h"
#include "paper/findings.h"
#include "paper/paper_tables.h"
#include "paper/protocol_report.h"
#include "render/race_tables.h"

namespace finsum {
namespace {

std::string PageIn(const Path& out) { return std::filesystem::absolute(out / "index.html"); }

}  // namespace

std::string StudyJson(const Results& results, const JobOutcome& outcome, const RunRemarks& remarks,
                      const Path& out) {
  Json costs = Json::array();
  for (const Panel& panel : results.panels) {
    for (const auto& [method, info] : results.methods) {
      const auto cost = [&, id = method](Counting counting) {
        return MedianCost(panel, id, kTargetAccuracy, counting).high;
      };
      if (panel.CurvesOf(method).empty()) continue;
      costs.push_back({{"problem", panel.id},
                       {"method", method},
                       {"passes", cost(Counting::kEvaluations)},
                       {"seconds", cost(Counting::kSeconds)},
                       {"arithmetic", cost(Counting::kArithmetic)}});
    }
  }
  return Print({{"out", out.string()},
                {"page", PageIn(out)},
                {"runs", outcome.runs},
                {"reused", outcome.reused},
                {"tuned", outcome.tuned},
                {"missing", outcome.missing},
                {"findings", Findings(results)},
                {"notes", remarks.notes},
                {"drifts", remarks.drifts},
                {"to_accuracy", costs}},
               0);
}

std::string StudyText(const Results& results, const JobOutcome& outcome, const RunRemarks& remarks,
                      const Path& out, bool verdicts) {
  std::string text;
  const auto add = [&](const TextTable& table) {
    text += fmt::format("{}. {}\n{}\n", table.title, table.caption, ToPlainText(table));
  };
  if (verdicts) {
    add(SensitivityTable(results));
  } else {
    for (const FigureLayout& figure : results.figures) {
      add(CostTable(results, figure, Counting::kEvaluations));
      add(CostTable(results, figure, Counting::kArithmetic));
    }
  }
  if (!results.claims) {
    for (const TextTable& table : ProtocolTables(results)) {
      if (table.id.starts_with("effects") && !table.rows.empty()) add(table);
    }
  }
  for (const std::string& finding : Findings(results)) text += finding + "\n";
  for (const std::string& drift : remarks.drifts) text += "drift: " + drift + "\n";
  for (const std::string& note : remarks.notes) text += note + "\n";
  return text + fmt::format("{} runs done, {} reused, {} methods tuned. Open {}\n", outcome.runs,
                            outcome.reused, outcome.tuned, PageIn(out));
}

}  // namespace finsum
