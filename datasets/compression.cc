// By each format's own library: libarchive takes a damaged later stream for the end of the file.

#include "datasets/compression.h"

#include <bzlib.h>
#include <lzma.h>
#include <zlib.h>
#include <zstd.h>

#include <algorithm>
#include <span>
#include <vector>

#include "core/base/error.h"

namespace finsum {
namespace {

using Bytes = std::span<char>;

[[noreturn]] void Damaged(const char* detail) {
  Reject("the archive is cut or damaged ({})", detail);
}

// The decoder of one stream.
class Stream {
 public:
  Stream() = default;
  Stream(const Stream&) = delete;
  Stream& operator=(const Stream&) = delete;
  virtual ~Stream() = default;

  // Shortens both spans by what it has used. True at the end of the stream.
  virtual bool Decode(Bytes* in, Bytes* out) = 0;
  // Whether this stream only announced another.
  virtual bool announces_more() const { return false; }
};

// zlib, libbz2 and liblzma name their buffers alike.
template <typename State, typename Run>
auto RunOn(State* state, Bytes* in, Bytes* out, Run&& run) {
  state->next_in = reinterpret_cast<decltype(state->next_in)>(in->data());
  state->avail_in = static_cast<unsigned>(in->size());
  state->next_out = reinterpret_cast<decltype(state->next_out)>(out->data());
  state->avail_out = static_cast<unsigned>(out->size());
  const auto status = run();
  *in = in->last(state->avail_in);
  *out = out->last(state->avail_out);
  return status;
}

class GzipStream final : public Stream {
 public:
  GzipStream() {
    constexpr int kGzipWindow = 15 + 16;
    if (inflateInit2(&state_, kGzipWindow) != Z_OK) throw std::bad_alloc();
  }
  ~GzipStream() override { inflateEnd(&state_); }

  bool Decode(Bytes* in, Bytes* out) override {
    const int status = RunOn(&state_, in, out, [&] { return inflate(&state_, Z_NO_FLUSH); });
    if (status != Z_OK && status != Z_STREAM_END && status != Z_BUF_ERROR)
      Damaged(state_.msg ? state_.msg : "gzip cannot decode it");
    return status == Z_STREAM_END;
  }

 private:
  z_stream state_ = {};
};

class Bzip2Stream final : public Stream {
 public:
  Bzip2Stream() {
    if (BZ2_bzDecompressInit(&state_, 0, 0) != BZ_OK) throw std::bad_alloc();
  }
  ~Bzip2Stream() override { BZ2_bzDecompressEnd(&state_); }

  bool Decode(Bytes* in, Bytes* out) override {
    const int status = RunOn(&state_, in, out, [&] { return BZ2_bzDecompress(&state_); });
    if (status == BZ_MEM_ERROR) throw std::bad_alloc();
    if (status != BZ_OK && status != BZ_STREAM_END) Damaged("bzip2 cannot decode it");
    return status == BZ_STREAM_END;
  }

 private:
  bz_stream state_ = {};
};

class XzStream final : public Stream {
 public:
  XzStream() {
    if (lzma_stream_decoder(&state_, UINT64_MAX, 0) != LZMA_OK) throw std::bad_alloc();
  }
  ~XzStream() override { lzma_end(&state_); }

  bool Decode(Bytes* in, Bytes* out) override {
    const lzma_ret status = RunOn(&state_, in, out, [&] { return lzma_code(&state_, LZMA_RUN); });
    if (status == LZMA_MEM_ERROR) throw std::bad_alloc();
    if (status != LZMA_OK && status != LZMA_STREAM_END && status != LZMA_BUF_ERROR)
      Damaged("xz cannot decode it");
    return status == LZMA_STREAM_END;
  }

 private:
  lzma_stream state_ = {};
};

class ZstdStream final : public Stream {
 public:
  ZstdStream() : state_(ZSTD_createDCtx()) {
    if (state_ == nullptr) throw std::bad_alloc();
  }
  ~ZstdStream() override { ZSTD_freeDCtx(state_); }

  bool Decode(Bytes* in, Bytes* out) override {
    head_.append(in->data(), std::min(in->size(), kSizeNote.size() - head_.size()));
    ZSTD_inBuffer from = {in->data(), in->size(), 0};
    ZSTD_outBuffer to = {out->data(), out->size(), 0};
    const std::size_t status = ZSTD_decompressStream(state_, &to, &from);
    if (ZSTD_isError(status) != 0) Damaged(ZSTD_getErrorName(status));
    *in = in->subspan(from.pos);
    *out = out->subspan(to.pos);
    return status == 0;
  }

  bool announces_more() const override { return head_ == kSizeNote; }

 private:
  // The start of the skippable frame in which pzstd gives the size of the next one.
  static constexpr std::string_view kSizeNote{"\x50\x2a\x4d\x18\x04\0\0\0", 8};

  ZSTD_DCtx* state_;
  std::string head_;
};

template <typename Format>
class CompressedSource final : public ByteSource {
 public:
  explicit CompressedSource(std::unique_ptr<ByteSource> source) : source_(std::move(source)) {}

 private:
  bool Refill() {
    if (in_.empty()) in_ = Bytes(buffer_).first(source_->Read(buffer_.data(), buffer_.size()));
    return !in_.empty();
  }

  // False at the end of the file. Tapes and block devices pad a stream with zeros.
  bool StartStream() {
    while (Refill() && in_[0] == 0) in_ = in_.subspan(1);
    if (!in_.empty()) stream_ = std::make_unique<Format>();
    if (in_.empty() && announced_) Damaged("it ends early");
    return !in_.empty();
  }

  std::size_t Fetch(char* destination, std::size_t size) override {
    size = std::min<std::size_t>(size, 1 << 30);
    Bytes out(destination, size);
    while (out.size() == size && (stream_ || StartStream())) {
      const bool more_input = Refill();
      if (stream_->Decode(&in_, &out)) {
        announced_ = stream_->announces_more();
        stream_.reset();
      } else if (!more_input && out.size() == size) {
        Damaged("it ends early");
      }
    }
    return size - out.size();
  }

  std::unique_ptr<ByteSource> source_;
  std::vector<char> buffer_ = std::vector<char>(1 << 16);
  Bytes in_;
  std::unique_ptr<Stream> stream_;
  bool announced_ = false;
};

bool IsZstd(std::string_view head) {
  const bool skippable =
      head.size() == 8 && (head[0] & 0xf0) == 0x50 && head.substr(1, 3) == "*M\x18";
  return skippable || head.starts_with("\x28\xb5\x2f\xfd");
}

}  // namespace

std::unique_ptr<ByteSource> Decompressed(std::unique_ptr<ByteSource> source) {
  const std::string_view head = source->Peek(8);
  if (head.starts_with("\x1f\x8b"))
    return std::make_unique<CompressedSource<GzipStream>>(std::move(source));
  if (head.starts_with("BZh"))
    return std::make_unique<CompressedSource<Bzip2Stream>>(std::move(source));
  if (head.starts_with("\xfd\x37zXZ"))
    return std::make_unique<CompressedSource<XzStream>>(std::move(source));
  if (IsZstd(head)) return std::make_unique<CompressedSource<ZstdStream>>(std::move(source));
  return source;
}

}  // namespace finsum
