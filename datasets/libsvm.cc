#include "datasets/libsvm.h"

#include "core/base/error.h"

namespace finsum {
namespace {

bool IsSpace(char c) { return c == ' ' || c == '\t'; }
bool IsDigit(char c) { return c >= '0' && c <= '9'; }

const char* SkipSpace(const char* at, const char* end) {
  while (at < end && IsSpace(*at)) ++at;
  return at;
}

std::string_view TokenAt(const char* at, const char* end) {
  return {at, std::find_if(at, end, [](char c) { return IsSpace(c) || c == '#'; })};
}

// Whole numbers are most of many files, and need no general parser.
const char* ScanValue(const char* at, const char* end, double* value) {
  std::uint64_t whole = 0;
  const char* stop = at;
  while (IsDigit(*stop)) whole = whole * 10 + (*stop++ - '0');
  if (stop == at || stop - at > 15 || (stop < end && *stop != ' '))
    return ScanNumber(at, end, value);
  *value = static_cast<double>(whole);
  return stop;
}

void ReadFeatures(const char* at, const char* end, Index lowest_index, TableBuilder& builder) {
  while ((at = SkipSpace(at, end)) < end && *at != '#') {
    const char* start = at;
    std::uint64_t index = 0;
    for (; IsDigit(*at) && index <= kMaxFeatureIndex; ++at) index = index * 10 + (*at - '0');
    if (index > kMaxFeatureIndex) {
      Reject("the index of {} is above the limit of {}", Quoted(TokenAt(start, end)),
             kMaxFeatureIndex);
    }
    if (at == start || at == end || *at != ':') {
      const std::string_view token = TokenAt(start, end);
      if (!token.starts_with("qid:")) Reject("expected index:value, but found {}", Quoted(token));
      at = start + token.size();
      continue;
    }
    double value = 0;
    at = ScanValue(at + 1, end, &value);
    if (at == nullptr || (at < end && !IsSpace(*at) && *at != '#')) {
      const std::string_view token = TokenAt(start, end);
      const std::optional<double> other = ParseCell(token.substr(token.find(':') + 1));
      if (!other) Reject("the value of {} is not a number", Quoted(token));
      value = *other;
      at = start + token.size();
    }
    if (!std::isfinite(value))
      Reject("the value of {} is not a finite number", Quoted(TokenAt(start, end)));
    if (static_cast<Index>(index) < lowest_index) {
      Reject(
          "the index is 0, but indices were taken to start at 1; --index-base 0 says that a file "
          "starts at 0");
    }
    builder.Add(static_cast<Index>(index), value);
  }
}

bool IsFeature(std::string_view token) {
  const std::size_t colon = token.find_first_not_of("0123456789");
  return token.starts_with("qid:") || (colon > 0 && colon < token.size() && token[colon] == ':');
}

}  // namespace

bool LooksLikeLibsvm(std::string_view sample) {
  int with_features = 0;
  int with_cells = 0;
  while (!sample.empty() && with_features + with_cells < 50) {
    const std::size_t stop = std::min(sample.find_first_of("\r\n"), sample.size());
    const std::string_view line =
        Trim(sample.substr(0, std::min(stop, sample.substr(0, stop).find('#'))));
    sample.remove_prefix(std::min(stop + 1, sample.size()));
    const char* end = line.data() + line.size();
    const std::string_view first = TokenAt(line.data(), end);
    const std::string_view second = TokenAt(SkipSpace(line.data() + first.size(), end), end);
    if (IsFeature(first) || IsFeature(second)) {
      ++with_features;
    } else if (line.find_first_of(",;| \t") != std::string_view::npos) {
      ++with_cells;
    }
  }
  return with_features >= with_cells;
}

void ReadLibsvm(LineReader& lines, const ReadOptions& options, TableBuilder& builder) {
  if (!options.target.empty() || !options.weight_column.empty() || !options.ignore.empty() ||
      !options.offset_column.empty() || !options.id_column.empty() || !options.targets.empty() ||
      !options.categorical.empty() || !options.numeric.empty() || !options.fold_column.empty()) {
    Reject(
        "--target, --ignore and their like name columns of a CSV or NumPy file, and this is "
        "LIBSVM; if it is not, give --format");
  }
  builder.UseIndexBase();
  if (options.target_file.empty()) builder.targets().MergeEqualNumbers();
  const Index lowest_index =
      options.index_base.value_or(options.expected ? options.expected->index_base : 0);
  lines.EndHeader();
  for (std::string_view line; lines.Next(&line);) {
    const char* end = line.data() + line.size();
    const char* at = SkipSpace(line.data(), end);
    if (at == end || *at == '#' || lines.number() <= options.skip_lines || !builder.StartRecord())
      continue;
    const std::string_view target = TokenAt(at, end);
    if (target.find(':') == std::string_view::npos) {
      if (target.find(',') != std::string_view::npos)
        Reject("the target {} has a comma; a row takes one target", Quoted(target));
      if (options.target_file.empty()) builder.targets().Add(target, '.', lines.number());
      at += target.size();
    } else if (!options.expected && options.target_file.empty()) {
      Reject("the line starts with {}, and has no target", Quoted(target));
    } else if (options.target_file.empty()) {
      builder.targets().AddGap();
    }
    ReadFeatures(at, end, lowest_index, builder);
    builder.FinishRow(lines.number());
  }
}

}  // namespace finsum
