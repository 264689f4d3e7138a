#include "datasets/text.h"

#include <iconv.h>
#include <utf8proc.h>

#include <cstring>

#include "core/base/error.h"

namespace finsum {
namespace {

std::optional<std::string> Convert(std::string_view text, const char* from, const char* to) {
  iconv_t converter = iconv_open(to, from);
  if (reinterpret_cast<std::intptr_t>(converter) == -1) return {};
  std::string input(text);
  std::string output(4 * text.size(), '\0');
  char* source = input.data();
  char* target = output.data();
  std::size_t left = input.size();
  std::size_t room = output.size();
  iconv(converter, &source, &left, &target, &room);
  iconv_close(converter);
  if (left > 0) return {};
  output.resize(output.size() - room);
  return output;
}

bool IsAscii(std::string_view text) {
  // Without an early exit, the loop is vectorised.
  unsigned char bits = 0;
  for (const char c : text) bits |= c;
  return bits < 0x80;
}

const utf8proc_uint8_t* BytesOf(std::string_view text) {
  return reinterpret_cast<const utf8proc_uint8_t*>(text.data());
}

// Five bytes have no meaning in Windows-1252, and keep that of Latin-1.
const std::string& FromWindows1252(unsigned char byte) {
  static const std::vector<std::string> letters = [] {
    std::vector<std::string> all;
    for (int code = 0x80; code <= 0xff; ++code) {
      const std::string one(1, static_cast<char>(code));
      all.push_back(Convert(one, "WINDOWS-1252", "UTF-8")
                        .value_or(Convert(one, "ISO-8859-1", "UTF-8").value_or("?")));
    }
    return all;
  }();
  return letters[byte - 0x80];
}

}  // namespace

void LineReader::Refill() {
  constexpr std::size_t kFirstBytes = 1 << 18;
  if (begin_ > 0) std::memmove(buffer_.data(), buffer_.data() + begin_, end_ - begin_);
  end_ -= begin_;
  begin_ = 0;
  if (end_ + 1 >= buffer_.size()) {
    if (end_ >= kMaxLineBytes)
      Reject("the line is longer than the limit of {} MiB", kMaxLineBytes >> 20);
    const std::size_t size = std::max(kFirstBytes, 2 * end_);
    RequireMemory(static_cast<double>(size), "a line this long");
    buffer_.resize(size + 1);
  }
  try {
    while (!exhausted_ && end_ + 1 < buffer_.size()) {
      const std::size_t count = source_->Read(buffer_.data() + end_, buffer_.size() - 1 - end_);
      exhausted_ = count == 0;
      end_ += count;
    }
  } catch (const InputError& error) {
    pending_error_ = error.what();
    exhausted_ = true;
  }
  buffer_[end_] = '\n';
  if (terminator_ != 0) return;
  const std::string_view text(buffer_.data(), end_);
  const std::size_t first = text.find_first_of("\r\n");
  if (first == std::string_view::npos || (first + 2 >= end_ && !exhausted_)) return;
  terminator_ = text.substr(first, 3).find('\n') == std::string_view::npos ? '\r' : '\n';
}

std::string_view LineReader::Sample() {
  // Wide files need more than the first buffer to show a few lines.
  const auto lines = [&] { return std::count(buffer_.data(), buffer_.data() + end_, terminator_); };
  while (!exhausted_ && (terminator_ == 0 || (lines() < 8 && end_ < kMaxLineBytes / 16))) {
    Refill();
    if (std::memchr(buffer_.data(), 0, std::min<std::size_t>(end_, 4096)) != nullptr) {
      Reject("this is binary data, not LIBSVM, CSV or NumPy");
    }
  }
  const std::string_view text(buffer_.data(), end_);
  if (exhausted_ && pending_error_.empty()) return text;
  const std::string_view whole =
      text.substr(0, text.rfind(terminator_ == 0 ? '\n' : terminator_) + 1);
  if (whole.empty() && !pending_error_.empty()) throw InputError(pending_error_);
  return whole;
}

void LineReader::AfterHeaderRead(std::unique_ptr<ByteSource> source, std::deque<LineRun> runs) {
  share_ = std::move(source);
  runs_ = std::move(runs);
}

void LineReader::EndHeader() {
  if (!share_) return;
  if (terminator_ != '\n') Reject("the lines do not end as the shares do");
  source_ = std::move(share_);
  begin_ = end_ = 0;
  exhausted_ = false;
  header_lines_ = number_;
}

bool LineReader::Next(std::string_view* line) {
  if (share_ || runs_.empty()) return NextOfSource(line);
  do {
    if (runs_.front().count == 0 && runs_.size() > 1) runs_.pop_front();
    --runs_.front().count;
    number_ = runs_.front().first++ - 1;
    if (!NextOfSource(line)) return false;
  } while (number_ <= header_lines_);
  return true;
}

bool LineReader::NextOfSource(std::string_view* line) {
  ++number_;
  while (true) {
    const std::string_view text(buffer_.data() + begin_, end_ - begin_);
    const std::size_t stop = terminator_ == 0 ? std::string_view::npos : text.find(terminator_);
    if (stop == std::string_view::npos && !exhausted_) {
      Refill();
      continue;
    }
    if (stop == std::string_view::npos && !pending_error_.empty()) throw InputError(pending_error_);
    if (text.empty()) {
      --number_;
      return false;
    }
    *line = text.substr(0, stop);
    begin_ += std::min(text.size(), line->size() + 1);
    // Ctrl-Z ends some files from DOS.
    while (line->ends_with('\r') || line->ends_with('\x1a')) line->remove_suffix(1);
    // Joined files carry a byte-order mark in the middle.
    if (line->starts_with("\xef\xbb\xbf")) line->remove_prefix(3);
    if (repairs_ && !IsAscii(*line) && (repaired_ = Repaired(*line)) != *line) {
      if (first_repaired_ == 0) first_repaired_ = number_;
      *line = repaired_;
    }
    return true;
  }
}

std::optional<double> ParseCell(std::string_view text, char point) {
  constexpr std::string_view kMinus = "\u2212";
  if (text.starts_with(kMinus))
    return ParseCell("-" + std::string(text.substr(kMinus.size())), point);
  double value = 0;
  const char* end = text.data() + text.size();
  if (text.empty() || ScanNumber(text.data(), end, &value, point) != end) return {};
  return value;
}

std::string_view Trim(std::string_view text) {
  constexpr std::string_view kNoBreak = "\u00a0";
  for (std::size_t before = 0; before != text.size();) {
    before = text.size();
    if (text.starts_with(' ') || text.starts_with('\t')) text.remove_prefix(1);
    if (text.ends_with(' ') || text.ends_with('\t')) text.remove_suffix(1);
    if (text.starts_with(kNoBreak)) text.remove_prefix(kNoBreak.size());
    if (text.ends_with(kNoBreak)) text.remove_suffix(kNoBreak.size());
  }
  return text;
}

std::string Lowercase(std::string_view text) {
  std::string lower(text);
  for (char& c : lower) c = c >= 'A' && c <= 'Z' ? static_cast<char>(c - 'A' + 'a') : c;
  return lower;
}

std::string Repaired(std::string_view text) {
  if (IsAscii(text)) return std::string(text);
  std::string repaired;
  while (!text.empty()) {
    utf8proc_int32_t code = 0;
    const utf8proc_ssize_t length = utf8proc_iterate(BytesOf(text), std::ssize(text), &code);
    repaired += length > 0 ? text.substr(0, length) : std::string_view(FromWindows1252(text[0]));
    text.remove_prefix(length > 0 ? length : 1);
  }
  return repaired;
}

std::string Normalized(std::string_view text) {
  std::string valid = Repaired(text);
  if (IsAscii(valid)) return valid;
  utf8proc_uint8_t* composed = nullptr;
  const utf8proc_ssize_t length =
      utf8proc_map(BytesOf(valid), std::ssize(valid), &composed,
                   static_cast<utf8proc_option_t>(UTF8PROC_STABLE | UTF8PROC_COMPOSE));
  const std::unique_ptr<void, decltype(&std::free)> owner(composed, std::free);
  return length < 0 ? valid : std::string(reinterpret_cast<const char*>(composed), length);
}

std::string ToUtf8(std::string_view text) {
  if (IsAscii(text) || Convert(text, "UTF-8", "UTF-16LE")) return std::string(text);
  if (auto converted = Convert(text, "WINDOWS-1252", "UTF-8")) return *converted;
  return Convert(text, "ISO-8859-1", "UTF-8").value_or("?");
}

std::string Quoted(std::string_view text) {
  std::size_t length = std::min<std::size_t>(text.size(), 40);
  while (length > 36 && length < text.size() && (text[length] & 0xc0) == 0x80) --length;
  std::string quoted = "'";
  for (const char c : Repaired(text.substr(0, length))) {
    quoted += static_cast<unsigned char>(c) < ' ' ? fmt::format("\\x{:02x}", static_cast<int>(c))
                                                  : std::string(1, c);
  }
  return quoted + (length < text.size() ? "...'" : "'");
}

}  // namespace finsum
