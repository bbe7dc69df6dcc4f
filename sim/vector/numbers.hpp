#pragma once

#include <array>
#include <bit>
#include <limits>

#include "sim/engine.hpp"

// This folder is compiled twice: with 64 bits in a lane, and with 32. Each has a namespace of its own.
#ifdef FRESHSIM_FLOATS
#define FRESHSIM_LANES narrow
#else
#define FRESHSIM_LANES wide
#endif

namespace freshsim::sim {

/// A generator for each lane, word by word. It is Doty-Humphrey's SFC64 or SFC32, which have few shifts:
/// those are slow in AVX2. The fourth word counts, so no period is below its range.
template <class Bits>
struct Streams {
  static constexpr int shift = sizeof(Bits) == 8 ? 11 : 9;
  static constexpr int rotation = sizeof(Bits) == 8 ? 24 : 21;

  explicit Streams(Key key) {
    for (std::size_t word = 0; word < words.size(); ++word) {
      for (std::size_t lane = 0; lane < block_lanes; ++lane)
        words[word][lane] = static_cast<Bits>(key.with(lane).with(word).value());
    }
  }

  Bits next(std::size_t lane) {
    auto& [a, b, c, counter] = words;
    const Bits result = a[lane] + b[lane] + counter[lane]++;
    a[lane] = b[lane] ^ (b[lane] >> shift);
    b[lane] = c[lane] * 9;
    c[lane] = std::rotl(c[lane], rotation) + result;
    return result;
  }

  alignas(64) std::array<PerLane<Bits>, 4> words{};
  Bits increment = 1;
};

namespace wide {
using Real = double;
using Index = std::int64_t;
using Word = std::uint64_t;
/// At least `count` gamma times with the mean `shape`.
std::vector<double> draw_gamma(Streams<Word>& streams, double shape, std::size_t count);
}  // namespace wide

namespace narrow {
using Real = float;
using Index = std::int32_t;
using Word = std::uint32_t;
}  // namespace narrow

namespace FRESHSIM_LANES {
using LaneStreams = Streams<Word>;
constexpr bool is_narrow = sizeof(Real) == 4;
constexpr Index lowest_index = std::numeric_limits<Index>::min();
constexpr Index highest_index = std::numeric_limits<Index>::max();
constexpr std::size_t most_width = 64 / sizeof(Real);  ///< The lanes of the longest vector.
/// `least_stage` is for the rounding of fixed times. Narrow lanes get no AoII that this could sway.
constexpr Real least_right = is_narrow ? 0 : least_stage;
}  // namespace FRESHSIM_LANES

}  // namespace freshsim::sim
