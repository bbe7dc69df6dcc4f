#pragma once

#include <algorithm>
#include <cmath>

namespace freshsim {

/// The law of a gap, a delay or a threshold: a gamma time, or with an infinite shape a fixed one. In slots
/// the shape 1 counts them up to a first success.
struct Duration {
  double mean = 0;
  double shape = INFINITY;

  [[nodiscard]] bool is_fixed() const { return std::isinf(shape); }
  [[nodiscard]] bool is_memoryless() const { return shape == 1; }
  [[nodiscard]] double variance() const { return mean * mean / shape; }
};

// Both allow for some rounding.
inline bool is_whole(double slots) {
  return std::abs(slots - std::round(slots)) <= 1e-9 * std::max(1.0, slots);
}
/// The first whole age that is not below `age`.
inline double whole_slots(double age) { return std::max(0.0, std::ceil(age - 1e-9)); }

}  // namespace freshsim
