#include "render/text_table.h"

#include <fmt/core.h>

#include <algorithm>
#include <sstream>

#include "core/base/strings.h"

namespace finsum {
namespace {

using Replacements = std::vector<std::pair<std::string_view, std::string_view>>;

// One pass, so that no replacement is itself replaced. The first match in the list wins.
std::string Replace(std::string_view text, const Replacements& replacements) {
  std::string result;
  while (!text.empty()) {
    const auto match = std::find_if(replacements.begin(), replacements.end(),
                                    [&](const auto& pair) { return text.starts_with(pair.first); });
    const bool found = match != replacements.end();
    const bool control = text[0] >= 0 && text[0] < ' ';
    result += found ? match->second : control ? " " : text.substr(0, 1);
    text.remove_prefix(found ? match->first.size() : 1);
  }
  return result;
}

std::string Row(const std::vector<std::string>& cells, std::string (*escape)(std::string_view),
                std::string_view separator) {
  std::vector<std::string> escaped;
  escaped.reserve(cells.size());
  for (const std::string& cell : cells) escaped.push_back(escape(cell));
  return Join(escaped, separator);
}

// Characters on screen: neither continuation bytes nor combining marks (U+0300 to U+033F) count.
std::size_t Width(std::string_view text) {
  return std::count_if(text.begin(), text.end(),
                       [](unsigned char c) { return (c & 0xc0) != 0x80 && c != 0xcc; });
}

// By the majority, if there is one. A single number is the percentage of yes.
const char* TallyClass(std::string cell) {
  std::ranges::replace_if(
      cell, [](char c) { return c < '0' || c > '9'; }, ' ');
  std::istringstream numbers(cell);
  int yes = 0, no = 0, open = 0;
  if (!(numbers >> yes)) return "";
  if (!(numbers >> no >> open)) no = 100 - yes;
  return yes > no + open   ? " class=\"good\""
         : no > yes + open ? " class=\"bad\""
                           : " class=\"open\"";
}

const char* CellClass(const std::string& cell) {
  if (cell.starts_with("reproduced") || cell == "no counterexample") return " class=\"good\"";
  if (cell.starts_with("not reproduced") || cell == "violated") return " class=\"bad\"";
  if (cell.starts_with("inconclusive") || cell == "does not apply") return " class=\"open\"";
  return Width(cell) > 30 ? " class=\"prose\"" : "";
}

}  // namespace

std::string EscapeMarkdown(std::string_view text) {
  return Replace(text, {{"\\", "\\\\"},
                        {"|", "\\|"},
                        {"`", "\\`"},
                        {"*", "\\*"},
                        {"_", "\\_"},
                        {"[", "\\["},
                        {"$", "\\$"},
                        {"<", "&lt;"},
                        {"&", "&amp;"}});
}

std::string EscapeHtml(std::string_view text) {
  return Replace(text,
                 {{"&", "&amp;"}, {"<", "&lt;"}, {">", "&gt;"}, {"\"", "&quot;"}, {"'", "&#39;"}});
}

std::string EscapeLatex(std::string_view text) {
  static const Replacements replacements = {
      {"\\", "\\textbackslash{}"},
      {"{", "\\{"},
      {"}", "\\}"},
      {"$", "\\$"},
      {"&", "\\&"},
      {"#", "\\#"},
      {"%", "\\%"},
      {"_", "\\_"},
      {"^", "\\textasciicircum{}"},
      {"~", "\\textasciitilde{}"},
      {"<", "\\textless{}"},
      {">", "\\textgreater{}"},
      {"|", "\\textbar{}"},
      {"`", "\\textasciigrave{}"},
      {"\"", "\\texttt{\\char34}"},
      {"[", "{[}"},
      {"*", "{*}"},
      // The symbols that the project's own tables use, so that pdflatex takes them.
      {"λ̃", "$\\tilde\\lambda$"},
      {"w̃", "$\\tilde w$"},
      {"B̄", "$\\bar B$"},
      {"z̄", "$\\bar z$"},
      {"λ", "$\\lambda$"},
      {"κ", "$\\kappa$"},
      {"ρ", "$\\rho$"},
      {"δ", "$\\delta$"},
      {"Δ", "$\\Delta$"},
      {"η", "$\\eta$"},
      {"ξ", "$\\xi$"},
      {"ε", "$\\varepsilon$"},
      {"∇", "$\\nabla$"},
      {"‖", "$\\|$"},
      {"≤", "$\\le$"},
      {"≥", "$\\ge$"},
      {"−", "$-$"},
      {"√", "$\\surd$"},
      {"†", "$\\dagger$"},
      {"∞", "$\\infty$"},
      {"⁻¹", "$^{-1}$"}};
  return Replace(text, replacements);
}

std::string EscapeCsv(std::string_view text) {
  const bool formula = text.find_first_of("=+-@\t\r") == 0 && !ParseNumber(text);
  std::string cell = (formula ? "'" : "") + std::string(text);
  if (cell.find_first_of(",;\"\n\r\t") == std::string::npos) return cell;
  return "\"" + Replace(cell, {{"\"", "\"\""}, {"\n", "\n"}, {"\t", "\t"}}) + "\"";
}

std::string ToMarkdown(const TextTable& table) {
  std::string text = "| " + Row(table.header, EscapeMarkdown, " | ") + " |\n|";
  for (std::size_t k = 0; k < table.header.size(); ++k) text += "---|";
  for (const auto& row : table.rows) text += "\n| " + Row(row, EscapeMarkdown, " | ") + " |";
  return text + "\n";
}

std::string ToHtml(const TextTable& table) {
  std::string text = "<table>\n<thead><tr><th>" + Row(table.header, EscapeHtml, "</th><th>") +
                     "</th></tr></thead>\n<tbody>\n";
  for (const auto& row : table.rows) {
    text += "<tr>";
    for (const std::string& cell : row)
      text += fmt::format("<td{}>{}</td>",
                          table.tallies && &cell != row.data() ? TallyClass(cell) : CellClass(cell),
                          EscapeHtml(cell));
    text += "</tr>\n";
  }
  return text + "</tbody></table>\n";
}

std::string ToCsv(const TextTable& table) {
  std::string text = Row(table.header, EscapeCsv, ",") + "\n";
  for (const auto& row : table.rows) text += Row(row, EscapeCsv, ",") + "\n";
  return text;
}

std::string ToLatex(const TextTable& table) {
  std::string columns;
  for (std::size_t k = 0; k < table.header.size(); ++k) {
    const bool prose = std::any_of(table.rows.begin(), table.rows.end(),
                                   [&](const auto& row) { return Width(row[k]) > 40; });
    columns += prose ? "p{5cm}" : "l";
  }
  std::string text =
      fmt::format("% {}\n\\begin{{tabular}}{{{}}}\n\\hline\n{} \\\\\n\\hline\n",
                  EscapeLatex(table.title), columns, Row(table.header, EscapeLatex, " & "));
  for (const auto& row : table.rows) text += Row(row, EscapeLatex, " & ") + " \\\\\n";
  return text + "\\hline\n\\end{tabular}\n";
}

std::string ToPlainText(const TextTable& table) {
  std::vector<std::vector<std::string>> lines = table.rows;
  lines.insert(lines.begin(), table.header);
  std::vector<std::size_t> widths(table.header.size());
  for (const auto& line : lines) {
    for (std::size_t k = 0; k < widths.size(); ++k) widths[k] = std::max(widths[k], Width(line[k]));
  }
  std::string text;
  for (const auto& line : lines) {
    for (std::size_t k = 0; k < widths.size(); ++k) {
      text += Replace(line[k], {}) +
              (k + 1 < widths.size() ? std::string(widths[k] - Width(line[k]) + 2, ' ') : "\n");
    }
  }
  return text;
}

}  // namespace finsum
