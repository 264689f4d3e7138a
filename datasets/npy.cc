#include "datasets/npy.h"

#include <bit>
#include <charconv>

#include "core/base/error.h"
#include "core/base/random.h"
#include "datasets/number_rows.h"
#include "datasets/text.h"

namespace finsum {
namespace {

constexpr std::string_view kMagic = "\x93NUMPY";

// What follows `key` in the header, which is a Python dictionary.
std::string_view ValueOf(std::string_view header, std::string_view key) {
  const std::size_t at = header.find(key);
  const std::size_t colon = at == std::string_view::npos ? at : header.find(':', at);
  if (colon == std::string_view::npos) Reject("the NumPy header lacks {}", key);
  return Trim(header.substr(colon + 1));
}

// IEEE binary16: a sign, five bits of exponent and ten of fraction.
double FromHalf(std::uint64_t bits) {
  const int exponent = static_cast<int>(bits >> 10 & 31);
  const auto fraction = static_cast<double>(bits & 1023);
  const double not_finite = fraction == 0 ? HUGE_VAL : std::nan("");
  const double size = exponent == 31  ? not_finite
                      : exponent == 0 ? std::ldexp(fraction, -24)
                                      : std::ldexp(1024 + fraction, exponent - 25);
  return (bits & 0x8000) != 0 ? -size : size;
}

std::uint64_t Unsigned(std::string_view bytes, bool big_endian) {
  std::uint64_t bits = 0;
  for (std::size_t k = 0; k < bytes.size(); ++k) {
    bits = bits << 8 | static_cast<unsigned char>(bytes[big_endian ? k : bytes.size() - 1 - k]);
  }
  return bits;
}

// Grows with what arrives, so that a false header cannot make it allocate.
std::string TakeBytes(ByteSource& source, std::size_t count, Index row = 0) {
  std::string bytes;
  while (bytes.size() < count) {
    const std::size_t have = bytes.size();
    const std::size_t more = std::min<std::size_t>(count - have, 1 << 20);
    bytes.resize(have + more);
    if (source.ReadFully(bytes.data() + have, more) != more) RejectCutArray(row);
  }
  return bytes;
}

void ReadType(std::string_view type, NpyHeader* header) {
  if (type.size() >= 5 && type[4] == type[0]) {
    header->big_endian = type[1] == '>';
    header->kind = type[2];
    header->size = type[3] - '0';
  }
  const bool number = header->kind == 'f' || header->kind == 'i' || header->kind == 'u';
  const bool wide = header->size == 2 || header->size == 4 || header->size == 8;
  if (!(number && wide) &&
      !(header->size == 1 && (header->kind == 'i' || header->kind == 'u' || header->kind == 'b'))) {
    if (type.starts_with('\'')) type = type.substr(1, type.find('\'', 1) - 1);
    Reject(
        "the array's type {} is not float16, float32, float64, an integer or a boolean; save it "
        "with astype(float)",
        Quoted(type.substr(0, type.find(','))));
  }
}

void ReadShape(std::string_view shape, NpyHeader* header) {
  shape = shape.substr(0, shape.find(')'));
  std::vector<Index> sizes;
  for (std::size_t at = 0;
       (at = shape.find_first_of("-0123456789", at)) != std::string_view::npos;) {
    const auto [stop, error] =
        std::from_chars(shape.data() + at, shape.data() + shape.size(), sizes.emplace_back());
    if (error != std::errc() || sizes.back() < 0)
      Reject("the array's shape {} is not valid", Quoted(shape));
    at = stop - shape.data();
  }
  if (sizes.empty() || sizes.size() > 2)
    Reject("the array has {} dimensions; it must have rows and columns", sizes.size());
  header->rows = sizes[0];
  header->columns = sizes.size() == 2 ? sizes[1] : 1;
  if (header->rows == 0 || header->columns == 0) Reject("the array is empty");
  if (header->columns > kMaxFeatureIndex)
    Reject("the array has {} columns, above the limit of {}", header->columns, kMaxFeatureIndex);
}

class NpyArray {
 public:
  explicit NpyArray(ByteSource& source) : source_(source), header_(ReadNpyHeader(source)) {
    // The shape is checked before anything of its size is made.
    RequireRoom(8.0 * static_cast<double>(rows()) * static_cast<double>(columns()),
                fmt::format("an array of {} x {}, which would need none after `finsum convert`",
                            rows(), columns()));
    if (!header_.by_columns) return;
    by_column_ = Buffer<char>(rows() * columns() * header_.size);
    const std::size_t size = by_column_.size();
    if (source.ReadFully(by_column_.data(), size) != size) RejectCutArray(0);
  }

  Index rows() const { return header_.rows; }
  Index columns() const { return header_.columns; }

  // Rows are read in order.
  void Seek(Index row) {
    row_ = row;
    if (!header_.by_columns) current_ = TakeBytes(source_, columns() * header_.size, row);
  }

  double At(Index column) const {
    const Index size = header_.size;
    const char* start = header_.by_columns ? by_column_.data() + (column * rows() + row_) * size
                                           : current_.data() + column * size;
    const std::uint64_t bits = Unsigned({start, start + size}, header_.big_endian);
    if (header_.kind == 'f' && size == 2) return FromHalf(bits);
    if (header_.kind == 'f')
      return size == 8 ? std::bit_cast<double>(bits)
                       : std::bit_cast<float>(static_cast<std::uint32_t>(bits));
    if (header_.kind != 'i') return static_cast<double>(bits);
    const Index unused_bits = 64 - 8 * size;
    return static_cast<double>(static_cast<std::int64_t>(bits << unused_bits) >> unused_bits);
  }

 private:
  ByteSource& source_;
  NpyHeader header_;
  Index row_ = 0;
  std::string current_;
  Buffer<char> by_column_;
};

}  // namespace

void RejectCutArray(Index row) {
  Reject("the file is cut: it ends before row {} is whole", row + 1);
}

bool LooksLikeNpy(ByteSource& source) { return source.Peek(kMagic.size()) == kMagic; }

NpyHeader ReadNpyHeader(ByteSource& source) {
  if (!LooksLikeNpy(source)) Reject("this is not a NumPy .npy file");
  const std::string start = TakeBytes(source, 8);
  const Index length_bytes = start[6] == 1 ? 2 : 4;
  const std::uint64_t length = Unsigned(TakeBytes(source, length_bytes), false);
  if (length > (1 << 20)) Reject("the NumPy header claims {} bytes", length);
  const std::string text = TakeBytes(source, length);
  NpyHeader header = {.bytes = std::ssize(start) + length_bytes + std::ssize(text)};
  ReadType(ValueOf(text, "descr"), &header);
  ReadShape(ValueOf(text, "shape"), &header);
  header.by_columns = ValueOf(text, "fortran_order").starts_with("True");
  return header;
}

void ReadNpy(ByteSource& source, const ReadOptions& options, TableBuilder& builder) {
  NpyArray array(source);
  array.Seek(0);
  NumberRows rows(array.columns(), options, builder);
  const std::vector<Index> columns = Sequence(array.columns());
  std::vector<double> values(columns.size());
  for (Index i = 0; i < array.rows(); ++i) {
    if (i > 0) array.Seek(i);
    for (const Index k : columns) values[k] = array.At(k);
    rows.Add(columns, values);
  }
}

std::vector<double> ReadNpyColumn(ByteSource& source, bool allow_gaps) {
  NpyArray array(source);
  if (array.columns() != 1)
    Reject("the array has {} columns; it must have one value a row", array.columns());
  std::vector<double> values;
  for (Index i = 0; i < array.rows(); ++i) {
    array.Seek(i);
    values.push_back(array.At(0));
    if (!std::isfinite(values.back()) && !(allow_gaps && std::isnan(values.back())))
      Reject("row {}: {} is not a finite number", i + 1, values.back());
  }
  return values;
}

}  // namespace finsum
