#pragma once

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

}  // namespace freshsim
