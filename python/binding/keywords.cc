#include "python/binding/keywords.h"

#include <algorithm>
#include <cctype>

namespace finsum::python {
namespace {

constexpr std::string_view kWordLetters = "abcdefghijklmnopqrstuvwxyz0123456789-";

bool IsAmong(std::string_view word, std::initializer_list<std::string_view> words) {
  return std::find(words.begin(), words.end(), word) != words.end();
}

// With both its quotes. An apostrophe within a word does not end it.
std::string_view QuotedStart(std::string_view text) {
  for (std::size_t k = 1; k < text.size(); ++k) {
    const bool in_word =
        k + 1 < text.size() && std::isalpha(static_cast<unsigned char>(text[k + 1])) != 0;
    if (text[k] == '\'' && !in_word) return text.substr(0, k + 1);
  }
  return text;
}

std::string_view StartOf(std::string_view text, std::string_view letters) {
  return text.substr(0, text.find_first_not_of(letters));
}

// The value that `text` starts with, if it is no word of the sentence.
std::string_view ValueAt(const std::string& keyword, std::string_view text) {
  if (text.starts_with('\'')) return QuotedStart(text);
  if (const auto number = StartOf(text, "0123456789"); !number.empty()) return number;
  if (const auto placeholder = StartOf(text, "ABCDEFGHIJKLMNOPQRSTUVWXYZ"); placeholder.size() > 1)
    return placeholder;
  const std::string_view word = StartOf(text, kWordLetters);
  const bool chosen = IsAmong(keyword, {"missing", "scale", "normalize", "loss", "header"}) ||
                      (keyword == "target" && word == "none");
  return chosen ? word : "";
}

std::string Assignment(const std::string& keyword, const std::string& value) {
  if (keyword == "drop_bad_rows") return keyword + "=True";
  if (value.empty()) return "`" + keyword + "`";
  if (keyword == "header") return keyword + (value == "yes" ? "=True" : "=False");
  if (IsAmong(keyword, {"ignore", "categorical", "numeric", "na_values", "targets", "positive"}))
    return keyword + "=[" + (value == "''" ? "" : value) + "]";
  const bool word = std::islower(static_cast<unsigned char>(value[0])) != 0;
  return keyword + "=" + (word ? "'" + value + "'" : value);
}

}  // namespace

std::string WithKeywords(std::string_view message) {
  std::string text;
  while (!message.empty()) {
    const bool starts_word = text.empty() || text.back() == ' ' || text.back() == '(';
    const std::string_view flag = StartOf(message, kWordLetters);
    if (!starts_word || !flag.starts_with("--") || flag.size() == 2) {
      const auto plain =
          starts_word && message[0] == '\'' ? QuotedStart(message) : message.substr(0, 1);
      text += plain;
      message.remove_prefix(plain.size());
      continue;
    }
    std::string keyword(flag.substr(2));
    std::replace(keyword.begin(), keyword.end(), '-', '_');
    message.remove_prefix(flag.size());
    const std::string value(message.starts_with(' ') ? ValueAt(keyword, message.substr(1)) : "");
    message.remove_prefix(value.empty() ? 0 : 1 + value.size());
    text += Assignment(keyword == "lambda_tilde" ? "lambda_tildes" : keyword, value);
  }
  return text;
}

std::vector<std::string> WithKeywords(std::vector<std::string> messages) {
  for (std::string& message : messages) message = WithKeywords(message);
  return messages;
}

}  // namespace finsum::python
