#include "sim/reference/scorers.hpp"

#include <array>

#include "model/limits.hpp"

namespace freshsim::sim {

double penalty_over(const Aoii& score, double from, double duration, bool in_slots) {
  if (score.deadline)
    return std::clamp(from + duration - (in_slots ? std::floor(*score.deadline) : *score.deadline), 0.0,
                      duration);
  if (score.power == 1) return duration * (from + (duration + (in_slots ? 1 : 0)) / 2);
  // The binomial series of (from + t)^K, with the integral or the sum of each power of t.
  std::array<double, limits::aoii_power + 1> of_power{};
  double total = 0;
  double choose = 1;
  for (unsigned k = 0; k <= score.power; choose *= (score.power - k) / (k + 1.0), ++k) {
    // The sum of t^(k+1) - (t - 1)^(k+1) telescopes, and holds that of t^k and all lower ones.
    double whole = std::pow(duration, k + 1);
    double factor = k % 2 == 0 ? 1 : -1;
    for (unsigned j = 0; in_slots && j < k; factor *= -(k + 1.0 - j) / (j + 1), ++j)
      whole -= factor * of_power[j];
    of_power[k] = whole / (k + 1);
    total += choose * std::pow(from, score.power - k) * of_power[k];
  }
  return total;
}

}  // namespace freshsim::sim
