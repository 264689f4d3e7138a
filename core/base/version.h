#pragma once

namespace finsum {

inline constexpr const char* kVersionText = "0.3.0";

}  // namespace finsum
