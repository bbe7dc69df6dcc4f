#pragma once

#include <string>
#include <string_view>

namespace freshsim {

/// What `bytes` unpack to if they are gzip, and else `bytes` themselves.
std::string gunzipped(std::string bytes);

/// The size that a zlib stream unpacks to, found without keeping any of it. Stops once it passes `limit`.
std::size_t inflated_size(std::string_view stream, std::size_t limit);

[[noreturn]] void refuse_unpacked_size(std::size_t limit);
/// For a format whose library this build lacks.
[[noreturn]] void refuse_without_library(std::string_view format, std::string_view library);

}  // namespace freshsim
