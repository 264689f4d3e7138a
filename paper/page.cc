#include "paper/page.h"

#include <fmt/core.h>

#include <future>

#include "paper/figures.h"
#include "paper/findings.h"
#include "paper/map_report.h"
#include "paper/page_figure.h"
#include "paper/paper_tables.h"
#include "paper/protocol_report.h"
#include "paper/tuning_free.h"
#include "render/race_tables.h"

namespace finsum {
namespace {

constexpr const char* kStyleSheet = R"(
body { font: 16px/1.5 system-ui, sans-serif; color: #1c1c1c; background: #fff; max-width: 74rem; margin: 0 auto; padding: 1rem; overflow-wrap: break-word; }
h2 { margin-top: 2.5rem; border-bottom: 1px solid #ddd; }
nav a { margin-right: 1rem; color: #005a8f; }
.scroll { overflow-x: auto; margin-bottom: 1rem; }
.caption, footer { color: #555; font-size: .9rem; }
.notes { background: #f4f4f4; border-left: 4px solid #0072b2; padding: .6rem 1rem .6rem 2rem; }
table { border-collapse: collapse; font-size: .85rem; font-variant-numeric: tabular-nums; }
th, td { padding: .3rem .55rem; border-bottom: 1px solid #e2e2e2; text-align: left; vertical-align: top; }
td { white-space: nowrap; }
td.prose { white-space: normal; min-width: 12rem; }
td.good, td.bad, td.open { white-space: normal; min-width: 5.5rem; }
.good { background: #d6eaf8; } .bad { background: #fbdfc8; } .open { background: #f1f1f1; }
summary { cursor: pointer; padding: .25rem 0; }
img { width: 100%; min-width: 40rem; height: auto; } img.single { max-width: 46rem; min-width: 0; }
.summary { font-size: 1.1rem; max-width: 48rem; }
fieldset { border: 0; margin: 0 0 .3rem; padding: 0; font-size: .9rem; }
legend { float: left; font-weight: 600; width: 3.2rem; padding: .35rem 0; }
fieldset label { display: inline-block; padding: .35rem .8rem .35rem 0; cursor: pointer; }
)";

std::string Block(const std::string& title, const std::string& caption, const std::string& content,
                  bool open) {
  return fmt::format(
      "<details{}><summary><strong>{}</strong></summary>\n<p "
      "class=\"caption\">{}</p>\n{}</details>\n",
      open ? " open" : "", EscapeHtml(title), EscapeHtml(caption), content);
}

std::string List(const std::vector<std::string>& items) {
  std::string text;
  for (const std::string& item : items) text += "<li>" + EscapeHtml(item) + "</li>\n";
  return text.empty() ? "" : "<ul class=\"notes\">\n" + text + "</ul>\n";
}

std::string Paragraphs(const std::vector<std::string>& texts) {
  std::string html;
  for (const std::string& text : texts) html += "<p>" + EscapeHtml(text) + "</p>\n";
  return html;
}

// By where they stand on the page.
struct Figures {
  std::string map, lead, rest;
};

Figures DrawFigures(const Results& results, const RunRemarks& remarks, const Path& folder) {
  std::vector<Plot> plots = remarks.map ? MapPlots(*remarks.map) : std::vector<Plot>();
  for (Plot& plot : ProtocolPlots(results)) plots.push_back(std::move(plot));
  for (Plot& plot : MakePlots(results, remarks.overlay)) plots.push_back(std::move(plot));
  std::vector<std::string> svgs;
  for (const Plot& plot : plots) {
    std::future<std::string> pdf = std::async(std::launch::async, Render, plot, "pdf");
    WriteFile(folder / (plot.id + ".svg"), svgs.emplace_back(Render(plot, "svg")));
    WriteFile(folder / (plot.id + ".pdf"), pdf.get());
    WriteFile(folder / (plot.id + ".gp"), GnuplotScript(plot, "svg"));
  }
  Figures figures;
  for (std::size_t k = 0; k < plots.size();) {
    const Plot& plot = plots[k];
    const std::size_t views = plot.view.empty() ? 1 : ShownCountings(results).size();
    const bool of_map = plot.id.starts_with("map");
    (of_map                   ? figures.map
     : plot.id == "protocols" ? figures.lead
                              : figures.rest) +=
        Block(plot.title, plot.caption,
              FigureHtml(std::span(plots).subspan(k, views), std::span(svgs).subspan(k, views)),
              !of_map || k == 0);
    k += views;
  }
  return figures;
}

std::string Page(const Results& results, const RunRemarks& remarks,
                 const std::vector<TextTable>& tables, const Figures& figures) {
  const std::vector<std::string> summary = Summary(results, remarks.map);
  std::string opening =
      summary.empty() ? "" : "<div class=\"summary\">" + Paragraphs(summary) + "</div>\n";
  opening += figures.map + (opening.empty() ? "" : "<h2>In more detail</h2>\n");
  opening += Paragraphs(Findings(results)) + figures.lead;
  std::string first;
  std::string rest;
  for (const TextTable& table : tables) {
    const auto is = [&](const char* kind) { return table.id.starts_with(kind); };
    const bool protocols = is("shares") || is("effects") || is("leads");
    const bool leads =
        protocols || (results.claims ? is("verdicts") || is("sensitivity") || is("rules")
                                     : is("passes") || is("arithmetic") || is("seconds"));
    const bool open = leads && (!results.claims || is("shares-text") || is("effects-text") ||
                                is("verdicts-evaluations") || is("sensitivity"));
    (leads ? first : rest) += Block(table.title, table.caption,
                                    "<div class=\"scroll\">" + ToHtml(table) + "</div>", open);
  }
  std::vector<std::string> provenance;
  for (const auto& [name, value] : results.provenance)
    provenance.push_back(fmt::format("{}: {}", name, value));
  return fmt::format(
      "<!doctype html>\n<html lang=\"en\"><head><meta charset=\"utf-8\"><meta name=\"viewport\" "
      "content=\"width=device-width, initial-scale=1\">\n"
      "<title>{0}</title><style>{1}</style></head><body>\n<h1>{0}</h1>\n"
      "<nav><a href=\"#verdicts\">{2}</a><a href=\"#figures\">Figures</a><a "
      "href=\"#tables\">Tables</a></nav>\n{9}{3}"
      "<h2 id=\"verdicts\">{2}</h2>\n{4}{5}<h2 id=\"figures\">Figures</h2>\n{6}<h2 "
      "id=\"tables\">Tables</h2>\n{7}<footer><p>{8}</p></footer><script>{10}</script></body></"
      "html>\n",
      EscapeHtml(results.title), kStyleSheet, results.claims ? "Verdicts" : "Outcome",
      List(remarks.notes), first,
      remarks.drifts.empty() ? "" : Block("Curves that drift", "", List(remarks.drifts), false),
      figures.rest, rest, EscapeHtml(Join(provenance, "; ")), opening, FigureScript());
}

}  // namespace

std::vector<TextTable> MakeTables(const Results& results, const std::optional<MethodMap>& map) {
  std::vector<TextTable> tables = ProtocolTables(results);
  for (TextTable& table : map ? MapTables(*map) : std::vector<TextTable>())
    tables.push_back(std::move(table));
  if (results.claims) {
    tables.insert(tables.end(),
                  {VerdictTable(results, Readings()[0]), SensitivityTable(results), RulesTable()});
    for (std::size_t k = 1; k < Readings().size(); ++k)
      tables.push_back(VerdictTable(results, Readings()[k]));
    tables.insert(tables.end(), {ComplexityTable(), DataTable(results), TheorySummaryTable(results),
                                 TheoryTable(results.theory), InstancesTable(results),
                                 ScalingTable(results), TuningFreeTable(results)});
  }
  for (const FigureLayout& figure : results.figures) {
    for (const Counting counting : ShownCountings(results))
      tables.push_back(CostTable(results, figure, counting));
  }
  tables.insert(tables.end(),
                {SecondsForecastTable(results), OptionsTable(results), OptimaTable(results)});
  std::erase_if(tables, [](const TextTable& table) { return table.rows.empty(); });
  return tables;
}

std::map<std::string, std::string> TableFiles(const TextTable& table) {
  return {{table.id + ".md", fmt::format("# {}\n\n{}\n\n{}", EscapeMarkdown(table.title),
                                         EscapeMarkdown(table.caption), ToMarkdown(table))},
          {table.id + ".csv", ToCsv(table)},
          {table.id + ".tex", ToLatex(table)}};
}

void WriteOutputs(const Results& results, const RunRemarks& remarks, const Path& folder) {
  const std::vector<TextTable> tables = MakeTables(results, remarks.map);
  for (const TextTable& table : tables) {
    for (const auto& [name, text] : TableFiles(table)) WriteFile(folder / "tables" / name, text);
  }
  WriteFile(folder / "index.html",
            Page(results, remarks, tables, DrawFigures(results, remarks, folder / "figures")));
}

}  // namespace finsum
