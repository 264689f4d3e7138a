#pragma once

#include <functional>

#include "datasets/text.h"

namespace finsum {

using Opener = std::function<std::unique_ptr<ByteSource>()>;

// Hands the opened input to one of two readers, and puts the place before any error.
void ReadAt(const std::string& name, const Opener& open, bool must_be_npy,
            const std::function<void(ByteSource&)>& read_npy,
            const std::function<void(LineReader&)>& read_text);

}  // namespace finsum
