#include "datasets/opening.h"

#include "datasets/compression.h"
#include "datasets/converted.h"
#include "datasets/foreign_formats.h"
#include "datasets/npy.h"

namespace finsum {

void ReadAt(const std::string& name, const Opener& open, bool must_be_npy,
            const std::function<void(ByteSource&)>& read_npy,
            const std::function<void(LineReader&)>& read_text) {
  std::optional<LineReader> lines;
  bool opened = false;
  bool npy = must_be_npy;
  try {
    std::unique_ptr<ByteSource> source = open();
    source->Peek(1);
    opened = true;
    source = Decompressed(std::move(source));
    RejectForeignFormat(*source);
    if (LooksConverted(*source))
      throw WholeFileError(
          "this is a converted file, which is read only as the data, and only from a plain file; "
          "it cannot be compressed or piped");
    npy = npy || LooksLikeNpy(*source);
    if (npy) return read_npy(*source);
    read_text(lines.emplace(Decoded(std::move(source))));
  } catch (const InputError& error) {
    if (npy || !opened || dynamic_cast<const WholeFileError*>(&error) != nullptr)
      Reject("{}: {}", name, error.what());
    Reject("{}:{}: {}", name, std::max<Index>(1, lines ? lines->number() : 1), error.what());
  }
}

}  // namespace finsum
