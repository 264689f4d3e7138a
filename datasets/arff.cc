#include "datasets/arff.h"

#include "datasets/file_share.h"
#include "datasets/row_encoder.h"

namespace finsum {
namespace {

// As in Weka, any run of these separates two values.
constexpr std::string_view kSeparators = " \t,";

struct Value {
  std::string text;
  bool quoted = false;
};

void SkipSeparators(std::string_view* text) {
  text->remove_prefix(std::min(text->size(), text->find_first_not_of(kSeparators)));
  if (text->starts_with('%')) *text = {};
}

bool TakeMark(std::string_view* text, char mark) {
  SkipSeparators(text);
  if (!text->starts_with(mark)) return false;
  text->remove_prefix(1);
  return true;
}

// Takes what follows a backslash off the front of `text`. The escapes are Java's.
std::string TakeEscape(std::string_view* text) {
  constexpr std::string_view kLetters = "abfnrtv", kControls = "\a\b\f\n\r\t\v";
  int code = 0;
  std::size_t digits = 0;
  for (; digits < std::min<std::size_t>(3, text->size()) && (*text)[digits] >= '0' &&
         (*text)[digits] <= '7' && code < 040;
       ++digits)
    code = 8 * code + (*text)[digits] - '0';
  const char first = text->front();
  text->remove_prefix(std::max<std::size_t>(digits, 1));
  if (digits > 0) return Repaired(std::string(1, static_cast<char>(code)));
  const std::size_t letter = kLetters.find(first);
  return {letter == std::string_view::npos ? first : kControls[letter]};
}

// The next line that is neither empty nor a comment.
bool NextStatement(LineReader& lines, std::string_view* text) {
  while (lines.Next(text)) {
    *text = Trim(*text);
    SkipSeparators(text);
    if (!text->empty()) return true;
  }
  return false;
}

class ArffReader {
 public:
  ArffReader(LineReader& lines, const ReadOptions& options)
      : lines_(lines), options_(options), rules_(options.rules()) {
    if (rules_.exact()) lines.RepairEncoding();
  }

  void Read(TableBuilder& builder) {
    ReadHeader();
    if (options_.target.empty() && options_.targets.empty() && options_.target_file.empty() &&
        !options_.expected)
      options_.target = "last";
    RowEncoder encoder(columns_, options_, builder);
    lines_.EndHeader();
    for (std::string_view text; NextStatement(lines_, &text);) {
      const bool ended = Lowercase(text.substr(0, 5)) == "@end";
      if (ended && builder.meeting() != nullptr) throw NotInShares();
      if (ended) break;
      TakeMark(&text, '{') ? SplitSparse(&text) : SplitDense(&text);
      const std::optional<double> weight = TakeWeight(text);
      MarkLevels();
      encoder.Encode({texts_, literal_}, lines_.number(), weight);
    }
    encoder.Finish();
    if (!undeclared_.empty()) builder.table().notes.push_back(undeclared_);
  }

 private:
  // One value, perhaps in quotes, up to any of `stops` or a comment.
  Value Take(std::string_view* text, std::string_view stops) const {
    SkipSeparators(text);
    if (!text->starts_with('\'') && !text->starts_with('"')) {
      const auto end = std::find_if(text->begin(), text->end(), [&](char c) {
        return c == '%' || stops.find(c) != std::string_view::npos;
      });
      const std::string_view value(text->begin(), end);
      text->remove_prefix(value.size());
      return {std::string(Trim(value))};
    }
    const char quote = text->front();
    Value value = {.quoted = true};
    for (text->remove_prefix(1); !text->empty();) {
      char next = text->front();
      text->remove_prefix(1);
      if (next == quote) return value;
      if (next == '\\' && !text->empty()) {
        if (rules_.exact()) {
          value.text += TakeEscape(text);
          continue;
        }
        next = text->front();
        text->remove_prefix(1);
      }
      value.text += next;
    }
    Reject("a quote is never closed");
  }

  // The values up to a brace or the end of the line.
  std::vector<Value> TakeList(std::string_view* text, std::string_view stops) const {
    std::vector<Value> values;
    for (SkipSeparators(text); !text->empty() && !text->starts_with('{') && !text->starts_with('}');
         SkipSeparators(text))
      values.push_back(Take(text, stops));
    return values;
  }

  // Weka parts `a b` in two. Where commas part the other levels, it is also taken as one.
  void ReadLevels(std::string_view text) {
    std::set<std::string, std::less<>>& levels = declared_.back();
    while (true) {
      std::string_view by_commas = text;
      const bool commas = text.find(',') != std::string_view::npos;
      for (const Value& level : TakeList(&by_commas, commas ? ",\t{}" : " \t{}")) {
        if (levels.empty()) zeros_.back() = {level.text, true};
        levels.insert(level.text);
      }
      // An apostrophe within such a level opens no quote.
      if (text.find_first_of("'\"") == std::string_view::npos) {
        for (const Value& level : TakeList(&text, " \t,{}")) levels.insert(level.text);
      }
      if (TakeMark(&by_commas, '}')) return;
      if (!by_commas.empty() || !NextStatement(lines_, &text) || text.starts_with('@'))
        Reject("the levels of {} have no closing brace", Quoted(columns_.names.back()));
    }
  }

  void ReadAttribute(std::string_view text) {
    columns_.names.push_back(rules_.Text(Take(&text, " \t{").text));
    declared_.emplace_back();
    zeros_.push_back({"0"});
    if (TakeMark(&text, '{')) {
      columns_.kinds.push_back({.kind = Field::Kind::kCategory, .declared = true});
      return ReadLevels(text);
    }
    const std::string type = Take(&text, " \t,[({").text, lower = Lowercase(type);
    if (lower == "string") {
      columns_.kinds.push_back({.kind = Field::Kind::kCategory});
    } else if (lower == "date" || lower == "numeric" || lower == "real" || lower == "integer") {
      columns_.kinds.push_back({.unusable = lower == "date" ? "it holds dates" : ""});
    } else if (lower == "relational") {
      Reject(
          "{} is relational, a table within each row; flatten it, as Weka's "
          "MultiInstanceToPropositional filter does",
          Quoted(columns_.names.back()));
    } else {
      Reject("the attribute type {} is not numeric, nominal, string or date", Quoted(type));
    }
  }

  void ReadHeader() {
    for (std::string_view text; NextStatement(lines_, &text);) {
      const std::string keyword = Lowercase(Take(&text, " \t'\"").text);
      if (keyword == "@data" && !zeros_.empty()) return;
      if (keyword == "@relation") continue;
      if (keyword != "@attribute") Reject("expected @attribute, but found {}", Quoted(keyword));
      ReadAttribute(text);
    }
    Reject("the file has no @data");
  }

  // Commas alone part a row if that gives each attribute a value, so that `New York` stays whole.
  void SplitDense(std::string_view* text) {
    const std::string_view whole = *text;
    values_ = TakeList(text, ",\t{");
    if (values_.size() == zeros_.size()) return;
    *text = whole;
    values_ = TakeList(text, " ,\t{");
    if (values_.size() >= zeros_.size()) return;
    // Weka has no empty values, but other programs write a gap so.
    std::vector<Value> with_gaps;
    std::string_view rest = whole;
    for (bool more = true; more; rest = Trim(rest.substr(more ? 1 : 0))) {
      with_gaps.push_back(rest.starts_with(',') ? Value() : Take(&rest, ","));
      rest = Trim(rest);
      more = rest.starts_with(',');
    }
    if (with_gaps.size() == zeros_.size()) values_ = std::move(with_gaps);
  }

  void SplitSparse(std::string_view* text) {
    values_ = zeros_;
    while (!TakeMark(text, '}')) {
      if (text->empty()) Reject("the row has no closing brace");
      const std::string given = Take(text, " \t,}").text;
      const double index = ParseCell(given).value_or(-1);
      if (!(index >= 0 && index < static_cast<double>(zeros_.size()) && index == std::floor(index)))
        Reject("{} is not the number of an attribute, from 0 to {}", Quoted(given),
               zeros_.size() - 1);
      const auto k = static_cast<Index>(index);
      std::string_view by_commas = *text;
      Value whole = Take(&by_commas, ",}");
      const bool blanks_within =
          columns_.kinds[k].kind == Field::Kind::kCategory && declared_[k].contains(whole.text);
      values_[k] = blanks_within ? std::move(whole) : Take(text, " \t,}");
      if (blanks_within) *text = by_commas;
    }
  }

  std::optional<double> TakeWeight(std::string_view text) const {
    std::optional<double> weight;
    if (TakeMark(&text, '{')) {
      const std::string given = Take(&text, "}").text;
      weight = ParseCell(given);
      if (!weight || !TakeMark(&text, '}'))
        Reject("the weight {} is not a number in braces", Quoted(given));
    }
    SkipSeparators(&text);
    if (!text.empty()) Reject("{} follows the end of the row", Quoted(text));
    return weight;
  }

  // Only a bare ? is a gap in a string or a declared level.
  void MarkLevels() {
    texts_.clear();
    literal_.assign(values_.size(), 0);
    for (std::size_t k = 0; k < values_.size(); ++k) {
      Value& value = values_[k];
      const bool mark = !value.quoted && (value.text == "?" || value.text.empty());
      if (values_.size() == zeros_.size() && !mark && rules_.exact() &&
          columns_.kinds[k].kind == Field::Kind::kCategory) {
        literal_[k] = !columns_.kinds[k].declared || declared_[k].contains(value.text) ? 1 : 0;
        if (literal_[k] == 0) NoteUndeclared(k);
        // The empty level is that of gaps.
        if (literal_[k] != 0 && value.text.empty()) value.text = "''";
      }
      texts_.emplace_back(value.text);
    }
  }

  void NoteUndeclared(std::size_t k) {
    const std::string& text = values_[k].text;
    if (!undeclared_.empty() || declared_[k].contains(Normalized(text))) return;
    undeclared_ = fmt::format("on line {}, {} is not a declared level of {}; it is taken as {}",
                              lines_.number(), Quoted(text), Quoted(columns_.names[k]),
                              rules_.MeansGap(text) ? "a gap" : "one more");
  }

  LineReader& lines_;
  ReadOptions options_;
  CellRules rules_;
  FileColumns columns_ = {.decimal_point = '.', .typed = true};
  // For each attribute: its declared levels, and what a sparse row means by leaving it out.
  std::vector<std::set<std::string, std::less<>>> declared_;
  std::vector<Value> zeros_;
  // The row in hand.
  std::vector<Value> values_;
  std::vector<std::string_view> texts_;
  std::vector<char> literal_;
  std::string undeclared_;
};

}  // namespace

bool LooksLikeArff(std::string_view sample) {
  LineReader lines(OpenMemory(sample));
  std::string_view text;
  if (!NextStatement(lines, &text)) return false;
  const std::string start = Lowercase(text.substr(0, 10));
  return start.starts_with("@relation") || start == "@attribute";
}

void ReadArff(LineReader& lines, const ReadOptions& options, TableBuilder& builder) {
  ArffReader(lines, options).Read(builder);
}

}  // namespace finsum
