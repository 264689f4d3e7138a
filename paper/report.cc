#include "paper/report.h"

#include "analysis/rerun.h"
#include "core/base/error.h"
#include "paper/communication.h"
#include "paper/findings.h"
#include "paper/page.h"
#include "paper/protocol_report.h"

namespace finsum {
namespace {

std::vector<std::string> Words(const std::string& text) {
  std::vector<std::string> words = {""};
  for (const char c : text) c == ' ' ? words.emplace_back() : words.back() += c;
  return words;
}

template <typename Item>
const Item& Find(const std::vector<Item>& items, const std::string& id) {
  for (const Item& item : items) {
    if (item.id == id) return item;
  }
  Fail("the report's template names {}, which the results do not have", id);
}

// The template's fields:
//   {{table ID}}             a table with its caption
//   {{table ID TEXT}}        its rows that have a cell TEXT
//   {{findings}}             the sentences that open the page, as a list
//   {{summary}}              the three sentences before those
//   {{share CLAIM}}          the share of the text's protocols under which a claim is reproduced
//   {{share CLAIM F L ...}}  the same among those with level L of factor F; both count from 0
//   {{reruns}}               the data sets that were published by themselves
//   {{provenance KEY}}
std::string FieldText(const std::vector<std::string>& words, const Results& results,
                      const MethodMap& map, const std::vector<TextTable>& tables) {
  if (words.at(0) == "summary") return EscapeMarkdown(Join(Summary(results, map), " "));
  if (words.at(0) == "provenance") return EscapeMarkdown(results.provenance.at(words.at(1)));
  if (words[0] == "reruns") return EscapeMarkdown(Join(DescribeReruns(results), " "));
  if (words[0] == "findings") {
    std::vector<std::string> items;
    for (const std::string& finding : Findings(results))
      items.push_back("- " + EscapeMarkdown(finding));
    return Join(items, "\n");
  }
  if (words[0] == "share") {
    Protocol only(results.protocols.factors.size(), kAnyLevel);
    for (std::size_t k = 2; k < words.size(); k += 2)
      only.at(std::stoul(words[k])) = std::stoi(words.at(k + 1));
    return EscapeMarkdown(
        Percent(ClaimShares(Find(Claims(), words.at(1)), AsInText(results.protocols), only)[0]));
  }
  TextTable table = Find(tables, words.at(1));
  if (words.size() > 2)
    std::erase_if(table.rows, [&](const auto& row) {
      return std::count(row.begin(), row.end(), words[2]) == 0;
    });
  return ToMarkdown(table) + "\n" + EscapeMarkdown(table.caption);
}

MethodMap MapIn(const Path& root) {
  const Path path = root / "results/map.json";
  return ParseMap(ReadFile(path), path);
}

}  // namespace

std::map<std::string, std::string> ReportFiles(const Path& root) {
  const Results results = LoadResults(root / "results/paper.json");
  const MethodMap map = MapIn(root);
  std::vector<TextTable> tables = MakeTables(results, map);
  tables.push_back(LoadCommunication(root / "results/communication.json").table);
  std::map<std::string, std::string> files;
  for (const TextTable& table : tables) {
    for (const auto& [name, text] : TableFiles(table)) files["paper/tables/" + name] = text;
  }
  std::string report = ReadFile(root / "paper/report.md.in");
  for (std::size_t open = 0; (open = report.find("{{", open)) != std::string::npos;) {
    const std::size_t length = report.find("}}", open) - open;
    const std::string value =
        FieldText(Words(report.substr(open + 2, length - 2)), results, map, tables);
    report.replace(open, length + 2, value);
    open += value.size();
  }
  files["paper/README.md"] =
      "<!-- Generated from report.md.in by `bazel run //paper:rebuild`. -->\n" + report;
  return files;
}

void RebuildReport(const Path& root) {
  const std::map<std::string, std::string> files = ReportFiles(root);
  for (const auto& [name, text] : files) WriteFile(root / name, text);
  for (const auto& entry : std::filesystem::directory_iterator(root / "paper/tables")) {
    if (!files.contains("paper/tables/" + entry.path().filename().string()))
      std::filesystem::remove(entry.path());
  }
  const Path out = root / "out/report";
  WriteOutputs(LoadResults(root / "results/paper.json"), {.map = MapIn(root)}, out);
  const Plot communication = LoadCommunication(root / "results/communication.json").plot;
  for (const std::string format : {"svg", "pdf"})
    WriteFile(out / "figures" / ("communication." + format), Render(communication, format));
  // Only the figures that the report shows or links are kept in the repository.
  for (const auto& entry : std::filesystem::directory_iterator(out / "figures")) {
    const std::string name = "figures/" + entry.path().filename().string();
    if (files.at("paper/README.md").find("(" + name + ")") != std::string::npos)
      WriteFile(root / "paper" / name, ReadFile(entry.path()));
  }
}

}  // namespace finsum
