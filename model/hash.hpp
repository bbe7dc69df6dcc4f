#pragma once

#include <bit>
#include <cstdint>
#include <string_view>

namespace freshsim {

/// The output function of SplitMix64: a bijection in which every input bit moves every output bit.
constexpr std::uint64_t scramble(std::uint64_t x) {
  x = (x ^ (x >> 30U)) * 0xbf58476d1ce4e5b9U;
  x = (x ^ (x >> 27U)) * 0x94d049bb133111ebU;
  return x ^ (x >> 31U);
}

/// Random bits as a uniform number that is neither 0 nor 1.
constexpr double open_uniform(std::uint64_t bits) {
  return (static_cast<double>(bits >> 12U) + 0.5) * 0x1p-52;
}

/// A 64-bit key built from a sequence of values. Seeds and stored results depend on it, so unlike
/// std::hash it is the same on every platform and in every release.
class Key {
 public:
  [[nodiscard]] constexpr Key with(std::uint64_t word) const {
    Key next;
    next.value_ = scramble(scramble(value_ + 0x9e3779b97f4a7c15U) ^ word);
    return next;
  }
  [[nodiscard]] constexpr Key with_real(double real) const {
    return with(std::bit_cast<std::uint64_t>(real));
  }
  [[nodiscard]] constexpr Key with_text(std::string_view text) const {
    Key next = with(text.size());
    for (const char letter : text) next = next.with(static_cast<unsigned char>(letter));
    return next;
  }
  [[nodiscard]] constexpr std::uint64_t value() const { return value_; }
  bool operator==(const Key&) const = default;

 private:
  std::uint64_t value_ = 0;
};

}  // namespace freshsim
