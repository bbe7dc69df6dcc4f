#pragma once

#include <array>
#include <bit>
#include <cstdint>

#include "model/hash.hpp"

namespace freshsim::sim {

/// xoshiro256++, by Blackman and Vigna, as a standard random bit generator.
class Xoshiro {
 public:
  using result_type = std::uint64_t;
  using Words = std::array<std::uint64_t, 4>;

  explicit constexpr Xoshiro(const Words& words) : s_(words) {}
  /// A stream of its own for each key.
  explicit constexpr Xoshiro(Key key)
      : s_{key.with(0).value(), key.with(1).value(), key.with(2).value(), key.with(3).value()} {}

  static constexpr result_type min() { return 0; }
  static constexpr result_type max() { return UINT64_MAX; }

  constexpr result_type operator()() {
    const std::uint64_t result = std::rotl(s_[0] + s_[3], 23) + s_[0];
    s_ = {s_[0] ^ s_[1] ^ s_[3], s_[0] ^ s_[1] ^ s_[2], s_[0] ^ s_[2] ^ (s_[1] << 17U),
          std::rotl(s_[1] ^ s_[3], 45)};
    return result;
  }

 private:
  Words s_;
};

}  // namespace freshsim::sim
