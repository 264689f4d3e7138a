#pragma once

#include <fast_float/fast_float.h>

#include <cmath>
#include <deque>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "core/base/memory.h"
#include "datasets/byte_source.h"

namespace finsum {

inline constexpr std::size_t kMaxLineBytes = std::size_t{256} << 20;

// Lines that follow each other, numbered from 1.
struct LineRun {
  Index first = 0;
  Index count = 0;
};

// Lines ended by LF, CRLF or CR.
class LineReader {
 public:
  explicit LineReader(std::unique_ptr<ByteSource> source) : source_(std::move(source)) {}

  // The line stays valid until the next call, and the byte after it is never part of a number.
  bool Next(std::string_view* line);
  // Of the line last returned, or of the one being read when Next throws.
  Index number() const { return number_; }
  // The whole lines at the start of the input, for detecting its format. Call it before Next.
  std::string_view Sample();
  // From now on, lines come as Repaired gives them.
  void RepairEncoding() { repairs_ = true; }
  // The first that this changed; 0 if none.
  Index first_repaired() const { return first_repaired_; }

  // Makes EndHeader switch to `source`, which has these runs of the same text's lines.
  void AfterHeaderRead(std::unique_ptr<ByteSource> source, std::deque<LineRun> runs);
  // Says that the lines from here on are rows, of which a process may read its share alone.
  void EndHeader();

 private:
  void Refill();
  bool NextOfSource(std::string_view* line);

  std::unique_ptr<ByteSource> source_;
  std::vector<char> buffer_;
  std::size_t begin_ = 0;
  std::size_t end_ = 0;
  bool exhausted_ = false;
  // A read error waits until the lines before it have been delivered.
  std::string pending_error_;
  char terminator_ = 0;
  Index number_ = 0;
  bool repairs_ = false;
  Index first_repaired_ = 0;
  std::string repaired_;
  std::unique_ptr<ByteSource> share_;
  // What is left of them.
  std::deque<LineRun> runs_;
  Index header_lines_ = 0;
};

// Parses a number, perhaps nan or inf, at `begin`. Returns its end, or null if there is none.
inline const char* ScanNumber(const char* begin, const char* end, double* value, char point = '.') {
  if (end - begin > 1 && *begin == '+' && begin[1] != '-') ++begin;
  const fast_float::parse_options format(fast_float::chars_format::general, point);
  const auto [stop, error] = fast_float::from_chars_advanced(begin, end, *value, format);
  return error == std::errc::invalid_argument ? nullptr : stop;
}

// The whole of `text` as a number, perhaps nan or inf. It accepts the Unicode minus sign.
std::optional<double> ParseCell(std::string_view text, char point = '.');

// Without spaces, tabs and no-break spaces at either end.
std::string_view Trim(std::string_view text);
std::string Lowercase(std::string_view text);
// Bytes that are not valid UTF-8 are read as Windows-1252, which contains Latin-1.
std::string Repaired(std::string_view text);
// The same in Unicode's composed form (NFC), in which equal text has equal bytes.
std::string Normalized(std::string_view text);
// As Repaired, but one bad byte makes all of the text Windows-1252. Models of the first reading
// rules spell their levels so.
std::string ToUtf8(std::string_view text);
// For messages: quoted, shortened, and with control characters made visible.
std::string Quoted(std::string_view text);

}  // namespace finsum
