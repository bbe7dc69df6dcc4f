#pragma once

#include <algorithm>
#include <cstddef>

#include "model/limits.hpp"

namespace freshsim::limits {

/// Enough for the largest full matrix, which packs a thousandfold if it is mostly zeros.
constexpr std::size_t least_unpacked_bytes = 256'000'000;
/// Lists of rates pack about tenfold at best.
constexpr std::size_t packing_ratio = 20;
/// Parsed XML takes several times the room of its text.
constexpr std::size_t sheet_bytes = 100'000'000;

/// What a file of `packed` bytes may unpack to.
constexpr std::size_t unpacked_bytes(std::size_t packed) {
  return std::clamp(packing_ratio * packed, least_unpacked_bytes, file_bytes);
}

}  // namespace freshsim::limits
