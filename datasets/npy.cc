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
std::string_view Field(std::string_view header, std::string_view key) {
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

class NpyArray {
 public:
  explicit NpyArray(ByteSource& source) : source_(source) {
    if (!LooksLikeNpy(source)) Reject("this is not a NumPy .npy file");
    const std::string start = Take(8);
    const std::uint64_t length = Unsigned(Take(start[6] == 1 ? 2 : 4), false);
    if (length > (1 << 20)) Reject("the NumPy header claims {} bytes", length);
    const std::string header = Take(length);
    ReadType(Field(header, "descr"));
    ReadShape(Field(header, "shape"));
    // The shape is checked before anything of its size is made.
    RequireMemory(8.0 * static_cast<double>(rows_) * static_cast<double>(columns_),
                  fmt::format("an array of {} x {}", rows_, columns_));
    if (Field(header, "fortran_order").starts_with("True"))
      by_column_ = Take(rows_ * columns_ * size_);
  }

  Index rows() const { return rows_; }
  Index columns() const { return columns_; }

  // Rows are read in order.
  void Seek(Index row) {
    row_ = row;
    if (by_column_.empty()) current_ = Take(columns_ * size_);
  }

  double At(Index column) const {
    const std::string_view bytes =
        by_column_.empty()
            ? std::string_view(current_).substr(column * size_, size_)
            : std::string_view(by_column_).substr((column * rows_ + row_) * size_, size_);
    const std::uint64_t bits = Unsigned(bytes, big_endian_);
    if (kind_ == 'f' && size_ == 2) return FromHalf(bits);
    if (kind_ == 'f')
      return size_ == 8 ? std::bit_cast<double>(bits)
                        : std::bit_cast<float>(static_cast<std::uint32_t>(bits));
    if (kind_ != 'i') return static_cast<double>(bits);
    const Index unused_bits = 64 - 8 * size_;
    return static_cast<double>(static_cast<std::int64_t>(bits << unused_bits) >> unused_bits);
  }

 private:
  static std::uint64_t Unsigned(std::string_view bytes, bool big_endian) {
    std::uint64_t bits = 0;
    for (std::size_t k = 0; k < bytes.size(); ++k) {
      bits = bits << 8 | static_cast<unsigned char>(bytes[big_endian ? k : bytes.size() - 1 - k]);
    }
    return bits;
  }

  // Grows with what arrives, so that a false header cannot make it allocate.
  std::string Take(std::size_t count) {
    std::string bytes;
    while (bytes.size() < count) {
      const std::size_t have = bytes.size();
      const std::size_t more = std::min<std::size_t>(count - have, 1 << 20);
      bytes.resize(have + more);
      if (source_.ReadFully(bytes.data() + have, more) != more) {
        Reject("the file is cut: it ends before row {} is whole", row_ + 1);
      }
    }
    return bytes;
  }

  void ReadType(std::string_view type) {
    if (type.size() >= 5 && type[4] == type[0]) {
      big_endian_ = type[1] == '>';
      kind_ = type[2];
      size_ = type[3] - '0';
    }
    const bool number = kind_ == 'f' || kind_ == 'i' || kind_ == 'u';
    const bool wide = size_ == 2 || size_ == 4 || size_ == 8;
    if (!(number && wide) && !(size_ == 1 && (kind_ == 'i' || kind_ == 'u' || kind_ == 'b'))) {
      if (type.starts_with('\'')) type = type.substr(1, type.find('\'', 1) - 1);
      Reject(
          "the array's type {} is not float16, float32, float64, an integer or a boolean; save it "
          "with "
          "astype(float)",
          Quoted(type.substr(0, type.find(','))));
    }
  }

  void ReadShape(std::string_view shape) {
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
    rows_ = sizes[0];
    columns_ = sizes.size() == 2 ? sizes[1] : 1;
    if (rows_ == 0 || columns_ == 0) Reject("the array is empty");
    if (columns_ > kMaxFeatureIndex)
      Reject("the array has {} columns, above the limit of {}", columns_, kMaxFeatureIndex);
  }

  ByteSource& source_;
  char kind_ = 0;
  Index size_ = 0;
  bool big_endian_ = false;
  Index rows_ = 0;
  Index columns_ = 0;
  Index row_ = 0;
  std::string current_;
  std::string by_column_;
};

}  // namespace

bool LooksLikeNpy(ByteSource& source) { return source.Peek(kMagic.size()) == kMagic; }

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
