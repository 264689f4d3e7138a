#pragma once

#include <string>
#include <vector>

namespace finsum {

// Cells are plain text. Each output format escapes them in its own way.
struct TextTable {
  std::string id;
  std::string title;
  std::string caption;
  std::vector<std::string> header;
  std::vector<std::vector<std::string>> rows;
  // Whether a cell such as "40%", or "2 / 5 / 1" for yes, no and open, is shaded by its verdict.
  bool tallies = false;
};

// Markdown and HTML give the table alone; their callers place the title and the caption.
std::string ToMarkdown(const TextTable& table);
std::string ToHtml(const TextTable& table);
std::string ToCsv(const TextTable& table);
std::string ToLatex(const TextTable& table);
// Aligned columns for a terminal.
std::string ToPlainText(const TextTable& table);

std::string EscapeMarkdown(std::string_view text);
std::string EscapeHtml(std::string_view text);
std::string EscapeLatex(std::string_view text);
// Quoted where needed. Text that a spreadsheet would run as a formula gets a leading apostrophe.
std::string EscapeCsv(std::string_view text);

}  // namespace finsum
